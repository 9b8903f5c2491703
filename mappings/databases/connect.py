"""From what a user calls a database to a `Database`."""

import os
import re
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from mappings.model.database import Database
from owl2rules.base.errors import InputError, OmqWarning, Place, UnsupportedError, Warn, missing_extra
from owl2rules.inputs import open_inputs

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine

_File = str | os.PathLike[str] | IO[Any]

_SERVERS = {"postgresql": "postgresql", "postgres": "postgresql", "mysql": "mysql", "mariadb": "mysql"}
_DRIVERS = {"postgresql": "psycopg", "mysql": "pymysql"}
_CONNECT_SECONDS = "10"
_URL_OPTIONS = {"postgresql": {"client_encoding": "utf8"}}
_EXAMPLES = "write sqlite:///FILE, duckdb:///FILE, postgresql://USER@HOST/NAME, mysql://USER@HOST/NAME or a file's path"


def _warn(message: str) -> None:
    warnings.warn(message, OmqWarning, stacklevel=2)


def connect(target: Any, *, keys: _File | None = None, lenses: _File | None = None, warn: Warn = _warn) -> Database:
    """Open a URL, an Engine, a connection, a SparkSession, a database file, files of tables or data frames to read.

    `keys` and `lenses` are files of keys and views that the schema lacks. `warn` hears of what is doubtful in a table.
    """
    database = _open(target, warn)
    try:
        if lenses is not None:
            from mappings.resolution.lenses import define_lenses

            define_lenses(database, next(open_inputs(lenses)))
        if keys is not None:
            from mappings.resolution.declared_keys import declare_keys

            declare_keys(database, next(open_inputs(keys)))
    except BaseException:
        database.close()
        raise
    return database


def _open(target: Any, warn: Warn) -> Database:
    if type(target).__module__.startswith("pyspark.") or (isinstance(target, str) and target.startswith("sc://")):
        from mappings.databases.spark import SparkDatabase

        return SparkDatabase(target)
    if isinstance(target, str) and target.startswith("jdbc:"):
        from mappings.readers.properties import from_jdbc

        target = from_jdbc(target)
    if isinstance(target, os.PathLike) or (isinstance(target, str) and _is_path(target)):
        return _open_path(Path(target), warn)
    if (database := _open_in_process(target, warn)) is not None:
        return database

    import sqlalchemy

    if isinstance(target, sqlalchemy.Engine):
        return _open_engine(target, warn)
    if not isinstance(target, str | sqlalchemy.URL):
        kinds = "a URL, a path, a SQLAlchemy Engine, a DuckDB or sqlite3 connection, or a dict of data frames"
        raise InputError(f"a database is {kinds}, not a {type(target).__name__}")
    return _open_url(parse_url(target), warn)


def _open_in_process(target: Any, warn: Warn) -> Database | None:
    """A library that was never imported cannot have made the object."""
    if "sqlite3" in sys.modules and isinstance(target, sys.modules["sqlite3"].Connection):
        from mappings.databases.sqlite import SQLiteDatabase

        return SQLiteDatabase(lambda: target, borrowed=True)
    is_duckdb = "duckdb" in sys.modules and isinstance(target, sys.modules["duckdb"].DuckDBPyConnection)
    if not is_duckdb and not isinstance(target, Mapping):
        return None
    from mappings.databases.duckdb import DuckDBDatabase, SharedDuckDB

    return SharedDuckDB(target) if is_duckdb else DuckDBDatabase.in_memory(target, warn)


def _is_path(text: str) -> bool:
    """A mistyped URL is not taken for a missing file, whose name would be shown, password and all."""
    return os.path.exists(text) or not re.search(r"://|@|=|^\w\w+:", text)


def parse_url(text: "str | URL") -> "URL":
    import sqlalchemy

    try:
        url = sqlalchemy.make_url(text)
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise InputError("the database URL is malformed", hint=_EXAMPLES) from None
    if url.get_backend_name() in _SERVERS and "@" in f"{url.host}{url.database}":
        raise InputError("the database URL has more than one @", hint="write an @ in a password as %40")
    return url


