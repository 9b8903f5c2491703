"""Query rewriting algorithms."""
