"""A mapping as it was written, looked up in a database."""
