"""`FILTER(?a = ?b)` between patterns that share no variable, as a hash join and not a cartesian product.

Each side gets a hidden column that is the same for equal values. The filter still has the last word.
"""

from collections.abc import Callable, Iterable, Set
from functools import partial
from typing import NamedTuple

from owl2rules.rdf.terms import Constant, Literal, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Row
from sparql.conditions import is_volatile
from sparql.evaluation.operators import Transformed
from sparql.evaluation.planner import Planner
from sparql.evaluation.relation import Relation, Schema
from sparql.traversal import expression_variables
from sparql.values.comparison import equality_hash


class Keyed(NamedTuple):
    """How to add the hidden column to one side's rows."""

    schema: Schema
    add: Callable[[Row], Row]

    def applied(self, source: Relation) -> Relation:
        return Transformed(source, partial(map, self.add), self.schema)


def equality_keys(
    planner: Planner,
    conditions: Iterable[Expression],
    left: Schema,
    right: Schema,
    shared: Set[Variable] = frozenset(),
) -> tuple[Keyed, Keyed] | None:
    """For the first condition that equates the two sides. Other patterns may yet bind the `shared` variables."""
    if not set(left.variables).isdisjoint(right.variables):
        return None
    for condition in conditions:
        if isinstance(condition, a.Call) and condition.name in ("=", "SAMETERM") and not is_volatile(condition):
            for x, y in (condition.arguments, condition.arguments[::-1]):
                if _reads_only(x, left, shared) and _reads_only(y, right, shared):
                    column = next(planner.execution.fresh_variables)
                    return _keyed(planner, left, x, column, "left"), _keyed(planner, right, y, column, "right")
    return None


def _reads_only(expression: Expression, side: Schema, shared: Set[Variable]) -> bool:
    read = expression_variables(expression)
    return bool(read) and all(v in side.certain or (v in side.variables and v not in shared) for v in read)


def _keyed(planner: Planner, side: Schema, expression: Expression, column: Variable, on_error: str) -> Keyed:
    value = planner.compiler(side).value(expression)

    def key(term: Constant | None) -> Literal:
        return Literal(on_error if term is None else str(equality_hash(term)))

    return Keyed(Schema((*side.variables, column), side.certain | {column}), lambda row: (*row, key(value(row))))
