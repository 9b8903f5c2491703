import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pyoxigraph
import pytest

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, LimitError
from sparql.backend import Run
from sparql.backends.oxigraph import OxigraphBackend
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from tests.support.corpus import ROOT
from tests.support.waiting import eventually

ENDLESS = "SELECT (COUNT(*) AS ?n) { ?a ?p ?b . ?c ?p ?d . ?e ?p ?f . ?g ?p ?h }"
LONG = "SELECT * { ?a ?p ?b . ?c ?p ?d . ?e ?p ?f }"
SHORT = "SELECT ?a { ?a ?p ?b }"
DATA = "".join(f"<urn:{n}> <urn:p> <urn:{n + 1}> .\n" for n in range(1000))


@pytest.fixture(params=["memory", "disk"])
def backend(request, tmp_path):
    store = pyoxigraph.Store(tmp_path if request.param == "disk" else None)
    store.load(DATA, pyoxigraph.RdfFormat.N_TRIPLES)
    if request.param == "disk":
        del store
        store = pyoxigraph.Store.read_only(str(tmp_path))
    with closing(OxigraphBackend(store, frozen=True)) as backend:
        yield backend


@pytest.fixture
def forks(monkeypatch):
    """The ids of the processes that the test forks."""
    ids, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: ids.append(fork()) or ids[-1])
    return ids


def rows(text, backend, deadline=None):
    return evaluate(parse_query(text), backend, Run(deadline or Deadline(cancellable=True))).rows


def alive(pid):
    with suppress(ProcessLookupError):
        os.kill(pid, 0)
        return True
    return False


def test_a_timeout_ends_the_process_and_the_next_query_works(backend, forks):
    found = rows(ENDLESS, backend, deadline := Deadline(cancellable=True))
    threading.Thread(target=lambda: (eventually(lambda: forks), deadline.cancel())).start()
    with pytest.raises(LimitError, match="cancelled"):
        next(found)
    with pytest.raises(LimitError, match="timeout"):
        next(rows(ENDLESS, backend, Deadline(0.1)))
    assert not any(map(alive, forks))
    assert len(list(rows(SHORT, backend))) == 1000


def test_a_reader_that_leaves_ends_the_process(backend, forks):
    with closing(evaluate(parse_query(LONG), backend, Run(Deadline(600)))) as found:
        next(found.rows)
        assert alive(forks[0])
    assert not alive(forks[0])


def test_a_reader_that_leaves_ends_the_thread(backend):
    before = set(threading.enumerate())
    with closing(evaluate(parse_query(LONG), backend, Run())) as found:
        next(found.rows)
        [thread] = set(threading.enumerate()) - before
    eventually(lambda: not thread.is_alive())


def test_workers_are_reused_replaced_when_dead_and_ended_on_close(backend, forks):
    assert list(rows(SHORT, backend)) == list(rows(SHORT, backend)) and len(forks) == 1
    os.kill(forks[0], signal.SIGKILL)
    os.waitid(os.P_PID, forks[0], os.WEXITED | os.WNOWAIT)
    assert len(list(rows(SHORT, backend))) == 1000
    backend.close()
    assert len(forks) == 2 and not any(map(alive, forks))


def test_a_worker_that_dies_is_an_error_and_not_a_short_answer(backend, forks):
    next(found := rows(LONG, backend))
    os.kill(forks[0], signal.SIGKILL)
    with pytest.raises(BackendError, match="died"):
        list(found)


def test_each_stoppable_query_sees_a_changing_store_as_it_is():
    with closing(OxigraphBackend(pyoxigraph.Store(), frozen=False)) as backend:
        assert list(rows(SHORT, backend)) == []
        backend.store.load(DATA, pyoxigraph.RdfFormat.N_TRIPLES)
        assert len(list(rows(SHORT, backend))) == 1000


def test_threads_may_mix_stoppable_and_plain_queries(backend):
    with ThreadPoolExecutor(6) as pool:
        found = [rows(SHORT, backend, Deadline(60 if n % 2 else None)) for n in range(30)]
        assert {len(result) for result in pool.map(list, found)} == {1000}


def test_without_fork_the_evaluator_does_stoppable_work(backend, monkeypatch):
    monkeypatch.delattr(os, "fork")
    assert len(list(rows(SHORT, backend))) == 1000
    with pytest.raises(LimitError):
        next(rows(ENDLESS, backend, Deadline(0.1)))


@pytest.mark.parametrize(("seconds", "stop"), [(None, signal.SIGINT), (600, signal.SIGINT), (600, signal.SIGKILL)])
def test_no_work_outlives_an_interrupted_program(seconds, stop):
    script = f"""
import os, signal, threading, pyoxigraph
from owl2rules.base.deadline import Deadline
from sparql.backend import Run
from sparql.parser import parse_query
from sparql.backends.oxigraph import OxigraphBackend
signal.signal(signal.SIGINT, signal.default_int_handler)
store = pyoxigraph.Store()
store.load({DATA!r}, pyoxigraph.RdfFormat.N_TRIPLES)
fork = os.fork
os.fork = lambda: (pid := fork()) and (print(pid, flush=True) or pid)
found = OxigraphBackend(store, frozen=True).solve(parse_query({ENDLESS!r}).pattern, Run(Deadline({seconds})))
threading.Timer(0.3, os.kill, (os.getpid(), {stop:d})).start()
next(found.rows)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert done.returncode == -stop, done.stderr
    for pid in done.stdout.split():
        state = ["ps", "-o", "stat=", "-p", pid]
        eventually(lambda state=state: subprocess.run(state, capture_output=True).stdout[:1] in (b"", b"Z"))
