"""Fresh, empty databases of each kind. The servers' URLs come from the environment, as `.ci/databases` sets it."""

import os
import sqlite3
import uuid
from contextlib import closing, contextmanager

import pytest

SERVERS = {"postgres": "OMQ_TEST_POSTGRES", "mysql": "OMQ_TEST_MYSQL"}
DIALECTS = ["sqlite", "duckdb", *(pytest.param(name, marks=pytest.mark.service) for name in SERVERS)]


def dialect_of(url):
    return url.partition(":")[0].replace("postgresql", "postgres")


@contextmanager
def fresh_database(dialect, folder):
    """The URL of an empty database, dropped afterwards."""
    name = f"omq_{uuid.uuid4().hex}"
    if dialect not in SERVERS:
        url = f"{dialect}:///{folder / name}.db"
        run_sql(url, "CREATE TABLE placeholder (x INTEGER); DROP TABLE placeholder")
        yield url
        return
    server = os.environ.get(SERVERS[dialect]) or pytest.skip(f"no server: set {SERVERS[dialect]}")
    run_sql(server, f"CREATE DATABASE {name}")
    try:
        yield f"{server.rpartition('/')[0]}/{name}"
    finally:
        run_sql(server, f"DROP DATABASE {name}" + " WITH (FORCE)" * (dialect == "postgres"))


@pytest.fixture(params=DIALECTS)
def database_url(request, tmp_path):
    with fresh_database(request.param, tmp_path) as url:
        yield url


def on(*dialects):
    """Marks a test that takes `database_url` as one for these databases only."""
    chosen = [pytest.param(name, marks=[pytest.mark.service] * (name in SERVERS)) for name in dialects]
    return pytest.mark.parametrize("database_url", chosen, indirect=True)


def run_sql(url, script):
    """Run statements of standard SQL: "quoted" names, || and plain backslashes work on MariaDB too.

    DuckDB allows no writer while the file is open for reading, so close that first.
    """
    match dialect_of(url):
        case "sqlite":
            with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as connection:
                connection.executescript(f"PRAGMA synchronous = OFF; {script}")
        case "duckdb":
            import duckdb

            with duckdb.connect(url.removeprefix("duckdb:///")) as connection:
                connection.execute(script)
        case "postgres":
            import psycopg

            with psycopg.connect(url, autocommit=True) as connection:
                connection.execute(script)
        case "mysql":
            with _mysql_connection(url) as connection, connection.cursor() as cursor:
                cursor.execute(script.strip())
                while cursor.nextset():
                    pass


def _mysql_connection(url):
    import pymysql
    import sqlalchemy

    return pymysql.connect(
        **sqlalchemy.make_url(url).translate_connect_args(username="user"),
        autocommit=True,
        client_flag=pymysql.constants.CLIENT.MULTI_STATEMENTS,
        sql_mode="ANSI_QUOTES,PIPES_AS_CONCAT,NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES",
    )
