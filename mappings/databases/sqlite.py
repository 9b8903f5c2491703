"""SQLite through Python's own driver."""

import re
import sqlite3
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from mappings.databases.catalogue import Catalogue, grouped
from mappings.databases.pooled import BATCH_ROWS, Connection, PooledDatabase, Rows
from mappings.databases.sqlite_types import declared_column, observed_columns
from mappings.model.schema import Column, ForeignKey, Table
from mappings.model.syntax import Flattening, Syntax
from owl2rules.base.errors import BackendError

_STEPS_BETWEEN_SIGNAL_CHECKS = 200_000
_ELEMENTS = "CROSS JOIN json_each(CASE json_type({0}) WHEN 'array' THEN {0} END) element"


class SQLiteDatabase(PooledDatabase):
    dialect = "sqlite"
    syntax = Syntax(
        "sqlite", keeps_cast_types=False, to_exact_text="CAST({} AS TEXT) COLLATE BINARY",
        to_decimal="CAST({} AS DECIMAL)", to_date="date({})", to_timestamp="{} || 'T00:00:00'",
        flattenings=(Flattening(".*", _ELEMENTS, "element.value", "element.key + 1"),),
    )  # fmt: skip
    default_schema = "main"
    driver_error = sqlite3.Error

    def __init__(self, connect: Callable[[], Connection], *, borrowed: bool = False) -> None:
        """A borrowed connection is the user's own, so it is neither set up nor closed."""
        super().__init__()
        self._connect = connect
        self.is_borrowed = borrowed
        self._functions: list[tuple[str, int, Callable[..., Any]]] = []
        self._defined: dict[Connection, int] = {}
        self.encoding = self._rows("PRAGMA encoding")[0][0].lower()
        self._all_text_is_exact = not any(
            _collates(sql or "") for (sql,) in self._rows("SELECT sql FROM sqlite_master")
        )
        self.has_its_collations = all(self._can_collate(name) for _, name in self._rows("PRAGMA collation_list"))

    def _can_collate(self, name: str) -> bool:
        """SQLite also lists the collations that the schema only mentions."""
        try:
            return bool(self._rows(f"SELECT 'a' < 'b' COLLATE {self.syntax.quote(name)}"))
        except BackendError:
            return False

    @classmethod
    def of_file(cls, path: Path) -> Self:
        uri = f"{path.resolve().as_uri()}?mode=ro"
        return cls(lambda: sqlite3.connect(uri, uri=True, check_same_thread=False, timeout=30))

    def _open(self) -> Connection:
        connection = self._connect()
        if not self.is_borrowed:
            connection.execute("PRAGMA query_only = ON")
            # Python sees Ctrl-C only while it runs, and a handler that raises stops the statement.
            connection.set_progress_handler(lambda: 0, _STEPS_BETWEEN_SIGNAL_CHECKS)
        return connection

    def _discard(self, connection: Connection) -> None:
        if not self.is_borrowed:
            self._defined.pop(connection, None)
            connection.close()

    def define_function(self, name: str, arity: int, function: Callable[..., Any]) -> None:
        self._functions.append((name, arity, function))

    def _fetch(self, connection: Connection, select: str) -> Generator[Rows, None, None]:
        for name, arity, function in self._functions[self._defined.get(connection, 0) :]:
            connection.create_function(name, arity, function, deterministic=True)
            self._defined[connection] = self._defined.get(connection, 0) + 1
        with closing(connection.cursor()) as cursor:
            cursor.row_factory = None
            with _plain_values(connection):
                rows = cursor.execute(select).fetchmany(BATCH_ROWS)
            while True:
                yield rows
                with _plain_values(connection):
                    rows = cursor.fetchmany(BATCH_ROWS)

    def _interrupt(self, connection: Connection) -> None:
        connection.interrupt()

    def _failure(self, error: Exception) -> BaseException:
        interrupted = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_INTERRUPT
        return KeyboardInterrupt() if interrupted else super()._failure(error)

    def _describe(self, select: str) -> tuple[Column, ...]:
        from mappings.source_queries.editing import backticked

        # SQLite takes a double-quoted name that no column has for a string, which would hide the mistake.
        select = backticked(select, "sqlite")
        exact = self._all_text_is_exact and not _collates(select)

        def view_columns(connection: Connection) -> list[Column]:
            with _plain_values(connection):
                return _view_columns(connection, select, exact)

        declared = self._using(view_columns)
        columns = observed_columns(declared, f"({select})", self._rows)
        names = {column.name.lower() for column in columns}
        return tuple(replace(column, name=_without_repeat_mark(column.name, names)) for column in columns)

    def _verified(self, table: Table) -> Table:
        source = self.syntax.table_sql(table)
        columns = observed_columns(table.columns, source, self._rows)
        zoned = {column.name for column in columns if column.kind == "timestamptz"}  # one instant has many texts
        table = replace(table, columns=columns, keys=tuple(filter(zoned.isdisjoint, table.keys)))
        # SQLite lets a primary key be NULL, and such a key does not name every row.
        nullable = [self.syntax.quote(c.name) for c in table.columns if c.nullable and c.name in table.primary_key]
        if nullable and self._rows(f"SELECT 1 FROM {source} WHERE {' IS NULL OR '.join(nullable)} IS NULL LIMIT 1"):
            return replace(table, primary_key=())
        return table

    def _reflect(self, schema: str | None) -> dict[str, Table]:
        home = self.syntax.quote(schema or "main")
        if schema and schema.lower() not in (row[1].lower() for row in self._rows("PRAGMA database_list")):
            return {}
        catalogue = Catalogue()
        for name, kind, sql in self._rows(
            f"SELECT name, type, sql FROM {home}.sqlite_master "
            r"WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\'"
        ):
            try:
                self._reflect_table(catalogue, home, name, kind == "table", sql)
                for key in self._foreign_keys(schema, name):
                    catalogue.add_foreign_key(name, key, holds=False)  # enforced only if every writer asks for that
            except BackendError:
                continue  # a broken view, or a virtual table whose module is missing, harms only those who use it
        return catalogue.tables(schema)

    def _pragma(self, home: str, pragma: str, name: str) -> Rows:
        return self._rows(f"PRAGMA {home}.{pragma}({self.syntax.quote(name)})")

    def _reflect_table(self, catalogue: Catalogue, home: str, name: str, stored: bool, sql: str) -> None:
        columns = [row for row in self._pragma(home, "table_xinfo", name) if row[6] != 1]
        indexes = self._pragma(home, "index_list", name)
        primary_key = tuple(row[1] for row in sorted(columns, key=lambda row: row[5]) if row[5])
        is_row_id = bool(primary_key) and all(origin != "pk" for *_, origin, _ in indexes)
        exact = not _collates(sql) and (stored or self._all_text_is_exact)
        for _, column, declared, not_null, _, in_key, _ in columns:
            nullable = not (stored and (not_null or (in_key and is_row_id)))
            catalogue.add_column(name, declared_column(column, declared, nullable, exact))
        if primary_key:
            catalogue.add_key(name, primary_key, primary=True)
        for _, index, unique, _, partial in reversed(indexes):
            key = tuple(row[2] for row in self._pragma(home, "index_info", index)) if unique and not partial else ()
            if key and None not in key:
                catalogue.add_key(name, key)
        if stored and not re.search(r"^CREATE\s+VIRTUAL|\bWITHOUT\s+ROWID\b", sql, re.IGNORECASE):
            for alias in ("rowid", "_rowid_"):
                catalogue.add_row_id(name, Column(alias, "integer", nullable=False))

    def _foreign_keys(self, schema: str | None, name: str) -> list[ForeignKey]:
        rows = self._pragma(self.syntax.quote(schema or "main"), "foreign_key_list", name)
        groups = grouped([(row[0], *row[2:5]) for row in rows], 2)
        return [
            ForeignKey(columns, target, tuple(filter(None, referred)), schema)
            for (_, target), (columns, referred) in sorted(groups.items(), reverse=True)
        ]


