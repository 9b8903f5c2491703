"""SPARQL syntax, algebra, evaluation, result formats and RDF stores."""
