"""From the relational form to SQL text, in a dialect."""
