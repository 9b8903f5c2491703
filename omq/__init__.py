"""SPARQL with reasoning."""
