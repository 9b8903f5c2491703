"""The SQL that users write in their mappings."""
