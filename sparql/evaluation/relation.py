"""Relations: bags of rows that can be read whole or probed with the values of some variables."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from copy import copy
from functools import cache, lru_cache, partial
from itertools import chain, compress, islice, tee
from typing import NamedTuple, TypeAlias

from owl2rules.rdf.terms import Variable
from sparql.algebra import Row
from sparql.rows import Columns, picked, picker

Probe: TypeAlias = Callable[[Row], Iterable[Row]]
Transform: TypeAlias = Callable[[Iterable[Row]], Iterable[Row]]

_REMEMBERED_ROWS = 100_000
_FIRST_BATCH = 16


class Schema(NamedTuple):
    variables: Columns
    certain: frozenset[Variable]
    """The variables that no row leaves unbound."""


class Relation(ABC):
    """The solutions of a pattern.

    A probe gives exactly those of the relation's own rows that are compatible with a key. So passing bindings sideways
    never changes what a filter, OPTIONAL or MINUS inside sees, and any relation can fall back on a hash table.

    A probe refers to its relation, so a relation never keeps its own: that cycle would hold the tables of a finished
    query until the next full collection. `Reused` keeps them from outside.
    """

    def __init__(self, schema: Schema, indexed: frozenset[Variable] = frozenset()) -> None:
        self.schema = schema
        self.variables, self.certain = schema
        self.indexed = indexed
        """The certain variables that `_lookup` takes."""
        self.takes_batches = False
        """Whether probes cost less after `prefetch`."""
        self._tables: dict[Columns, Probe] = {}
        self._stored: Sequence[Row] | None = None

    def _scan(self) -> Iterable[Row]:
        """A subclass gives either this, or a `_lookup` that also takes no variables."""
        return self._lookup(())(())

    @abstractmethod
    def size(self, bound: Set[Variable], cap: int) -> float:
        """An estimate of the rows that one probe gives. Counting may stop at `cap`."""

    def _lookup(self, bound: Columns) -> Probe:
        return self._hashed(bound)

    def rows(self) -> Iterable[Row]:
        return self._scan() if self._stored is None else self._stored

    def rows_to_hold(self) -> Iterable[Row]:
        return self.rows()

    def probe(self, bound: Columns) -> Probe:
        """A function from values of some of the relation's variables to the compatible rows."""
        pushed = tuple(variable for variable in bound if variable in self.indexed)
        if not pushed:
            return self._hashed(bound)
        lookup = self._lookup(pushed)
        if pushed == bound:
            return lookup
        narrow, own = picker(bound, pushed), picker(self.variables, bound)
        return lambda key: (
            row for row in lookup(narrow(key)) if all(x is None or x == y for x, y in zip(own(row), key, strict=True))
        )

    def prefetch(self, bound: Columns, keys: Sequence[Row]) -> None:  # noqa: B027 - most gain nothing
        """Get ready to be probed with these values of some `indexed` variables."""

    def _hashed(self, bound: Columns) -> Probe:
        """A hash table that is filled when it is first asked."""
        return deferred(partial(self._table, bound))

    def _table(self, bound: Columns) -> Probe:
        if bound not in self._tables:
            if self._stored is None:
                self._stored = list(self.rows_to_hold())
            key_of = picker(self.variables, bound)
            self._tables[bound] = _hash_table(self._stored, key_of, self.certain.issuperset(bound))
        return self._tables[bound]


def deferred(make: Callable[[], Probe]) -> Probe:
    """A probe that is made when it is first asked."""
    made = cache(make)
    return lambda key: made()(key)


def _hash_table(rows: Iterable[Row], key_of: Callable[[Row], Row], certain: bool) -> Probe:
    table: dict[Row, list[Row]] = {}
    for row in rows:
        table.setdefault(key_of(row), []).append(row)
    if certain:
        return lambda key: table.get(key, ())
    masks = dict.fromkeys(tuple(map(bool, key)) for key in table)
    return lambda key: chain.from_iterable(
        [table.get(tuple(x if kept else None for x, kept in zip(key, mask, strict=True)), ()) for mask in masks]
    )


def matcher(left: Schema, right: Relation, wrap: Callable[[Probe], Probe] = lambda probe: probe) -> Probe:
    """A function from a row of the left to the compatible rows of the right."""
    shared = tuple(variable for variable in right.variables if variable in left.variables)
    key_of = picker(left.variables, shared)
    if left.certain.issuperset(shared):
        probe = wrap(right.probe(shared))
        return lambda row: probe(key_of(row))

    @cache
    def probe_for(mask: tuple[bool, ...]) -> Probe:
        return wrap(right.probe(tuple(compress(shared, mask))))

    def matches(row: Row) -> Iterable[Row]:
        key = key_of(row)
        return probe_for(tuple(map(bool, key)))(tuple(filter(None, key)))

    return matches


def prefetching(left: Schema, right: Relation) -> Transform:
    """Passes the rows of the left on, in growing batches that the right is told of first."""
    bound = tuple(variable for variable in right.variables if variable in left.certain and variable in right.indexed)
    key_of = picker(left.variables, bound)

    def transform(rows: Iterable[Row]) -> Iterator[Row]:
        rows, size = iter(rows), _FIRST_BATCH
        while batch := list(islice(rows, size)):
            right.prefetch(bound, list(map(key_of, batch)))
            yield from batch
            size = min(4 * size, _REMEMBERED_ROWS)

    return transform if bound and right.takes_batches else lambda rows: rows


def prefetch_in(relation: Relation, bound: Columns, keys: Sequence[Row]) -> None:
    """Tell an operand of those of the values that it can use."""
    own = tuple(variable for variable in bound if variable in relation.indexed)
    if own and relation.takes_batches:
        relation.prefetch(own, list(picked(keys, bound, own)))


def replaying(rows: Callable[[], Iterable[Row]]) -> Probe:
    """The probe of a product's factor. Rows are held as they are first read, so a LIMIT reads few."""
    start = cache(lambda: tee(rows(), 1)[0])
    return lambda _: copy(start())


def remembering(probe: Probe) -> Probe:
    """Keys repeat in most joins. Rows still stream the first time, and memory is bounded."""
    known: dict[Row, list[Row]] = {}
    held = 0

    def record(key: Row, found: Iterable[Row]) -> Iterator[Row]:
        nonlocal held
        rows: list[Row] = []
        for row in found:
            if len(rows) <= _REMEMBERED_ROWS:
                rows.append(row)
            yield row
        held += len(rows) + 1
        known[key] = rows
        if held > _REMEMBERED_ROWS:
            known.clear()
            held = 0

    def remembered(key: Row) -> Iterable[Row]:
        if (rows := known.get(key)) is not None:
            return rows
        found = probe(key)
        return found if isinstance(found, list | tuple) else record(key, found)

    return remembered


def witnessing(probe: Probe) -> Probe:
    """A semi-join's probe: it stops at the first row and gives a sequence of that row alone."""
    return lru_cache(_REMEMBERED_ROWS)(lambda key: tuple(islice(probe(key), 1)))


def merger(left: Schema, right: Columns, output: Columns) -> Callable[[Row], Row]:
    """Merges a left row followed by a compatible right row."""
    pick = picker(left.variables + right, output)
    if not any(v in left.variables and v not in left.certain for v in right):
        return pick
    other, width = picker(right, output), len(left.variables)
    return lambda both: tuple(x or y for x, y in zip(pick(both), other(both[width:]), strict=True))
