"""Connections that others use too: a pooler's, an engine's, and those of the user's own process."""

import sqlite3
from contextlib import closing
from contextvars import ContextVar
from datetime import UTC, datetime

import duckdb
import pytest
import sqlalchemy

from mappings.databases.connect import connect
from mappings.databases.pooled import BATCH_ROWS
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError, LimitError
from tests.support.databases import on, run_sql
from tests.support.mapped import graph_of, obda
from tests.support.pgbouncer import pgbouncer

STATE = """SELECT pg_backend_pid(), (SELECT count(*) FROM pg_prepared_statements) + (SELECT count(*) FROM pg_cursors),
                  (SELECT string_agg(name || setting, ' ' ORDER BY name) FROM pg_settings)"""
drivers = pytest.mark.parametrize("driver", ["psycopg", "psycopg2"])


def rows(database, select, deadline=None):
    return [tuple(row) for batch in database.batches(select, deadline or Deadline()) for row in batch]


def engine_of(url, driver, **options):
    return sqlalchemy.create_engine(url.replace(":", f"+{driver}:", 1), **options)


@on("postgres")
@pytest.mark.parametrize("driver", [None, "psycopg", "psycopg2"])
def test_nothing_stays_on_a_poolers_connection(database_url, driver):
    import psycopg

    run_sql(database_url, "CREATE TABLE orders (id INTEGER, at TIMESTAMPTZ); INSERT INTO orders VALUES (1, 'epoch')")
    with pgbouncer(database_url) as url, psycopg.connect(url, autocommit=True, prepare_threshold=None) as other:
        other.execute("SET TimeZone = 'Asia/Tokyo'")
        before = other.execute(STATE).fetchone()
        with closing(connect(engine_of(url, driver) if driver else url)) as database:
            for number in range(8):  # psycopg would prepare the sixth
                assert rows(database, "SELECT at FROM orders WHERE id = 1") == [("1970-01-01 00:00:00+00",)]
                assert database.describe(f"SELECT id, {number} AS n FROM orders")[0].kind == "integer"
                assert other.execute(STATE).fetchone() == before
                other.execute("INSERT INTO orders VALUES (2)")
            with pytest.raises(BackendError, match="read-only"):
                rows(database, "SELECT * FROM orders FOR UPDATE")
            with pytest.raises(LimitError):
                rows(database, "SELECT pg_sleep(60)", Deadline(0.1))
            other.execute("INSERT INTO orders VALUES (3)")


@pytest.fixture
def tenants(database_url):
    for schema in ("public", "north", "south"):
        table = f"CREATE TABLE {schema}.item (name TEXT); INSERT INTO {schema}.item VALUES ('{schema}')"
        run_sql(database_url, f"CREATE SCHEMA IF NOT EXISTS {schema}; {table}")
    return database_url


@on("postgres")
@drivers
def test_an_engine_keeps_its_driver_and_arguments(tenants, driver):
    with closing(connect(engine_of(tenants, driver, connect_args={"options": "-csearch_path=north"}))) as database:
        assert rows(database, "SELECT name FROM item") == [("north",)]
    with pytest.raises(BackendError, match="SSL"):  # the server has none
        connect(engine_of(tenants, driver, connect_args={"sslmode": "require"}))


@on("postgres")
@drivers
@pytest.mark.parametrize("event", ["checkout", "begin"])
def test_an_engines_listeners_hear_of_every_statement(tenants, driver, event):
    engine, tenant = engine_of(tenants, driver, pool_size=1, max_overflow=0), ContextVar("tenant", default="north")

    @sqlalchemy.event.listens_for(engine, event)
    def choose(connection, *_):
        drivers_own = connection.connection if event == "begin" else connection
        drivers_own.cursor().execute(f"SET search_path = {tenant.get()}")

    with engine.connect(), closing(connect(engine)) as database:  # and the engine's own pool is exhausted
        assert rows(database, "SELECT name FROM item") == [("north",)]
        tenant.set("south")
        assert rows(database, "SELECT name FROM item") == [("south",)]
    engine.dispose()


