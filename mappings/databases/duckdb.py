"""DuckDB: a database file, a user's connection, or files and data frames as tables."""

import re
import tempfile
import threading
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import duckdb

from mappings.databases.catalogue import Catalogue
from mappings.databases.pooled import BATCH_ROWS, Connection, PooledDatabase, Rows
from mappings.model.identifiers import quote_text
from mappings.model.schema import Column, ColumnKind, ForeignKey, Table
from mappings.model.syntax import Flattening, Syntax
from owl2rules.base.errors import BackendError, Warn

_KINDS: tuple[tuple[str, ColumnKind], ...] = (
    ("VARCHAR", "string"), ("U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)", "integer"), (r"DECIMAL\(.*\)", "decimal"),
    ("FLOAT", "float"), ("DOUBLE", "double"), ("BOOLEAN", "boolean"), ("DATE", "date"), ("TIME", "time"),
    ("TIMESTAMP(_[MN]?S)?", "timestamp"), ("TIMESTAMP WITH TIME ZONE", "timestamptz"), ("BLOB", "binary"),
)  # fmt: skip
_UNUSUAL = ("TIMESTAMP_NS", "UHUGEINT")
"""The driver gives only microseconds of the one, and a union of the other with a signed integer is a double."""
_ELEMENTS = "CROSS JOIN unnest({}) WITH ORDINALITY AS element(item, place)"
_FLATTENINGS = (
    Flattening("json|varchar|text", _ELEMENTS.format("json_extract({0}, '$[*]')")),
    Flattening(".*", _ELEMENTS.format("{0}")),
)
_IN_SCHEMA = "database_name = current_database() AND lower(schema_name) = lower({})"
_TEMPORARY = "(SELECT lower(table_name) FROM duckdb_columns() WHERE database_name = 'temp' AND NOT internal)"


class DuckDBDatabase(PooledDatabase):
    dialect = "duckdb"
    syntax = Syntax("duckdb", to_exact_text="encode(CAST({} AS TEXT))", flattenings=_FLATTENINGS)
    default_schema: str = "main"
    driver_error = duckdb.Error

    def __init__(self, root: duckdb.DuckDBPyConnection) -> None:
        """The database owns `root`, and reads through cursors of it."""
        super().__init__()
        self._root = root
        self._spill = tempfile.TemporaryDirectory(prefix="omq-")
        root.execute("SET autoinstall_known_extensions = false")

    @classmethod
    def of_file(cls, path: Path) -> "DuckDBDatabase":
        try:
            return cls(duckdb.connect(path, read_only=True))
        except duckdb.Error as error:
            if "different configuration" not in str(error):
                raise BackendError(f"cannot open {path}: {error}") from None
        try:  # this process has the file open for writing, and DuckDB lets only a like connection join it
            return SharedDuckDB(duckdb.connect(path), is_own=True)
        except duckdb.Error:
            raise BackendError(f"{path} is open in this process with other settings: pass that connection") from None

    @classmethod
    def in_memory(cls, tables: Path | Mapping[str, Any] | None, warn: Warn) -> Self:
        """`tables` is a file, a folder of them, or data frames by name."""
        from mappings.databases.files.frames import add_frames
        from mappings.databases.files.tables import add_tables

        database = cls(duckdb.connect())
        try:
            database._root.execute(f"SET temp_directory = {quote_text(database._spill.name)}")
            with database._open() as connection:
                if isinstance(tables, Path):
                    database.written_cells = add_tables(connection, tables, Path(database._spill.name), warn)
                elif tables:
                    add_frames(connection, tables)
        except BaseException:
            database.close()
            raise
        return database

    def _open(self) -> Connection:
        connection = self._root.cursor()
        connection.execute("SET SESSION TimeZone = 'UTC'; SET enable_progress_bar = false")
        return connection

    def _fetch(self, connection: Connection, select: str) -> Generator[Rows, None, None]:
        # DuckDB looks for Ctrl-C only between tasks, which can be long, so the caller's thread does nothing but wait.
        with ThreadPoolExecutor(1) as worker:
            try:
                yield worker.submit(lambda: connection.execute(select).fetchmany(BATCH_ROWS)).result()
                while True:
                    yield worker.submit(connection.fetchmany, BATCH_ROWS).result()
            except KeyboardInterrupt:
                connection.interrupt()
                raise

    def _interrupt(self, connection: Connection) -> None:
        connection.interrupt()

    def _failure(self, error: Exception) -> BaseException:
        return BackendError("the database reports: " + " ".join(str(error).split("\n\nLINE")[0].split()))

    def _describe(self, select: str) -> tuple[Column, ...]:
        self._rows(f"DESCRIBE SELECT 1 FROM ({select})")  # only a query can stand there
        exact = self._all_text_is_exact and "collate" not in select.lower()
        return tuple(_column(name, type_name, True, exact) for name, type_name, *_ in self._rows(f"DESCRIBE {select}"))

    @cached_property
    def _all_text_is_exact(self) -> bool:
        definitions = "SELECT sql FROM duckdb_tables() UNION ALL SELECT sql FROM duckdb_views() WHERE NOT internal"
        return not self._rows(f"SELECT 1 FROM ({definitions}) WHERE sql ILIKE '%collate%'")

    def _reflect(self, schema: str | None) -> dict[str, Table]:
        where = _IN_SCHEMA.format(quote_text(schema or self.default_schema))
        if schema is None and self.is_borrowed:  # temporary tables and registered data frames hide the others
            where = f"(database_name = 'temp' OR {where} AND lower(table_name) NOT IN {_TEMPORARY})"
        catalogue = Catalogue()
        for table, name, type_name, nullable in self._rows(
            "SELECT table_name, column_name, data_type, is_nullable FROM duckdb_columns() "
            f"WHERE {where} AND NOT internal ORDER BY column_index"
        ):
            catalogue.add_column(table, _column(name, type_name, nullable, self._all_text_is_exact))
        for (table,) in self._rows(f"SELECT table_name FROM duckdb_tables() WHERE {where}"):
            catalogue.add_row_id(table, Column("rowid", "integer", nullable=False))
        for table, kind, columns, target, referred in self._rows(
            "SELECT table_name, constraint_type, constraint_column_names, referenced_table, referenced_column_names "
            f"FROM duckdb_constraints() WHERE {where} ORDER BY constraint_index"
        ):
            if kind in ("PRIMARY KEY", "UNIQUE"):
                catalogue.add_key(table, tuple(columns), primary=kind == "PRIMARY KEY")
            elif kind == "FOREIGN KEY":
                catalogue.add_foreign_key(
                    table, ForeignKey(tuple(columns), target, tuple(referred), schema), holds=True
                )
        return catalogue.tables(schema)

    def close(self) -> None:
        super().close()
        self._root.close()
        self._spill.cleanup()


