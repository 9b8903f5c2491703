"""RDF as dictionary-encoded tables, in DuckDB or in Parquet files."""
