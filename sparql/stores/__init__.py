"""Back ends over RDF data. Each module imports its own engine."""
