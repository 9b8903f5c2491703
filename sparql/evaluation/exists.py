"""EXISTS: a semi-join wherever that equals substituting the tested solution into the pattern.

A substituted variable still counts as shared between the sides of a MINUS, and a subquery hides the variables that it
does not project.
"""

from collections.abc import Set
from dataclasses import replace
from functools import lru_cache

from owl2rules.rdf.terms import Variable
from sparql.algebra import Expression, Pattern, Row
from sparql.conditions import conjuncts
from sparql.evaluation.equijoins import equality_keys
from sparql.evaluation.expressions import Test
from sparql.evaluation.operators import merged_schema
from sparql.evaluation.planner import Planner
from sparql.evaluation.relation import Relation, Schema, matcher, merger, remembering, witnessing
from sparql.passes.decorrelation import is_joinable, split_correlated
from sparql.rows import has_rows, picker, polled
from sparql.traversal import expression_variables, mentioned

_REMEMBERED_KEYS = 1 << 14


def exists_test(planner: Planner, schema: Schema, pattern: Pattern) -> Test:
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


def _any_match(planner: Planner, schema: Schema, relation: Relation, condition: Expression) -> Test:
    merged = merged_schema(schema, relation)
    matches, merge = matcher(schema, relation, remembering), merger(schema, relation.variables, merged.variables)
    test = planner.compiler(merged).test(condition)
    return lambda row: any(test(merge(row + match)) for match in polled(matches(row), planner.deadline))


def _substituting(planner: Planner, schema: Schema, pattern: Pattern, shared: Set[Variable]) -> Test:
    """Plan the pattern anew for each key. Its joinable parts are planned and fetched only once."""
    variables = tuple(sorted(shared))
    key_of = picker(schema.variables, variables)

    @lru_cache(maxsize=_REMEMBERED_KEYS)
    def holds(key: Row) -> bool:
        outer = {**planner.outer, **{v: value for v, value in zip(variables, key, strict=True) if value}}
        inner = replace(planner, outer=outer, repeated=True)
        return has_rows(inner.plan(pattern, frozenset(), as_set=True).rows())

    return lambda row: holds(key_of(row))
