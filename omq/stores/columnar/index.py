"""A store's default graph as sorted arrays in memory, for queries that look at a few individuals.

DuckDB takes milliseconds to plan a statement, and must scan a column to find one subject. A binary search takes
microseconds. But the evaluator that joins what it finds is slower by the row, so a query that reads much is given up.
"""

import threading
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from omq.stores.columnar.database import StoreDatabase
from omq.stores.columnar.source import StoreSource
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Constant, Triple, constant
from sparql.algebra import Pattern
from sparql.backend import IndexedBackend, Run, Solutions
from sparql.evaluation import solutions

_MOST_READ = 20_000
"""Look-ups and triples, for one query."""
_CHUNK = 16
_REMEMBERED_TERMS = 1 << 16
_TRIPLE_BYTES = 24
_TERM_BYTES = 8


class _TooLarge(Exception):
    pass


def index_bytes(source: StoreSource, deadline: Deadline) -> int:
    [(terms,)] = source.rows(f"SELECT COALESCE(SUM(strlen(term) + {_TERM_BYTES}), 0) FROM terms", deadline)
    return int(terms) + _TRIPLE_BYTES * source.size


class StoreIndex(IndexedBackend):
    def __init__(self, source: StoreSource, database: StoreDatabase, deadline: Deadline) -> None:
        self._source = source
        self._by_subject, self._by_predicate = (_sorted(database, order, deadline) for order in ("spo", "pos"))
        self._ids = array("i")
        self._starts: list[int] = []
        self._texts: list[tuple[Any, Any]] = []
        """For each batch of terms: where each text starts, and their bytes."""
        for batch in database.arrow_batches("SELECT CAST(id AS INTEGER), term FROM terms ORDER BY id", deadline):
            self._starts.append(len(self._ids))
            self._ids.frombytes(_integers(batch.column(0), len(batch)))
            texts = batch.column(1)
            self._texts.append((_integers(texts, len(batch) + 1).cast("i"), memoryview(texts.buffers()[2])))
        self._term = lru_cache(_REMEMBERED_TERMS)(self._find_term)
        self._id = lru_cache(_REMEMBERED_TERMS)(self._find_id)
        self._query = threading.local()

    def small_solutions(self, pattern: Pattern, run: Run) -> Solutions | None:
        """None if the pattern needs many triples, or a named graph."""
        self._query.allowance = _MOST_READ
        try:
            found = solutions(pattern, self, run)
            rows = [row for row in found.rows if self._spend(1)]
        except _TooLarge:
            return None
        return Solutions(found.variables, iter(rows))

    def _spend(self, amount: int) -> bool:
        self._query.allowance -= amount
        if self._query.allowance < 0:
            raise _TooLarge
        return True

    def triples(
        self, subject: Constant | None, predicate: Constant | None, object_: Constant | None, graph: Constant | None
    ) -> Iterator[Triple]:
        if graph is not None:
            raise _TooLarge
        self._spend(1)
        s, p, o = (term and self._id(term) for term in (subject, predicate, object_))
        if 0 in (s, p, o):
            return
        if subject or not (predicate or object_):
            subjects, predicates, objects = columns = self._by_subject
            spans = [_span(columns, (s, p, o))]
        else:
            predicates, objects, subjects = columns = self._by_predicate
            names = [p] if predicate else [counts.id for counts in self._source.properties.values()]
            self._spend(len(names) // _CHUNK)
            spans = [_span(columns, (name, o)) for name in names]
        term = self._term
        for low, high in spans:
            for start in range(low, high, _CHUNK):
                self._spend(len(rows := range(start, min(start + _CHUNK, high))))
                for row in rows:
                    if not object_ or objects[row] == o:
                        yield (
                            subject or term(subjects[row]),
                            predicate or term(predicates[row]),
                            object_ or term(objects[row]),
                        )

    def _text(self, position: int) -> str:
        number = bisect_right(self._starts, position) - 1
        (offsets, characters), at = self._texts[number], position - self._starts[number]
        return str(characters[offsets[at] : offsets[at + 1]], "utf-8")

    def _find_term(self, identifier: int) -> Constant:
        return constant(self._text(bisect_left(self._ids, identifier)))

    def _find_id(self, term: str) -> int:
        """0 if the store lacks it. Within a range, ids rise with the text."""
        for first, last, least, greatest in self._source.ranges:
            if least <= term <= greatest:
                low, high = bisect_left(self._ids, first), bisect_left(self._ids, last)
                if self._text(position := bisect_left(range(high), term, low, key=self._text)) == term:
                    return self._ids[position]
        return 0

    def graph_names(self) -> Iterator[Constant]:
        raise _TooLarge

    def has_class(self, name: IRI) -> bool:
        return name in self._source.classes

    def has_property(self, name: IRI) -> bool:
        return name in self._source.properties

    def data_version(self) -> Hashable:
        return 0


def _sorted(database: StoreDatabase, order: str, deadline: Deadline) -> list["array[int]"]:
    columns = [array("i") for _ in order]
    select = f"SELECT {', '.join(f'CAST({name} AS INTEGER)' for name in order)} FROM triples ORDER BY 1, 2, 3"
    for batch in database.arrow_batches(select, deadline):
        for column, values in zip(columns, batch.columns, strict=True):
            column.frombytes(_integers(values, len(batch)))
    return columns


def _integers(values: Any, count: int) -> memoryview:
    """The bytes of an Arrow array's 32-bit values, or of the offsets of its strings."""
    return memoryview(values.buffers()[1]).cast("B")[4 * values.offset : 4 * (values.offset + count)]


def _span(columns: Sequence[Sequence[int]], key: Sequence[Any]) -> tuple[int, int]:
    """The rows that start with the key, as far as that is known."""
    low, high = 0, len(columns[0])
    for column, value in zip(columns, key, strict=False):
        if value is None:
            break
        low = bisect_left(column, value, low, high)
        high = bisect_right(column, value, low, high)
    return low, high
