"""Guarded and frontier-guarded rules of any arity, as a Datalog program and linear rules.

A rule is *guarded* if one atom of its body holds all its variables. The chase of such rules is a tree of *bags*. The
root holds the named terms. Each firing of an existential rule adds a bag with the rule's frontier and its new nulls,
and no atom has terms from two bags. The tree may be endless, but what holds in a bag and below it depends only on the
rule that made it and on what holds of its frontier. Those cases are finitely many, whatever the data.
"""

from omq.rewriting.guarded.compiler import compile_guarded

__all__ = ["compile_guarded"]
