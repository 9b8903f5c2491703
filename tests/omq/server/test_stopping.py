"""Timeouts, clients that leave, and load. That work has stopped is read from the CPU time of the server's processes."""

import sqlite3
import sys
import time
from contextlib import closing, contextmanager
from http.client import IncompleteRead

import pytest

from benchmarks.served import ENDLESS, FLOOD, send, serving
from benchmarks.server import Crowd, expected_lines
from tests.support.served import UNIVERSITY, get
from tests.support.waiting import eventually

pytestmark = [pytest.mark.service, pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")]
SOURCES = ["oxigraph", "duckdb", "sqlite", "evaluator"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopping")
    (folder / "data.nt").write_text("".join(f"<urn:s{n}> <urn:p> <urn:o{n}> .\n" for n in range(1000)))
    with closing(sqlite3.connect(folder / "data.db")) as database, database:
        database.execute("CREATE TABLE t (id INTEGER PRIMARY KEY)")
        database.executemany("INSERT INTO t VALUES (?)", [(n,) for n in range(1000)])
    return {
        "oxigraph": ("-d", folder / "data.nt", "--engine", "oxigraph"),
        "duckdb": ("-d", folder / "data.nt", "--engine", "duckdb"),
        "sqlite": ("--db", f"sqlite:///{folder / 'data.db'}"),
        "evaluator": ("-t", folder / "data.nt"),
    }


def is_idle(served):
    before = served.cpu_seconds()
    time.sleep(0.5)
    return served.cpu_seconds() - before < 0.025


@contextmanager
def working(served, query):
    """A client whose query has the server busy."""
    assert get(served, "ASK { ?s ?p ?o }").json()["boolean"]
    before = served.cpu_seconds()
    with closing(served.connect()) as connection:
        send(connection, query)
        eventually(lambda: served.cpu_seconds() > before + 0.4)
        yield connection


@pytest.mark.parametrize("source", SOURCES)
def test_a_client_that_leaves_stops_the_work_and_frees_its_place(data, source):
    with serving(*data[source], "--max-queries", "1") as served:
        with working(served, ENDLESS):
            refused = get(served, "ASK {}")
            assert (refused.status_code, refused.headers["retry-after"]) == (503, "1")
        eventually(lambda: is_idle(served))
        assert [get(served, "ASK {}").status_code for _ in range(20)] == [200] * 20
        with closing(served.connect()) as connection:
            send(connection, FLOOD)
            response = connection.getresponse()
            assert (response.status, len(response.read(200_000))) == (200, 200_000)
            eventually(lambda: is_idle(served))  # The server waits for its reader.
        eventually(lambda: get(served, "ASK {}").status_code == 200)
        assert "error" not in served.log.read_text()


@pytest.mark.parametrize("source", SOURCES)
def test_a_timeout_stops_the_work(data, source):
    with serving(*data[source], "--timeout", "3") as served, closing(served.connect()) as connection:
        send(connection, FLOOD)
        flood = connection.getresponse()
        response = get(served, ENDLESS)
        assert (response.status_code, response.text) == (504, "the timeout of 3 s was reached\n")
        eventually(lambda: is_idle(served))
        assert flood.status == 200
        with pytest.raises(IncompleteRead):
            flood.read()
        assert "cut short: the timeout" in served.log.read_text()


def test_shutting_down_cancels_what_runs(data):
    with serving(*data["oxigraph"]) as served, working(served, ENDLESS) as connection:
        served.process.terminate()
        assert connection.getresponse().status == 503
        assert served.process.wait(30) == 0
        assert "Traceback" not in served.log.read_text()


def test_sixteen_clients_get_no_wrong_answer():
    ontology, data = UNIVERSITY / "university.ttl", UNIVERSITY / "data.ttl"
    expected = expected_lines([file.read_text() for file in (UNIVERSITY / "queries").iterdir()], ontology, data)
    with serving("-t", ontology, "-d", data, "--timeout", "2") as served:
        events = Crowd(served, expected, 2).press(6)
        assert not [event for event in events if event.startswith("wrong")]
        assert events["right"] and events["left"] and events["timed out"]
        eventually(lambda: is_idle(served))
        assert "Traceback" not in served.log.read_text()
