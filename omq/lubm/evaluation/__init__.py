"""`omq lubm run`: the same queries on several back ends with several algorithms, checked against one another."""
