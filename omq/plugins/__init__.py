"""The rdflib plugins: a query processor and a read-only store."""

from omq.shadowing import refuse_shadows

refuse_shadows()
