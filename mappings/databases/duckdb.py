"""DuckDB: a database file, or CSV and Parquet files as tables."""

import re
import tempfile
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Self

import duckdb

from mappings.databases.catalogue import Catalogue
from mappings.databases.pooled import BATCH_ROWS, Connection, PooledDatabase, Rows
from mappings.model.identifiers import quote_text
from mappings.model.schema import Column, ColumnKind, ForeignKey, Table
from mappings.model.syntax import Syntax
from owl2rules.base.errors import BackendError, Warn

_KINDS: tuple[tuple[str, ColumnKind], ...] = (
    ("VARCHAR", "string"), ("U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)", "integer"), (r"DECIMAL\(.*\)", "decimal"),
    ("FLOAT", "float"), ("DOUBLE", "double"), ("BOOLEAN", "boolean"), ("DATE", "date"), ("TIME", "time"),
    ("TIMESTAMP(_[MN]?S)?", "timestamp"), ("TIMESTAMP WITH TIME ZONE", "timestamptz"), ("BLOB", "binary"),
)  # fmt: skip
_UNUSUAL = ("TIMESTAMP_NS", "UHUGEINT")
"""The driver gives only microseconds of the one, and a union of the other with a signed integer is a double."""
_IN_SCHEMA = "database_name = current_database() AND lower(schema_name) = lower({})"


class DuckDBDatabase(PooledDatabase):
    dialect = "duckdb"
    syntax = Syntax("duckdb", to_exact_text="encode(CAST({} AS TEXT))")
    default_schema = "main"
    driver_error = duckdb.Error

    def __init__(self, root: duckdb.DuckDBPyConnection) -> None:
        """The database owns `root`, and reads through cursors of it."""
        super().__init__()
        self._root = root
        self._spill = tempfile.TemporaryDirectory(prefix="omq-")
        root.execute("SET autoinstall_known_extensions = false")

    @classmethod
    def of_file(cls, path: Path) -> Self:
        try:
            return cls(duckdb.connect(path, read_only=True))
        except duckdb.Error as error:
            raise BackendError(f"cannot open {path}: {error}") from None

    @classmethod
    def in_memory(cls, tables: Path | None, warn: Warn) -> Self:
        """`tables` is a CSV or Parquet file, or a folder of them."""
        from mappings.databases.files.tables import add_tables

        database = cls(duckdb.connect())
        try:
            database._root.execute(f"SET temp_directory = {quote_text(database._spill.name)}")
            if tables:
                with database._open() as connection:
                    add_tables(connection, tables, Path(database._spill.name), warn)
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
        where = _IN_SCHEMA.format(quote_text(schema or "main"))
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


def _column(name: str, type_name: str, nullable: bool, exact_text: bool) -> Column:
    kind: ColumnKind = next((kind for pattern, kind in _KINDS if re.fullmatch(pattern, type_name)), "other")
    scale = int(type_name.partition(",")[2].strip(" )") or 0) if kind == "decimal" else None
    exact, needs_cast = exact_text or kind != "string", type_name in _UNUSUAL
    return Column(name, kind, nullable, exact, is_uuid=type_name == "UUID", scale=scale, needs_cast=needs_cast)