@on("postgres")
def test_psycopg2_reads_what_psycopg_reads(database_url):
    select = f"""SELECT n, CAST(n AS NUMERIC(9)) AS whole, CAST(n AS NUMERIC(9, 2)) AS part, CAST(n AS NUMERIC) AS any,
        CAST('é%s' AS CHAR(5)) AS padded, CAST('a' AS BPCHAR) AS bare, DATE 'infinity' AS day, TIME '24:00' AS time
        FROM generate_series(1, {BATCH_ROWS + 1}) AS n"""
    with closing(connect(database_url)) as ours, closing(connect(engine_of(database_url, "psycopg2"))) as theirs:
        assert theirs.describe(select) == ours.describe(select)
        assert [column.name for column in ours.describe(select) if column.is_whole] == ["whole"]
        assert rows(theirs, select) == rows(ours, select)


def test_a_duckdb_connection_is_read_as_its_owner_sees_it_and_left_as_it_was():
    import pyarrow

    connection = duckdb.connect()
    connection.register("frame", pyarrow.table({"n": [3]}))
    connection.execute(
        """SET TimeZone = 'Asia/Tokyo'; CREATE SCHEMA own; USE own; CREATE TABLE t (hidden TEXT);
        CREATE TEMP TABLE t (n INTEGER); BEGIN; CREATE TABLE new AS SELECT TIMESTAMPTZ '2020-01-01 00:00:00Z' AS at"""
    )
    with closing(connect(connection)) as database:
        assert database.table_names() == ["frame", "new", "t"]
        assert [column.name for column in database.table("t").columns] == ["n"]
        assert rows(database, 'SELECT n, hour("at") FROM frame, new') == [(3, 0)]
        assert len(rows(database, f"SELECT * FROM range({BATCH_ROWS})")) == BATCH_ROWS
    with closing(connect(duckdb.connect())) as other, pytest.raises(LimitError):
        rows(other, "SELECT sum(a.range * b.range) FROM range(999999) a, range(999999) b", Deadline(0.05))
    assert connection.execute('COMMIT; SELECT hour("at") FROM new').fetchall() == [(9,)]


def test_a_duckdb_file_that_this_process_is_writing(tmp_path):
    with duckdb.connect(tmp_path / "k.duckdb") as connection:
        connection.execute("CREATE TABLE t (id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1)")
        assert len(graph_of(tmp_path / "k.duckdb")) == 2
        connection.execute("INSERT INTO t VALUES (2)")
    with duckdb.connect(tmp_path / "k.duckdb", config={"threads": 1}), pytest.raises(BackendError, match="pass that"):
        connect(tmp_path / "k.duckdb")


def test_a_sqlite_connection_keeps_its_factories_and_its_transaction(tmp_path):
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("CREATE TABLE t (id INTEGER, name TEXT)")
        connection.execute("INSERT INTO t VALUES (1, 'é')")
        connection.row_factory, connection.text_factory = (lambda _, row: {"row": row}), bytes
        mapping = obda(tmp_path, (":t{id} :name {name} .", "SELECT id, upper(name) AS name FROM t"))
        assert graph_of(connection, mapping) == {':t1 :name "é"'}
        assert connection.in_transaction
        assert connection.execute("SELECT name FROM t").fetchall() == [{"row": ("é".encode(),)}]


def test_data_frames_are_tables():
    import pandas
    import polars
    import pyarrow

    values = {"id": [1, 2], "name": ["a", None], "at": [datetime(2020, 1, 1, tzinfo=UTC), None]}
    frames = (
        pandas.DataFrame(values).set_index("id"),
        polars.DataFrame(values),
        polars.LazyFrame(values),
        pyarrow.table(values),
    )
    graphs = [graph_of({'my "t"': frame}) for frame in frames]
    assert len(graphs[0]) == 6 and graphs[1:] == graphs[:1] * 3
    with pytest.raises(InputError, match="the table t: it is a list"):
        connect({"t": [1]})
