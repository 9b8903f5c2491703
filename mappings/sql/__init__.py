"""From the SPARQL algebra to SQL text, and from its rows back to terms."""
