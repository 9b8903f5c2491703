"""Optimisations of the relational form, one a module. Each keeps the answers, and each can be switched off."""
