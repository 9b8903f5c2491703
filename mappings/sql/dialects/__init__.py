"""From the relational form to the SQL of each database."""
