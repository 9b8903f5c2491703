"""What the other folders share: mappings, schemas, identifiers and the interface of a database."""
