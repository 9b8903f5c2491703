"""The rdflib plugins: a query processor and a read-only store."""