def _open_url(url: "URL", warn: Warn = _warn) -> Database:
    name = url.get_backend_name()
    if name not in ("sqlite", "duckdb"):
        # Our drivers begin their own transactions, which saves a round trip.
        options: dict[str, Any] = {"isolation_level": "AUTOCOMMIT"} if name in _SERVERS else {"pool_pre_ping": True}
        return _open_engine(server_engine(url, **options), warn)
    if url.host:
        raise InputError(f"a {name} URL has no host", hint=f"write {name}:///relative/path or {name}:////absolute/path")
    if url.database and url.database != ":memory:":
        return _open_path(Path(url.database.removeprefix("file:") if "uri" in url.query else url.database), warn, name)
    if name == "sqlite":
        raise InputError("a new SQLite database in memory has no tables", hint="name a file, or pass your own Engine")

    from mappings.databases.duckdb import DuckDBDatabase

    return DuckDBDatabase.in_memory(None, warn)


def _open_path(path: Path, warn: Warn, said_to_be: str = "") -> Database:
    try:
        with open(os.devnull if path.is_dir() else path, "rb") as file:
            head = file.read(16)
    except OSError as error:
        raise InputError(f"cannot open the database: {error.strerror}", Place(str(path))) from None
    if head == b"SQLite format 3\0" or (said_to_be == "sqlite" and not head and path.is_file()):
        from mappings.databases.sqlite import SQLiteDatabase

        return SQLiteDatabase.of_file(path)
    if said_to_be == "sqlite":
        raise InputError("this is not a SQLite database", Place(str(path)))

    from mappings.databases.duckdb import DuckDBDatabase

    return DuckDBDatabase.of_file(path) if head[8:12] == b"DUCK" else DuckDBDatabase.in_memory(path, warn)


def server_engine(url: "URL", **options: Any) -> "Engine":
    """PostgreSQL and MySQL get the driver that we know best, whichever the URL names."""
    import sqlalchemy

    if name := _SERVERS.get(url.get_backend_name()):
        query = {"connect_timeout": _CONNECT_SECONDS, **_URL_OPTIONS.get(name, {}), **url.query}
        url = url.set(drivername=f"{name}+{_DRIVERS[name]}", query=query)
    try:
        return sqlalchemy.create_engine(url, **options)
    except ImportError as error:
        if name:
            raise missing_extra(f"the {name} driver ({_DRIVERS[name]})", name) from None
        raise UnsupportedError(f"the driver for {url.drivername} is not installed: {error}") from None
    except sqlalchemy.exc.NoSuchModuleError:
        hint = f"install the SQLAlchemy dialect for it, or {_EXAMPLES}"
        raise InputError(f"SQLAlchemy knows no database called {url.drivername}", hint=hint) from None
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise InputError("the database URL has a malformed option") from None


def _open_engine(engine: "Engine", warn: Warn) -> Database:
    if engine.dialect.is_async:
        raise InputError("the engine is asynchronous", hint="pass one made by sqlalchemy.create_engine, or a URL")
    if engine.get_execution_options().get("schema_translate_map"):
        warn("the engine's schema_translate_map does not apply to omq's SQL; set the connection's default schema")
    match _SERVERS.get(engine.dialect.name, engine.dialect.name), engine.dialect.driver:
        case "sqlite", _:
            return _open_sqlite_engine(engine)
        case "duckdb", _:
            with engine.connect() as connection:
                wrapper: Any = connection.connection.driver_connection
            from mappings.databases.duckdb import SharedDuckDB

            return SharedDuckDB(wrapper.duplicate(), is_own=True)
        case "postgresql", "psycopg" | "psycopg2" as driver:
            from mappings.databases.postgres import PostgresDatabase, Psycopg2Database

            return (PostgresDatabase if driver == "psycopg" else Psycopg2Database)(engine)
        case "mysql", "pymysql":
            from mappings.databases.mysql import MySQLDatabase

            return MySQLDatabase(engine)
    from mappings.databases.generic import GenericDatabase

    return GenericDatabase(engine)


def _open_sqlite_engine(engine: "Engine") -> Database:
    from mappings.databases.engines import opener
    from mappings.databases.sqlite import SQLiteDatabase

    file = engine.url.database
    if file and ":memory:" not in file and engine.url.query.get("mode") != "memory":
        _open_url(engine.url).close()  # the engine would create a missing file
        return SQLiteDatabase(opener(engine))
    with engine.connect() as connection:
        borrowed = connection.connection.driver_connection
    return SQLiteDatabase(lambda: borrowed, borrowed=True)
