"""Which of a pattern's variables and duplicates matter to what surrounds it. A pass may change the others."""

from collections.abc import Set
from dataclasses import replace

from owl2rules.base.components import shared_members
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.conditions import is_volatile
from sparql.traversal import always_bound, children, expressions, in_scope, mentioned, own_variables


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


def as_set_below(node: Pattern, as_set: bool) -> bool:
    """Whether the operand's duplicates do not matter, given whether the node's own do not."""
    if any(map(is_volatile, expressions(node))):
        return False
    match node:
        case a.Distinct() | a.Reduced():
            return True
        case a.Slice(_, offset, limit):
            return offset == 0 and limit == 1
        case a.Group(_, _, aggregates):
            return all(value.distinct or value.function in ("MIN", "MAX", "SAMPLE") for _, value in aggregates)
        case _:
            return as_set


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


def has_no_duplicates(node: Pattern) -> bool:
    """Whether no solution can occur twice, in a pattern that is lowered or reads a single default graph."""
    match node:
        case a.BGP() | a.PathPattern(_, a.Repeat()) | a.Distinct() | a.Derived():
            return True
        case a.Graph(a.BGP() | a.PathPattern() as leaf):
            return has_no_duplicates(leaf)
        case a.Project(inner, variables):
            return set(variables).issuperset(in_scope(inner)) and has_no_duplicates(inner)
        case a.Filter(inner) | a.Minus(inner):
            return has_no_duplicates(inner)
        case a.Join(parts):
            return all(has_no_duplicates(part) and always_bound(part).issuperset(in_scope(part)) for part in parts)
        case a.LeftJoin(left, right):
            shared = set(in_scope(left)).intersection(in_scope(right))
            return (
                has_no_duplicates(left)
                and has_no_duplicates(right)
                and always_bound(left) & always_bound(right) >= shared
            )
        case _:
            return False
