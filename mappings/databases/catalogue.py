"""Tables put together from the rows of a database's catalogue."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from mappings.model.schema import Column, ForeignKey, Table
from mappings.model.syntax import STANDARD


class Catalogue:
    def __init__(self) -> None:
        self._columns: defaultdict[str, list[Column]] = defaultdict(list)
        self._primary_keys: dict[str, tuple[str, ...]] = {}
        self._keys: defaultdict[str, list[tuple[str, ...]]] = defaultdict(list)
        self._foreign_keys: defaultdict[str, dict[ForeignKey, bool]] = defaultdict(dict)
        self._row_ids: dict[str, Column] = {}

    def add_column(self, table: str, column: Column) -> None:
        self._columns[table].append(column)

    def add_key(self, table: str, columns: tuple[str, ...], *, primary: bool = False) -> None:
        if primary:
            self._primary_keys[table] = columns
        self._keys[table].insert(0 if primary else len(self._keys[table]), columns)

    def add_foreign_key(self, table: str, key: ForeignKey, *, holds: bool) -> None:
        self._foreign_keys[table][key] = holds

    def add_row_id(self, table: str, column: Column) -> None:
        """Unless a column of the table hides it."""
        if all(other.name.lower() != column.name for other in self._columns[table]):
            self._row_ids.setdefault(table, column)

    def tables(self, schema: str | None) -> dict[str, Table]:
        return {name: self._table(name, schema) for name, columns in self._columns.items() if columns}

    def _table(self, name: str, schema: str | None) -> Table:
        row_id, primary_key = self._row_ids.get(name), self._primary_keys.get(name, ())
        keys = (*dict.fromkeys(self._keys[name]), *([(row_id.name,)] if row_id else []))
        written = self._foreign_keys[name].items()
        declared = {found: holds for key, holds in written if (found := self._respelled(key, schema))}
        holding = tuple(filter(declared.get, declared))
        return Table(name, tuple(self._columns[name]), schema, primary_key, keys, holding, tuple(declared), row_id)

    def _respelled(self, key: ForeignKey, schema: str | None) -> ForeignKey | None:
        """SQLite and DuckDB spell the other side as the declaration did, and SQLite does not check that it exists."""
        if key.schema != schema:
            return key
        table = STANDARD.match(key.table, True, self._columns)
        if table is None:
            return None
        names = [column.name for column in self._columns[table]]
        written = key.referred or self._primary_keys.get(table, ())
        referred = tuple(found for name in written if (found := STANDARD.match(name, True, names)))
        return replace(key, table=table, referred=referred) if len(referred) == len(key.columns) else None


def grouped(rows: Iterable[tuple[Any, ...]], width: int) -> dict[tuple[Any, ...], list[tuple[Any, ...]]]:
    """For each value of the first columns, the other columns."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[:width]].append(row[width:])
    return {key: list(zip(*group, strict=True)) for key, group in groups.items()}
