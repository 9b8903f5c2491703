"""Which unused axiom, if any, may cost a query answers on this data, and whether its rows may then be wrong."""
