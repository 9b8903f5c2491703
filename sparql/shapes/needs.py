"""Which of a pattern's variables matter to what surrounds it. The others may be renamed, merged or left out."""

from collections.abc import Iterator, Set
from dataclasses import replace
from itertools import count

from owl2rules.components import shared_members
from owl2rules.terms import Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.traversal import children, in_scope, mentioned, own_variables


def fresh_variables(stem: str) -> Iterator[Variable]:
    """Each pass has a stem of its own."""
    return (Variable(f".s{stem}{number}") for number in count())


def needed_below(node: Pattern, needed: Set[Variable]) -> frozenset[Variable]:
    """The variables that matter in the operands, given those that matter above the node."""
    match node:
        case a.Project(_, variables):
            return frozenset(needed).intersection(variables)
        case a.Join() | a.LeftJoin() | a.Minus():
            return own_variables(node).union(needed, shared_members(map(mentioned, children(node))))
        case _ if compares_rows(node):
            return own_variables(node).union(needed, in_scope(children(node)[0]))
        case _:
            return own_variables(node).union(needed)


def compares_rows(node: Pattern) -> bool:
    """Whether every variable in scope below the node affects its result."""
    if isinstance(node, a.Group):
        return any(aggregate.distinct and aggregate.argument is None for _, aggregate in node.aggregates)
    return isinstance(node, a.Distinct | a.Reduced)


def with_explicit_columns(node: Pattern) -> Pattern:
    """Project below a node that compares whole rows, so that a pass may add variables further down."""
    if isinstance(node, a.Distinct | a.Reduced | a.Group) and compares_rows(node):
        inner = node.pattern
        return node if isinstance(inner, a.Project) else replace(node, pattern=a.Project(inner, in_scope(inner)))
    return node
