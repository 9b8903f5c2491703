"""Mappings from tables to RDF, and SPARQL algebra as SQL."""
