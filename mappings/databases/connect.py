"""From what a user calls a database to a `Database`."""

import os
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mappings.model.database import Database
from owl2rules.base.errors import InputError, OmqWarning, Place, Warn, missing_extra

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine

_SERVERS = {"postgresql": "postgresql", "postgres": "postgresql", "mysql": "mysql", "mariadb": "mysql"}
_DRIVERS = {"postgresql": "psycopg", "mysql": "pymysql"}
_CONNECT_SECONDS = "10"
_EXAMPLES = "write sqlite:///FILE, duckdb:///FILE, postgresql://USER@HOST/NAME, mysql://USER@HOST/NAME or a file's path"


def _warn(message: str) -> None:
    warnings.warn(message, OmqWarning, stacklevel=2)


def connect(target: Any, *, keys: str | os.PathLike[str] | None = None, warn: Warn = _warn) -> Database:
    """Open a URL, a SQLAlchemy Engine, a SparkSession, a database file, or CSV and Parquet files, for reading.

    `keys` is a file that declares keys which the schema lacks. `warn` hears of what is doubtful in a CSV file.
    """
    database = _open(target, warn)
    if keys is not None:
        from mappings.resolution.declared_keys import declare_keys

        try:
            declare_keys(database, Path(keys))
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

    import sqlalchemy

    if isinstance(target, sqlalchemy.Engine):
        return _open_engine(target)
    if not isinstance(target, str | sqlalchemy.URL):
        raise InputError(f"a database is a URL, a path or a SQLAlchemy Engine, not a {type(target).__name__}")
    return _open_url(parse_url(target), warn)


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
        return _open_engine(server_engine(url))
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


def server_engine(url: "URL") -> "Engine":
    """An engine for a PostgreSQL or MySQL URL, with the driver that we use whichever the URL names."""
    import sqlalchemy

    if (name := _SERVERS.get(url.get_backend_name())) is None:
        raise InputError(f"omq has no support for {url.get_backend_name()} databases", hint=_EXAMPLES)
    url = url.set(drivername=f"{name}+{_DRIVERS[name]}", query={"connect_timeout": _CONNECT_SECONDS, **url.query})
    try:
        return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except ImportError:
        raise missing_extra(f"the {name} driver ({_DRIVERS[name]})", name) from None
    except (sqlalchemy.exc.ArgumentError, ValueError):
        raise InputError("the database URL has a malformed option") from None


def _open_engine(engine: "Engine") -> Database:
    from mappings.databases.engines import opener

    name = _SERVERS.get(engine.dialect.name, engine.dialect.name)
    if name == "sqlite":
        return _open_sqlite_engine(engine)
    if engine.dialect.driver != _DRIVERS.get(name) or engine.dialect.is_async:
        return _open_url(engine.url)
    if name == "postgresql":
        from mappings.databases.postgres import PostgresDatabase

        return PostgresDatabase(opener(engine))

    from mappings.databases.mysql import MySQLDatabase

    return MySQLDatabase(opener(engine))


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
