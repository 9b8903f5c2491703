"""Basic graph patterns under reasoning, with variable classes and properties, and class expressions."""
