"""Reads the top of a tree as the clauses of one SELECT: section 18.2.4 backwards. What does not fit stays in WHERE."""

from dataclasses import dataclass, field, replace

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.traversal import expression_variables, in_scope, subexpressions


@dataclass(frozen=True)
class Clauses:
    where: Pattern
    columns: tuple[Variable, ...] = ()
    computed: dict[Variable, Expression] = field(default_factory=dict)
    duplicates: str = ""
    keys: tuple[Expression, ...] = ()
    aggregates: dict[Variable, a.Aggregate] = field(default_factory=dict)
    having: Expression | None = None
    order: tuple[a.OrderKey, ...] = ()
    offset: int = 0
    limit: int | None = None
    values: a.Values | None = None


def select_clauses(pattern: Pattern) -> Clauses:
    if isinstance(pattern, a.Group):
        return _bare_group(pattern)
    clauses = _sliced(Clauses(pattern, in_scope(pattern)))
    if isinstance(node := clauses.where, a.Distinct | a.Reduced):
        clauses = replace(clauses, where=node.pattern, duplicates=type(node).__name__.upper())
    if isinstance(node := clauses.where, a.Project):
        clauses = replace(clauses, where=node.pattern)
    clauses = _computed(_ordered(clauses))
    return _grouped(clauses) or clauses


def outer_clauses(pattern: Pattern, used: tuple[Variable, ...]) -> Clauses:
    """For ASK, CONSTRUCT and DESCRIBE, which have modifiers but no projection. The form reads the `used` variables."""
    clauses = _sliced(Clauses(pattern, used))
    if isinstance(clauses.where, a.Project | a.Distinct | a.Reduced):
        return Clauses(pattern)
    clauses = _ordered(clauses)
    grouped = _grouped(clauses)
    return grouped if grouped and grouped.aggregates.keys().isdisjoint(used) else clauses


def _sliced(clauses: Clauses) -> Clauses:
    node = clauses.where
    if not isinstance(node, a.Slice):
        return clauses
    return replace(clauses, where=node.pattern, offset=node.offset, limit=node.limit)


def _ordered(clauses: Clauses) -> Clauses:
    node = clauses.where
    return replace(clauses, where=node.pattern, order=node.keys) if isinstance(node, a.OrderBy) else clauses


def _computed(clauses: Clauses) -> Clauses:
    """Columns are computed from left to right, so an `Extend` moves into SELECT only if it comes in that order."""
    node, before, computed = clauses.where, clauses.columns, {}
    while isinstance(node, a.Extend) and node.variable in before:
        computed[node.variable] = node.expression
        before, node = before[: before.index(node.variable)], node.pattern
    return replace(clauses, where=node, computed=computed) if computed else clauses


def _grouped(clauses: Clauses) -> Clauses | None:
    node = clauses.where
    if isinstance(node, a.Join) and len(node.parts) == 2 and isinstance(node.parts[1], a.Values):
        clauses, node = replace(clauses, values=node.parts[1]), node.parts[0]
    if isinstance(node, a.Filter):
        clauses, node = replace(clauses, having=node.condition), node.pattern
    if not isinstance(node, a.Group):
        return None
    clauses = replace(clauses, where=node.pattern, keys=node.keys, aggregates=dict(node.aggregates))
    return _with_key_expressions(clauses) if _can_inline(clauses, node) else None


def _expressions(clauses: Clauses) -> list[Expression]:
    having = [] if clauses.having is None else [clauses.having]
    return [*clauses.computed.values(), *having, *(key.expression for key in clauses.order)]


def _can_inline(clauses: Clauses, group: a.Group) -> bool:
    """Whether these clauses would be legal, and mean the same, in the SELECT that does the grouping."""
    inline = clauses.values.variables if clauses.values else ()
    known = {*in_scope(group), *inline}
    for column in clauses.columns:
        reads = subexpressions(clauses.computed.get(column, column))
        if not known.issuperset(part for part in reads if isinstance(part, Variable)):
            return False
        known.add(column)
    parts = [part for expression in _expressions(clauses) for part in subexpressions(expression)]
    read = {part for part in parts if isinstance(part, Variable)}.union(clauses.columns)
    need_names = [p for p in parts if isinstance(p, a.Exists) or (isinstance(p, a.Call) and p.name == "BOUND")]
    return (
        read.isdisjoint(set(in_scope(group.pattern)).difference(group.keys))
        and clauses.aggregates.keys().isdisjoint(frozenset(inline).union(*map(expression_variables, need_names)))
        and bool(group.keys or not read.isdisjoint(clauses.aggregates))
    )


def _with_key_expressions(clauses: Clauses) -> Clauses:
    """A hidden key that nothing else reads is written as its expression."""
    arguments = [aggregate.argument for aggregate in clauses.aggregates.values() if aggregate.argument is not None]
    read = set(clauses.columns).union(*map(expression_variables, [*_expressions(clauses), *arguments]))
    node, keys = clauses.where, clauses.keys
    while isinstance(node, a.Extend) and node.variable.hidden and node.variable in keys and node.variable not in read:
        keys = tuple(node.expression if key == node.variable else key for key in keys)
        read |= expression_variables(node.expression)
        node = node.pattern
    return replace(clauses, where=node, keys=keys)


def _bare_group(group: a.Group) -> Clauses:
    """A group with all its columns, which every other case falls back on."""
    if not group.keys and not group.aggregates:
        return Clauses(a.UNIT)
    inside = in_scope(group.pattern)
    aliases = {name: Hidden.ALIAS.variable(name.name) for name, _ in group.aggregates if name in inside}
    aggregates = {aliases.get(name, name): aggregate for name, aggregate in group.aggregates}
    if not aliases:
        return Clauses(group.pattern, in_scope(group), keys=group.keys, aggregates=aggregates)
    # `(COUNT(?x) AS ?x)` is illegal, so the aggregate gets its name one level up.
    renamed = a.Group(group.pattern, group.keys, tuple(aggregates.items()))
    return Clauses(renamed, in_scope(group), computed=dict(aliases))
