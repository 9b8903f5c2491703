"""SPARQL under reasoning: from the algebra of a query to the algebra that gives its answers on plain data."""
