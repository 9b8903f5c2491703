"""What omq hands back: results, rewritings as text, and the materialised graph."""
