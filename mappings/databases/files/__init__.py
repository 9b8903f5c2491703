"""Files as DuckDB tables."""
