"""Moved to `sparql.passes.paths`."""

from sparql.passes.paths import END, NODES, START, matches_any_term, path_pattern

__all__ = ["END", "NODES", "START", "matches_any_term", "path_pattern"]
