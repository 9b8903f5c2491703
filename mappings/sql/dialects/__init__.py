"""What each database computes exactly, and how it is asked to: one module a database."""
