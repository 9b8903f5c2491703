"""The tables of a store as the compiler sees them: a dictionary, and two tables of ids."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from mappings.model.database import Database
from mappings.sql.compiler.triple_source import POSITIONS, TripleSource
from mappings.sql.dialects.registry import dialect_of
from mappings.sql.relational.bindings import always
from mappings.sql.relational.blocks import Block, Relation, Scan
from mappings.sql.relational.scalars import Column, Op, Scalar, integer
from mappings.sql.relational.shapes import Dictionary
from omq.stores.columnar.database import StoreDatabase
from owl2rules.base.cache import Cache
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Constant
from sparql.algebra import TriplePattern

_MOST_REMEMBERED = 200_000
_ID = "CAST({0} AS BIGINT)"
_MOST_RANGES = 32
_MOST_LISTED = 20_000


class Property(NamedTuple):
    id: int
    triples: int
    literals: int


class StoreSource(Dictionary, TripleSource):
    """`prefix` stands before the name of each table. The tables must not change."""

    def __init__(self, database: Database, prefix: str = "") -> None:
        self.database, self.prefix, self.dialect = database, prefix, dialect_of(database)
        self.is_private = isinstance(database, StoreDatabase)
        """Whether the tables are in a DuckDB instance of our own, rather than on a cluster."""
        if self.is_private:  # Ids need no wider type, which would hide them from the scans' filters.
            self.dialect = replace(self.dialect, operators={**self.dialect.operators, ("recursive", "integer"): _ID})
        self.table = Relation(f"{prefix}terms", keys=(("id",),), required=frozenset({"id", "term"}))
        self._blocks = {False: self._statements("triples", "spo"), True: self._statements("quads", "spog")}
        ranges = f"SELECT first_id, last_id, least_term, greatest_term FROM {prefix}term_ranges"
        self.ranges: list[tuple[int, int, str, str]] = list(self.rows(ranges)) if self.is_private else []
        self._ids: Cache[str, int] = Cache(_MOST_REMEMBERED)
        """0, which no term has, stands for a term that the store lacks."""

    def _statements(self, name: str, columns: str) -> Block:
        relation = Relation(self.prefix + name, keys=(tuple(columns),), required=frozenset(columns))
        ids = (always(self.encoded(Column(0, column, "integer"))) for column in columns)
        return Block((Scan(0, relation),), (), dict(zip(POSITIONS, ids, strict=False)))

    def candidates(self, triple: TriplePattern, *, named: bool) -> Iterable[Block]:
        return [self._blocks[named]] if self.has_quads or not named else []

    def is_literal(self, identifier: Scalar) -> Scalar:
        return Op("<", (identifier, integer(0)))

    def rows(self, select: str, deadline: Deadline | None = None) -> Iterator[tuple[Any, ...]]:
        return (row for batch in self.database.batches(select, deadline or Deadline()) for row in batch)

    @cached_property
    def has_quads(self) -> bool:
        return bool(list(self.rows(f"SELECT 1 FROM {self.prefix}quads LIMIT 1")))

    @cached_property
    def properties(self) -> dict[str, Property]:
        select = f"SELECT term, id, SUM(triples), SUM(literals) FROM {self.prefix}properties GROUP BY term, id"
        return {term: Property(*counts) for term, *counts in self.rows(select)}

    @cached_property
    def classes(self) -> dict[str, int]:
        return dict(self.rows(f"SELECT term, id FROM {self.prefix}classes"))

    @cached_property
    def size(self) -> int:
        return sum(counts.triples for counts in self.properties.values())

    def has_literals(self, name: str) -> bool:
        return name in self.properties and self.properties[name].literals > 0

    def id_of(self, constant: Constant) -> int | None:
        if constant in self.properties:
            return self.properties[constant].id
        if constant in self.classes:
            return self.classes[constant]
        return self._ids.get(constant, lambda: self._found([constant], Deadline()).get(constant, 0)) or None

    def expect(self, constants: Iterable[Constant], deadline: Deadline) -> None:
        """Find many ids at once, for `id_of` to give."""
        unlisted = (c for c in set(constants) if c not in self.properties and c not in self.classes)
        unknown = [constant for constant in unlisted if self._ids.find(constant) is None]
        for start in range(0, len(unknown), _MOST_LISTED):
            found = self._found(some := unknown[start : start + _MOST_LISTED], deadline)
            for constant in some:
                self._ids.put(constant, found.get(constant, 0))

    def _found(self, constants: list[Constant], deadline: Deadline) -> dict[str, int]:
        selects = self._selects([constant for constant in constants if _is_unicode(constant)])
        return dict(self.rows(" UNION ALL ".join(selects), deadline)) if selects else {}

    def _selects(self, constants: list[Constant]) -> list[str]:
        """DuckDB skips blocks by the first eight bytes of a string, which IRIs share, so it is told where to look."""

        def among(terms: list[Constant]) -> str:
            listed = ", ".join(map(self.dialect.quote_text, terms))
            return f"SELECT term, id FROM {self.prefix}terms WHERE term IN ({listed})"

        if constants and len(constants) <= _MOST_RANGES and self.is_private:
            selects = [
                f"{among(terms)} AND id BETWEEN {first} AND {last}"
                for first, last, least, greatest in self.ranges
                if (terms := [constant for constant in constants if least <= constant <= greatest])
            ]
            if len(selects) <= _MOST_RANGES:
                return selects
        return [among(constants)] if constants else []


def _is_unicode(text: str) -> bool:
    return text.isascii() or not any("\ud800" <= character <= "\udfff" for character in text)
