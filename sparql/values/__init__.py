"""The values of literals, and SPARQL's operators and functions on them."""
