"""Optimisations of blocks and of Datalog programs. Each keeps the answers; those in `pipeline` can be switched off."""
