"""ORDER BY, OFFSET and LIMIT."""

import heapq
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cmp_to_key
from itertools import islice
from operator import itemgetter, lt
from typing import Any

from sparql import algebra as a
from sparql.algebra import Row
from sparql.evaluation.expressions import Compiler
from sparql.evaluation.operators import Transformed
from sparql.evaluation.relation import Relation
from sparql.rows import polled
from sparql.values.comparison import ordering_key

_RUN_LENGTH = 50_000
"""A sort cannot be interrupted, so rows are sorted in runs and merged."""

_reversed: Callable[[Any], Any] = cmp_to_key(lambda x, y: lt(x, y) - lt(y, x))


def order_by(source: Relation, keys: tuple[a.OrderKey, ...], compiler: Compiler, first: int | None) -> Relation:
    """If only the `first` rows will be read, no more are kept."""
    reverse = keys[0].descending
    readers = [(compiler.value(expression), descending != reverse) for expression, descending in keys]
    deadline, by_key = compiler.execution.run.deadline, itemgetter(0)

    def keyed(row: Row) -> tuple[list[Any], Row]:
        return [_reversed(ordering_key(read(row))) if flip else ordering_key(read(row)) for read, flip in readers], row

    def transform(rows: Iterable[Row]) -> Iterator[Row]:
        pairs = map(keyed, polled(rows, deadline))
        if first is not None and first < _RUN_LENGTH:
            runs = [(heapq.nlargest if reverse else heapq.nsmallest)(first, pairs, key=by_key)]
        else:
            runs = list(iter(lambda: sorted(islice(pairs, _RUN_LENGTH), key=by_key, reverse=reverse), []))
        for _, row in polled(heapq.merge(*runs, key=by_key, reverse=reverse), deadline):
            yield row

    return Transformed(source, transform, sideways=False)


def sliced(source: Relation, offset: int, limit: int | None) -> Relation:
    start, stop = min(offset, sys.maxsize), None if limit is None else min(offset + limit, sys.maxsize)
    return Transformed(source, lambda rows: islice(rows, start, stop), sideways=False)
