"""Where the axioms and the data come from."""
