"""`omq serve`: the SPARQL 1.1 Protocol at /sparql, and a workbench at /. It needs the `server` extra."""
