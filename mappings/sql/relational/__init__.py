"""The relational form between SPARQL and SQL: immutable values, and what can be proved about them."""
