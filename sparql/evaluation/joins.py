"""The join of many relations: a pipeline of index, hash and semi-joins, cheapest part first.

Rows stream from the first part, and each later part is probed with the values bound so far. A condition is tested as
soon as no part to come can bind its variables. Where duplicates do not matter, a part that adds no wanted variable is
only asked whether it matches, and columns that nothing will read are dropped, so that equal rows go on only once.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Variable
from sparql.algebra import Row
from sparql.evaluation.expressions import Test
from sparql.evaluation.operators import merged_schema
from sparql.evaluation.relation import (
    Probe,
    Relation,
    Schema,
    Transform,
    matcher,
    merger,
    prefetch_in,
    prefetching,
    remembering,
    replaying,
    witnessing,
)
from sparql.passes.join_order import smallest_first
from sparql.rows import Columns, distinct, picked, polled

_CAPS = (32, 256, 2048)
"""Parts are counted only as far as it takes to find the smallest, so planning costs about as much as reading it."""

_NESTED_STEPS = 100
"""Each step is a generator inside the last. A longer pipeline is cut, to stay within Python's stack."""


class Condition(NamedTuple):
    variables: frozenset[Variable]
    compile: Callable[[Schema], Test]


class Join(Relation):
    """The filtered join, on the `needed` variables. With `as_set`, a row may come any number of times but once."""

    def __init__(
        self,
        parts: Sequence[Relation],
        conditions: Sequence[Condition],
        needed: Set[Variable],
        as_set: bool,
        deadline: Deadline,
    ) -> None:
        variables = tuple({v: None for part in parts for v in part.variables if v in needed})
        certain = frozenset(v for part in parts for v in part.certain if v in needed)
        super().__init__(Schema(variables, certain), certain)
        self._parts, self._conditions, self._as_set, self._deadline = parts, conditions, as_set, deadline
        self._orders: dict[frozenset[Variable], list[tuple[Relation, float]]] = {}
        self.takes_batches = any(part.takes_batches for part in parts)

    def prefetch(self, bound: Columns, keys: Sequence[Row]) -> None:
        prefetch_in(self._order(frozenset(bound))[0][0], bound, keys)

    def _lookup(self, bound: Columns) -> Probe:
        steps = list(self._steps(bound))

        def lookup(key: Row) -> Iterable[Row]:
            rows: Iterable[Row] = (key,)
            for count, step in enumerate(steps, 1):
                rows = step(rows) if count % _NESTED_STEPS else list(step(rows))
            return rows

        return lookup

    def size(self, bound: Set[Variable], cap: int) -> float:
        if not bound and all(part.size(bound, cap) >= cap for part in self._parts):
            return cap
        order = self._order(frozenset(bound))
        total = 1.0
        for _, size in order:
            total *= size
        return max(total, order[0][1] / 2)

    def _order(self, bound: frozenset[Variable]) -> list[tuple[Relation, float]]:
        if bound not in self._orders:
            order = smallest_first(self._parts, bound, attrgetter("variables"), _sizes)
            self._orders[bound] = list(polled(order, self._deadline))
        return self._orders[bound]

    def _steps(self, bound: Columns) -> Iterator[Transform]:
        order = [part for part, _ in self._order(frozenset(bound))]
        schema, conditions = Schema(bound, frozenset(bound)), list(self._conditions)
        to_come = Counter(variable for part in order for variable in part.variables)
        for index, part in enumerate(order):
            to_come.subtract(part.variables)
            wanted = set(self.variables).union(+to_come, *(condition.variables for condition in conditions))
            streams = not bound and not index and bool(part.variables)
            if part.takes_batches:
                yield prefetching(schema, part)
            step, schema = self._step(schema, part, wanted, streams, last=index == len(order) - 1)
            yield step
            for condition in [c for c in conditions if not any(to_come[v] for v in c.variables - schema.certain)]:
                conditions.remove(condition)
                yield partial(filter, condition.compile(schema))
        yield partial(picked, columns=schema.variables, wanted=self.variables)

    def _step(
        self, left: Schema, part: Relation, wanted: Set[Variable], streams: bool, last: bool
    ) -> tuple[Transform, Schema]:
        deadline = self._deadline
        adds_nothing = left.certain.issuperset(v for v in part.variables if v in wanted or v in left.variables)
        if self._as_set and adds_nothing and not streams:
            return partial(filter, matcher(left, part, witnessing)), left
        merged = merged_schema(left, part)
        variables = tuple(variable for variable in merged.variables if variable in wanted)
        schema = Schema(variables, merged.certain.intersection(variables))
        # Duplicates would multiply the work of later steps.
        finish: Transform = distinct if self._as_set and not last else iter
        if streams:
            return lambda _: finish(polled(picked(part.rows(), part.variables, variables), deadline)), schema
        is_factor = bool(left.variables) and set(left.variables).isdisjoint(part.variables)
        matches = replaying(part.rows_to_hold) if is_factor else matcher(left, part, remembering)
        merge = merger(left, part.variables, variables)
        return lambda rows: finish(polled((merge(r + m) for r in rows for m in matches(r)), deadline)), schema


def _sizes(parts: Sequence[Relation], known: Set[Variable]) -> list[float]:
    for cap in _CAPS:
        sizes = [part.size({v for v in part.variables if v in known}, cap) for part in parts]
        if min(sizes) < cap or len(parts) == 1:
            break
    return sizes
