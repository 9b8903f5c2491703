"""From files and graphs, with their imports, to one ontology."""
