"""What the planner knows before any query: the compiled ontology, and what it has asked of the data."""
