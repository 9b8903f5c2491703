"""RDF terms, IRIs and datatypes, and their adapters for other libraries."""