@contextmanager
def _plain_values(connection: Connection) -> Iterator[None]:
    """A user's connection may give rows as dictionaries, and text as bytes."""
    factories = connection.row_factory, connection.text_factory
    connection.row_factory, connection.text_factory = None, str if factories[1] is bytes else factories[1]
    try:
        yield
    finally:
        connection.row_factory, connection.text_factory = factories


def _collates(sql: str) -> bool:
    return re.search(r"\bCOLLATE\b", sql, re.IGNORECASE) is not None


def _view_columns(connection: Connection, select: str, exact_text: bool) -> list[Column]:
    """Python's driver hides a result's declared types, but a temporary view shows them."""
    (query_only,) = connection.execute("PRAGMA query_only").fetchone()
    connection.execute("PRAGMA query_only = OFF")
    try:
        connection.execute(f"CREATE TEMP VIEW omq_described AS SELECT * FROM ({select})")
        rows = connection.execute("PRAGMA temp.table_info(omq_described)").fetchall()
    finally:
        connection.execute("DROP VIEW IF EXISTS temp.omq_described")
        connection.execute(f"PRAGMA query_only = {query_only}")
    return [declared_column(name, declared, True, exact_text) for _, name, declared, *_ in rows]


def _without_repeat_mark(name: str, names: set[str]) -> str:
    """SQLite calls a second column named `id` `id:1`."""
    first, _, number = name.rpartition(":")
    return first if number.isdigit() and first.lower() in names else name
