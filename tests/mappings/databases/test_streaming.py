"""Statements on each database: text sent as it is, read-only, streamed, cancelled, and recovered."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from mappings.databases.connect import connect
from mappings.databases.pooled import BATCH_ROWS
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, LimitError
from tests.support.databases import DIALECTS, SERVERS, dialect_of, fresh_database, run_sql

ENDLESS_ROWS = "SELECT a.n, b.n FROM numbers a, numbers b, numbers c, numbers d"
ENDLESS_WORK = "SELECT sum(a.n + b.n + c.n + d.n) FROM numbers a, numbers b, numbers c, numbers d"
SESSIONS = {
    "postgres": "SELECT pid, query FROM pg_stat_activity WHERE datname = current_database() "
    "AND pid <> pg_backend_pid()",
    "mysql": "SELECT id, info FROM information_schema.processlist WHERE db = DATABASE() AND id <> CONNECTION_ID()",
}
on_servers = pytest.mark.parametrize("url", DIALECTS[2:], indirect=True)


@pytest.fixture(scope="module", params=DIALECTS)
def url(request, tmp_path_factory):
    with fresh_database(request.param, tmp_path_factory.mktemp("streaming")) as url:
        values = ", ".join(f"({n})" for n in range(1000))
        run_sql(url, f"CREATE TABLE numbers (n INTEGER); INSERT INTO numbers VALUES {values}")
        yield url


@pytest.fixture
def database(url):
    with closing(connect(url)) as database:
        yield database


def rows(database, select, deadline=None):
    return [tuple(row) for batch in database.batches(select, deadline or Deadline()) for row in batch]


def assert_stopped_and_usable(database, url):
    assert rows(database, "SELECT count(*) FROM numbers") == [(1000,)]
    if dialect_of(url) in SERVERS:
        for _ in range(200):
            if not any("numbers d" in (text or "") for _, text in rows(database, SESSIONS[database.dialect])):
                return
            time.sleep(0.05)
        pytest.fail("the statement is still running on the server")


def test_nothing_in_the_text_is_taken_for_a_parameter(database):
    assert rows(database, "SELECT '100% %s %(a)s :name ? $1 é😀'") == [("100% %s %(a)s :name ? $1 é😀",)]


@pytest.mark.parametrize("count", [0, 1, BATCH_ROWS, BATCH_ROWS + 1])
def test_every_row_arrives(database, count):
    select = f"SELECT a.n * 10 + b.n FROM numbers a, numbers b WHERE b.n < 10 ORDER BY 1 LIMIT {count}"
    assert rows(database, select) == [(n,) for n in range(count)]


@pytest.mark.parametrize("statement", ["DELETE FROM numbers", "DROP TABLE numbers", "CREATE TABLE more (n INTEGER)"])
def test_connections_are_read_only(database, statement):
    with pytest.raises(BackendError, match=r"(?i)read.?only"):
        rows(database, statement)
    assert rows(database, "SELECT count(*) FROM numbers") == [(1000,)]


def test_rows_stream_and_closing_stops_the_statement(database, url):
    with closing(database.batches(ENDLESS_ROWS, Deadline())) as batches:
        assert len(next(batches)) == BATCH_ROWS
    assert_stopped_and_usable(database, url)


@pytest.mark.parametrize("select", [ENDLESS_WORK, ENDLESS_ROWS])
def test_a_timeout_stops_the_statement(database, url, select):
    with pytest.raises(LimitError, match="timeout"):
        for _ in database.batches(select, Deadline(0.1)):
            pass
    assert_stopped_and_usable(database, url)


def test_ctrl_c_stops_the_statement(database, url):
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    rows(database, "SELECT 1")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            rows(database, ENDLESS_WORK, Deadline(60))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert_stopped_and_usable(database, url)


def test_threads_and_nested_streams_get_connections_of_their_own(database):
    with closing(database.batches(ENDLESS_ROWS, Deadline())) as outer, ThreadPoolExecutor(4) as pool:
        next(outer)
        found = pool.map(lambda n: rows(database, f"SELECT n FROM numbers WHERE n = {n}"), range(20))
        assert list(found) == [[(n,)] for n in range(20)]
        assert len(next(outer)) == BATCH_ROWS


def test_recursion_is_not_cut_short(database):
    select = "WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 1100) SELECT max(n) FROM r"
    assert rows(database, select) == [(1100,)]


def test_a_failure_is_reported_and_the_pool_goes_on(database):
    with pytest.raises(BackendError, match="nowhere"):
        rows(database, "SELECT * FROM nowhere")
    assert rows(database, "SELECT 1") == [(1,)]


def end_sessions(url):
    """What a restart does to its clients."""
    with closing(connect(url)) as other:
        for number, _ in rows(other, SESSIONS[other.dialect]):
            kill = f"SELECT pg_terminate_backend({number}, 9000)" if other.dialect == "postgres" else f"KILL {number}"
            with suppress(other.driver_error):  # it may have ended by itself
                run_sql(url, kill)


@on_servers
def test_the_pool_recovers_when_the_server_has_dropped_its_connections(database, url):
    assert rows(database, "SELECT 1") == [(1,)]
    end_sessions(url)
    assert rows(database, "SELECT 2") == [(2,)]


@on_servers
def test_a_stream_that_loses_its_connection_is_an_error(database, url):
    batches = database.batches(ENDLESS_ROWS, Deadline(60))
    next(batches)
    end_sessions(url)
    with pytest.raises(BackendError):
        for _ in batches:
            pass


@pytest.mark.parametrize("url", DIALECTS[3:], indirect=True)
def test_mysql_does_not_truncate_in_silence(database):
    assert rows(database, "SELECT length(group_concat(repeat('x', 2000) SEPARATOR '')) FROM numbers") == [(2_000_000,)]
    with pytest.raises(BackendError, match="cut the result short"):
        rows(database, "SELECT repeat('x', 2000000000)")


@pytest.mark.parametrize("url", DIALECTS[:1], indirect=True)
def test_sqlite_functions_reach_connections_that_are_already_open(database):
    rows(database, "SELECT 1")
    database.define_function("twice", 1, lambda n: 2 * n)
    assert rows(database, "SELECT twice(21)") == [(42,)]
