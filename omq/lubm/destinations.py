"""The places that tables can be written to. These are the only connections of omq that may write."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from mappings.model.schema import Table
from omq.lubm.rows import Value
from omq.lubm.schema import TABLES
from owl2rules.base.errors import BackendError, InputError, OmqError

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine

_Rows: TypeAlias = Sequence[tuple[Value, ...]]
_SQL_TYPES = {"integer": "INTEGER", "string": "VARCHAR(100)", "boolean": "BOOLEAN"}
_ARROW_TYPES = {"integer": "int32", "string": "string", "boolean": "bool"}


class Destination(ABC):
    failures: tuple[type[Exception], ...] = (OSError,)

    @abstractmethod
    def table_names(self) -> Iterable[str]: ...

    @abstractmethod
    def create(self, table: Table) -> None: ...

    @abstractmethod
    def insert(self, table: Table, rows: _Rows) -> None: ...

    def finish(self) -> None:  # noqa: B027 - most need nothing more
        """All rows have been inserted."""

    @abstractmethod
    def discard(self, tables: Sequence[Table]) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @contextmanager
    def reporting_failures(self) -> Iterator[None]:
        try:
            yield
        except OmqError:
            raise
        except self.failures as error:
            raise BackendError(f"cannot write the tables: {(str(error) or repr(error)).splitlines()[0]}") from None


def open_database(url: str) -> Destination:
    if url.startswith("sc://"):
        return _Spark(url)

    from mappings.databases.connect import parse_url, server_engine

    parsed = parse_url(url)
    name = parsed.get_backend_name()
    if name not in _FILES:
        engine = server_engine(parsed)
        return _SERVERS[engine.dialect.name](engine)
    if parsed.host or parsed.database in (None, "", ":memory:"):
        raise InputError("the database URL names no file", hint=f"write {name}:///FILE")
    return _FILES[name](parsed)


class ParquetFolder(Destination):
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._writers: dict[str, Any] = {}

    def table_names(self) -> Iterable[str]:
        self._folder.mkdir(parents=True, exist_ok=True)
        return (path.name.partition(".")[0] for path in self._folder.iterdir())

    def _path(self, table: Table) -> Path:
        return self._folder / f"{table.name}.parquet"

    def create(self, table: Table) -> None:
        from pyarrow.parquet import ParquetWriter

        self._writers[table.name] = ParquetWriter(self._path(table), _arrow(table, []).schema, compression="zstd")

    def insert(self, table: Table, rows: _Rows) -> None:
        self._writers[table.name].write_table(_arrow(table, rows))

    def finish(self) -> None:
        self.close()

    def discard(self, tables: Sequence[Table]) -> None:
        for table in tables:
            self._path(table).unlink()

    def close(self) -> None:
        while self._writers:
            self._writers.popitem()[1].close()


class _Sql(Destination):
    @abstractmethod
    def _execute(self, statement: str) -> None: ...

    def create(self, table: Table) -> None:
        keys = [f"PRIMARY KEY ({', '.join(table.primary_key)})"] + [
            f"FOREIGN KEY ({', '.join(key.columns)}) REFERENCES {key.table} ({', '.join(key.referred)})"
            for key in table.foreign_keys
        ]
        self._execute(f"CREATE TABLE {table.name} ({', '.join([*_column_definitions(table), *keys])})")

    def discard(self, tables: Sequence[Table]) -> None:
        for table in tables:
            self._execute(f"DROP TABLE IF EXISTS {table.name}")


class _Transactional(_Sql):
    _list_tables: str
    _placeholder = "%s"

    def __init__(self, engine: "Engine") -> None:
        from mappings.databases.engines import opener

        self.failures = (engine.dialect.loaded_dbapi.Error,)
        self._connection = opener(engine)()
        self._cursor = self._connection.cursor()

    def _execute(self, statement: str) -> None:
        self._cursor.execute(statement)

    def table_names(self) -> Iterable[str]:
        self._execute(self._list_tables)
        return [name for (name,) in self._cursor.fetchall()]

    def insert(self, table: Table, rows: _Rows) -> None:
        marks = ", ".join([self._placeholder] * len(table.columns))
        self._cursor.executemany(f"INSERT INTO {table.name} VALUES ({marks})", rows)

    def finish(self) -> None:
        for table in TABLES:
            self._index_and_analyse(table)
        self._connection.commit()

    def _index_and_analyse(self, table: Table) -> None:
        for key in table.foreign_keys:
            if key.columns != table.primary_key[: len(key.columns)]:
                columns = ", ".join(key.columns)
                self._execute(f"CREATE INDEX {table.name}_by_{key.columns[-1]} ON {table.name} ({columns})")
        self._execute(f"ANALYZE {table.name}")

    def discard(self, tables: Sequence[Table]) -> None:
        self._connection.rollback()
        super().discard(tables)
        self._connection.commit()

    def close(self) -> None:
        self._connection.close()


class _SQLite(_Transactional):
    _list_tables, _placeholder = "SELECT name FROM sqlite_master", "?"

    def __init__(self, url: "URL") -> None:
        import sqlalchemy

        super().__init__(sqlalchemy.create_engine(url))


class _PostgreSQL(_Transactional):
    _list_tables = "SELECT table_name FROM information_schema.tables WHERE table_schema = current_schema()"

    def insert(self, table: Table, rows: _Rows) -> None:
        with self._cursor.copy(f"COPY {table.name} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)


class _MySQL(_Transactional):
    _list_tables = "SELECT table_name FROM information_schema.tables WHERE table_schema = database()"

    def _index_and_analyse(self, table: Table) -> None:
        """Each foreign key came with an index."""
        self._execute(f"ANALYZE TABLE {table.name}")


class _DuckDB(_Sql):
    def __init__(self, url: "URL") -> None:
        import duckdb

        self.failures = (duckdb.Error,)
        with self.reporting_failures():
            self._connection = duckdb.connect(str(url.database))
            self._execute("SET enable_progress_bar = false")

    def _execute(self, statement: str) -> None:
        self._connection.execute(statement)

    def table_names(self) -> Iterable[str]:
        return [name for (name,) in self._connection.execute("SHOW TABLES").fetchall()]

    def insert(self, table: Table, rows: _Rows) -> None:
        self._connection.from_arrow(_arrow(table, rows)).insert_into(table.name)

    def close(self) -> None:
        self._connection.close()


class _Spark(_Sql):
    """Spark's own catalogue has no keys."""

    def __init__(self, url: str) -> None:
        from mappings.databases.spark import SparkDatabase

        self._database = SparkDatabase(url)
        self.failures = (self._database.driver_error,)

    def _execute(self, statement: str) -> None:
        self._database.session.sql(statement)

    def table_names(self) -> Iterable[str]:
        return self._database.table_names()

    def create(self, table: Table) -> None:
        self._execute(f"CREATE TABLE {table.name} ({', '.join(_column_definitions(table))}) USING parquet")

    def insert(self, table: Table, rows: _Rows) -> None:
        self._database.session.createDataFrame(_arrow(table, rows)).coalesce(1).write.insertInto(table.name)

    def close(self) -> None:
        self._database.close()


_FILES: dict[str, Callable[["URL"], Destination]] = {"sqlite": _SQLite, "duckdb": _DuckDB}
_SERVERS: dict[str, type[_Transactional]] = {"postgresql": _PostgreSQL, "mysql": _MySQL, "mariadb": _MySQL}


def _column_definitions(table: Table) -> list[str]:
    return [f"{c.name} {_SQL_TYPES[c.kind]}{'' if c.nullable else ' NOT NULL'}" for c in table.columns]


def _arrow(table: Table, rows: _Rows) -> Any:
    import pyarrow as pa

    schema = pa.schema([pa.field(c.name, _ARROW_TYPES[c.kind], c.nullable) for c in table.columns])
    return pa.table([[row[index] for row in rows] for index in range(len(table.columns))], schema)
