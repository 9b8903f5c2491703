"""The rule language, and readers that translate ontologies into it."""
