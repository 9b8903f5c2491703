"""EXISTS: a semi-join wherever that equals substituting the tested solution into the pattern.

A substituted variable still counts as shared between the sides of a MINUS, and a subquery hides the variables that it
does not project.
"""

from collections.abc import Set
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern, Row
from sparql.conditions import conjuncts
from sparql.evaluation.equijoins import equality_keys
from sparql.evaluation.execution import polled
from sparql.evaluation.expressions import Test
from sparql.evaluation.operators import merged_schema
from sparql.evaluation.paths import matches_any_term
from sparql.evaluation.relation import Relation, Schema, has_rows, matcher, merger, picker, remembering, witnessing
from sparql.traversal import always_bound, children, expression_variables, expressions, in_scope, mentioned

if TYPE_CHECKING:
    from sparql.evaluation.planner import Planner

_REMEMBERED_KEYS = 1 << 14


def is_joinable(node: Pattern, outer: Set[Variable]) -> bool:
    """Whether fixing the `outer` variables merely selects the compatible solutions of the pattern."""
    if not outer:
        return True
    read = outer & frozenset[Variable]().union(*map(expression_variables, expressions(node)))
    match node:
        case a.PathPattern(_, path, _):
            return not matches_any_term(path) or outer.isdisjoint(in_scope(node))
        case a.Service():
            return True
        case a.Project(pattern, variables):
            return is_joinable(pattern, outer & set(variables))
        case a.Slice(pattern):
            return outer.isdisjoint(mentioned(pattern))
        case a.Group(pattern, keys):
            read |= outer & mentioned(pattern)
            if not read <= set(keys):
                return False
        case a.LeftJoin(_, right) | a.Minus(_, right):
            read |= outer & mentioned(right)
    operands = children(node)
    return (not read or read <= always_bound(operands[0])) and all(is_joinable(child, outer) for child in operands)


def exists_test(planner: "Planner", schema: Schema, pattern: Pattern) -> Test:
    shared = mentioned(pattern).intersection(schema.variables)
    core, correlated = split_correlated(pattern, shared)
    if not is_joinable(core, shared):
        return _substituting(planner, schema, pattern, shared)
    if correlated is None:
        witness = matcher(schema, planner.plan(core, shared, as_set=True), witnessing)
        return lambda row: bool(witness(row))
    relation = planner.plan(core, shared | expression_variables(correlated), as_set=True)
    if keys := equality_keys(planner, conjuncts(correlated), schema, relation.schema):
        test, add_key = _any_match(planner, keys[0].schema, keys[1].applied(relation), correlated), keys[0].add
        return lambda row: test(add_key(row))
    return _any_match(planner, schema, relation, correlated)


def _any_match(planner: "Planner", schema: Schema, relation: Relation, condition: Expression) -> Test:
    merged = merged_schema(schema, relation)
    matches, merge = matcher(schema, relation, remembering), merger(schema, relation.variables, merged.variables)
    test = planner.compiler(merged).test(condition)
    return lambda row: any(test(merge(row + match)) for match in polled(matches(row), planner.deadline))


def split_correlated(pattern: Pattern, shared: Set[Variable]) -> tuple[Pattern, Expression | None]:
    """Take out the outermost filter's conditions that read the tested solution."""
    if not isinstance(pattern, a.Filter):
        return pattern, None
    foreign = shared - always_bound(pattern.pattern)
    conditions = list(conjuncts(pattern.condition))
    local = [condition for condition in conditions if foreign.isdisjoint(expression_variables(condition))]
    kept = a.conjunction(local)
    core = pattern.pattern if kept is None else a.Filter(pattern.pattern, kept)
    return core, a.conjunction(condition for condition in conditions if condition not in local)


def _substituting(planner: "Planner", schema: Schema, pattern: Pattern, shared: Set[Variable]) -> Test:
    """Plan the pattern anew for each key. Its joinable parts are planned and fetched only once."""
    variables = tuple(sorted(shared))
    key_of = picker(schema.variables, variables)

    @lru_cache(maxsize=_REMEMBERED_KEYS)
    def holds(key: Row) -> bool:
        outer = {**planner.outer, **{v: value for v, value in zip(variables, key, strict=True) if value}}
        inner = replace(planner, outer=outer, repeated=True)
        return has_rows(inner.plan(pattern, frozenset(), as_set=True).rows())

    return lambda row: holds(key_of(row))
