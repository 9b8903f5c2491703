"""Rewritings as plain algebra: unions of the facts that are stored."""