class SharedDuckDB(DuckDBDatabase):
    """A user's connection. Only it sees their temporary tables and open transaction, so statements take turns on it."""

    is_borrowed = True

    def __init__(self, connection: duckdb.DuckDBPyConnection, *, is_own: bool = False) -> None:
        PooledDatabase.__init__(self)
        self._root, self._is_own, self._turn = connection, is_own, threading.Lock()
        self._running: object = None
        ((self.default_schema,),) = self._rows("SELECT current_schema()")

    def _open(self) -> Connection:
        return object()

    def _discard(self, connection: Connection) -> None:
        """There is nothing to close."""

    def _fetch(self, connection: Connection, select: str) -> Generator[Rows, None, None]:
        """The next statement would end this one's stream, so the result is read whole."""
        with self._turn:
            ((zone,),) = self._root.execute("SELECT current_setting('TimeZone')").fetchall()
            self._running = connection
            try:
                if zone != "UTC":
                    self._root.execute("SET SESSION TimeZone = 'UTC'")
                rows = self._root.execute(select).fetchall()
            finally:
                self._running = None
                if zone != "UTC":
                    self._root.execute(f"SET SESSION TimeZone = {quote_text(zone)}")
        yield from (rows[start : start + BATCH_ROWS] for start in range(0, len(rows) + 1, BATCH_ROWS))

    def _interrupt(self, connection: Connection) -> None:
        if self._running is connection:
            self._root.interrupt()

    def close(self) -> None:
        PooledDatabase.close(self)
        if self._is_own:
            self._root.close()


def _column(name: str, type_name: str, nullable: bool, exact_text: bool) -> Column:
    kind: ColumnKind = next((kind for pattern, kind in _KINDS if re.fullmatch(pattern, type_name)), "other")
    scale = int(type_name.partition(",")[2].strip(" )") or 0) if kind == "decimal" else None
    exact, needs_cast = exact_text or kind != "string", type_name in _UNUSUAL
    return Column(
        name,
        kind,
        nullable,
        exact,
        is_uuid=type_name == "UUID",
        scale=scale,
        needs_cast=needs_cast,
        is_whole=scale == 0,
    )
