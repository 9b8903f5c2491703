"""Fresh, empty databases of each kind. The servers' URLs come from the environment, as `.ci/databases` sets it."""

import os
import re
import sqlite3
import uuid
from contextlib import closing, contextmanager

import pytest
import sqlalchemy
import sqlglot
from sqlalchemy.dialects import registry
from sqlalchemy.dialects.mysql.pymysql import MySQLDialect_pymysql
from sqlalchemy.dialects.postgresql.psycopg import PGDialect_psycopg

SERVERS = {"postgres": "OMQ_TEST_POSTGRES", "mysql": "OMQ_TEST_MYSQL"}
DIALECTS = ["sqlite", "duckdb", *(pytest.param(name, marks=pytest.mark.service) for name in SERVERS)]

_DISGUISED = {"otherpostgres": "postgres", "othermysql": "mysql"}
_VARIABLES = {**SERVERS, **{name: SERVERS[real] for name, real in _DISGUISED.items()}, "firebird": "OMQ_TEST_FIREBIRD"}
GENERIC = [pytest.param(name, marks=pytest.mark.service) for name in (*_DISGUISED, "firebird")]
"""Known to omq only through SQLAlchemy: two of its own databases under other names, and one that it has never seen."""


class OtherPostgres(PGDialect_psycopg):
    name = "otherpostgres"
    supports_statement_cache = True


class OtherMySQL(MySQLDialect_pymysql):
    name = "othermysql"
    supports_statement_cache = True


registry.register("otherpostgres", __name__, "OtherPostgres")
registry.register("othermysql", __name__, "OtherMySQL")


def dialect_of(url):
    return url.partition(":")[0].replace("postgresql", "postgres").replace("firebirdsql", "firebird")


@contextmanager
def fresh_database(dialect, folder):
    """The URL of an empty database, dropped afterwards."""
    name = f"omq_{uuid.uuid4().hex}"
    if dialect not in _VARIABLES:
        url = f"{dialect}:///{folder / name}.db"
        run_sql(url, "CREATE TABLE placeholder (x INTEGER); DROP TABLE placeholder")
        yield url
        return
    server = os.environ.get(_VARIABLES[dialect]) or pytest.skip(f"no server: set {_VARIABLES[dialect]}")
    if dialect == "firebird":
        url = f"{server.rpartition('/')[0]}/{name}.fdb"
        _firebird_connection(url, create=True).close()
        yield url  # the file goes with the server's folder
        return
    if dialect in _DISGUISED:
        with fresh_database(_DISGUISED[dialect], folder) as url:
            yield f"{dialect}:{url.partition(':')[2]}"
        return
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
    chosen = [pytest.param(name, marks=[pytest.mark.service] * (name in _VARIABLES)) for name in dialects]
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
        case "otherpostgres" | "othermysql" as name:
            run_sql(url.replace(name, "postgresql" if name == "otherpostgres" else "mysql", 1), script)
        case "firebird":
            with closing(_firebird_connection(url)) as connection:
                for statement in _for_firebird(script):
                    connection.execute_immediate(statement)
                    connection.commit()
        case "postgres":
            import psycopg

            with psycopg.connect(url, autocommit=True) as connection:
                connection.execute(script)
        case "mysql":
            with _mysql_connection(url) as connection, connection.cursor() as cursor:
                cursor.execute(script.strip())
                while cursor.nextset():
                    pass


def _firebird_connection(url, create=False):
    import firebirdsql

    arguments = sqlalchemy.make_url(url).translate_connect_args(username="user")
    return (firebirdsql.create_database if create else firebirdsql.connect)(**arguments, charset="UTF8")


def _for_firebird(script):
    """It takes one statement, and one row, at a time, and has other names for some types."""
    marks, depth, start, head = sqlglot.tokenize(script + ";", read="postgres"), 0, 0, ""
    for token in marks:
        mark = script[token.start : token.end + 1] or ";"
        depth += (mark == "(") - (mark == ")")
        if mark.upper() == "VALUES" and not depth:
            head, start = script[start : token.end + 1], token.end + 1
        elif mark == ";" or (mark == "," and head and not depth):
            if (text := script[start : token.start]).strip():
                yield head + text if head else _with_firebird_types(text)
            start, head = token.end + 1, head * (mark == ",")


def _with_firebird_types(statement):
    for written, own in ((r"\bTEXT\b", "VARCHAR(200)"), (r"TIMESTAMP(\(\d\))?( NULL)?", "TIMESTAMP")):
        statement = re.sub(written, own, statement)
    return statement


def _mysql_connection(url):
    import pymysql

    return pymysql.connect(
        **sqlalchemy.make_url(url).translate_connect_args(username="user"),
        autocommit=True,
        client_flag=pymysql.constants.CLIENT.MULTI_STATEMENTS,
        sql_mode="ANSI_QUOTES,PIPES_AS_CONCAT,NO_BACKSLASH_ESCAPES,STRICT_ALL_TABLES",
    )
