"""BIND after ORDER BY and LIMIT, where they do not use it: a back end that lacks the function can still do the rest."""

from collections.abc import Set
from dataclasses import replace

from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.conditions import is_volatile
from sparql.traversal import always_bound, children, expression_variables, in_scope, mentioned, read_variables

Binds = list[tuple[Variable, Expression]]


def split_binds(node: a.Slice | a.Project) -> tuple[Pattern, Binds] | None:
    """The pattern without some BINDs, and those in order. Applied to its rows, they give the same sequence.

    >>> from sparql.parser import parse_query
    >>> query = parse_query("SELECT * { ?x <p> ?n BIND(UCASE(?n) AS ?u) } ORDER BY ?n LIMIT 1")
    >>> rest, binds = split_binds(query.pattern)
    >>> in_scope(rest), [variable for variable, _ in binds]
    ((?n, ?x), [?u])
    """
    projection = node.pattern if isinstance(node, a.Slice) else node
    if not isinstance(projection, a.Project):
        return None
    order = projection.pattern if isinstance(projection.pattern, a.OrderBy) else None
    if order is None and node is projection:
        return None
    rest, binds = _lifted(order.pattern, read_variables(order)) if order else _lifted(projection.pattern, frozenset())
    if not binds:
        return None
    read = set(projection.variables).union(*(expression_variables(expression) for _, expression in binds))
    columns = tuple(sorted(read.intersection(in_scope(rest))))
    rest = a.Project(replace(order, pattern=rest) if order else rest, columns)
    return replace(node, pattern=rest) if isinstance(node, a.Slice) else rest, binds


def _lifted(node: Pattern, read_above: Set[Variable], loose: Set[Variable] = frozenset()) -> tuple[Pattern, Binds]:
    """A BIND stays if its variable is read above, or if it reads a `loose` one, which may get a value further up."""
    match node:
        case a.Extend(inner, variable, expression):
            reads = expression_variables(expression)
            if variable in read_above or is_volatile(expression) or not loose.isdisjoint(reads - always_bound(inner)):
                rest, binds = _lifted(inner, read_above | reads, loose | {variable})
                return a.Extend(rest, variable, expression), binds
            rest, binds = _lifted(inner, read_above, loose)
            return rest, [*binds, (variable, expression)]
        case a.Filter() | a.LeftJoin() | a.Minus() | a.Join():
            first, *others = children(node)
            beside = frozenset[Variable]().union(*map(mentioned, others))
            rest, binds = _lifted(first, read_above | beside | read_variables(node), loose | beside)
            if isinstance(node, a.Join):
                return a.join((rest, *others)), binds
            return replace(node, pattern=rest) if isinstance(node, a.Filter) else replace(node, left=rest), binds
    return node, []
