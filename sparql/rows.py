"""Streams of rows: picking columns, dropping duplicates, and stopping in time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any, TypeAlias, TypeVar

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Variable
from sparql.algebra import Row

T = TypeVar("T")
AnyRow = TypeVar("AnyRow", bound=Row)
Columns: TypeAlias = tuple[Variable, ...]


def getter(positions: Sequence[int]) -> Callable[[tuple[Any, ...]], Row]:
    """Picks a tuple from a tuple, at the speed of C."""
    if len(positions) > 1:
        return itemgetter(*positions)
    return itemgetter(slice(positions[0], positions[0] + 1) if positions else slice(0))


def picker(columns: Columns, wanted: Columns) -> Callable[[Row], Row]:
    """Reorders a row. A wanted variable that is not a column is unbound."""
    positions = {variable: index for index, variable in reversed(list(enumerate(columns)))}
    pick = getter([positions.get(variable, len(columns)) for variable in wanted])
    return pick if all(variable in positions for variable in wanted) else lambda row: pick((*row, None))


def picked(rows: Iterable[Row], columns: Columns, wanted: Columns) -> Iterable[Row]:
    return rows if columns == wanted else map(picker(columns, wanted), rows)


def distinct(rows: Iterable[AnyRow]) -> Iterator[AnyRow]:
    seen: set[AnyRow] = set()
    for row in rows:
        if row not in seen:
            seen.add(row)
            yield row
            if not row:  # there is only one row with no columns
                return


def has_rows(rows: Iterable[Row]) -> bool:
    return next(iter(rows), None) is not None


def polled(items: Iterable[T], deadline: Deadline) -> Iterable[T]:
    """The same items, for as long as the deadline allows."""
    return _polled(items, deadline.check) if deadline.may_stop else items


def _polled(items: Iterable[T], check: Callable[[], None]) -> Iterator[T]:
    check()
    for item in items:
        check()
        yield item
