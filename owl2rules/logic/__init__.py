"""Existential rules and conjunctive queries, with homomorphisms, unification and the classes of rules."""
