import json
import re
import sqlite3
import threading
from contextlib import closing
from multiprocessing import active_children
from xml.etree import ElementTree

import pytest

from benchmarks.served import ENDLESS
from omq.cli import lubm_run, run
from omq.lubm import QUERIES
from omq.lubm.evaluation.model import Answers, Measurement, Outcome, Round
from omq.lubm.evaluation.page import as_html
from omq.lubm.evaluation.summary import overview, verdicts
from omq.lubm.schema import TABLES
from tests.support.databases import fresh_database, run_sql
from tests.support.served import CAMPUS, UNIVERSITY
from tests.support.waiting import eventually

_MAPPING = """
@prefix rr: <http://www.w3.org/ns/r2rml#> .
[] rr:logicalTable [ rr:tableName "t" ] ;
   rr:subjectMap [ rr:template "http://example.org/university#{name}" ;
                   rr:class <http://example.org/university#Staff> ] .
"""


@pytest.fixture
def evaluate(tmp_path, capsys):
    def evaluate(*options, **queries):
        for name, text in queries.items():
            (tmp_path / f"{name}.rq").write_text(text)
        arguments = [*options, *(("-q", tmp_path) if queries else ()), "--repeats", "1", "--json", tmp_path / "a.json"]
        status = run(["lubm", "run", *map(str, arguments)])
        return status, json.loads((tmp_path / "a.json").read_text()), capsys.readouterr()

    return evaluate


def field(report, name):
    return [[query[name] for query in found["queries"].values()] for found in report["configurations"]]


def test_own_data_with_two_back_ends_and_two_algorithms(evaluate, tmp_path):
    chosen = ("--backend", "oxigraph,rdflib", "--algorithm", "auto", "--algorithm", "pure", "--profile", "ql")
    status, report, printed = evaluate(*CAMPUS, "-q", UNIVERSITY / "queries", *chosen, "--html", tmp_path / "a.html")
    assert (status, report["disagreements"]) == (0, [])
    assert field(report, "rows") == [[1, 6, 3]] * 4
    assert all(
        all(values)
        for name in ("rewriting_seconds", "execution_seconds", "rewriting_size")
        for values in field(report, name)
    )
    assert all(found["load_seconds"] and found["peak_bytes"] for found in report["configurations"])
    assert "The answers agree on 3 of 3 queries." in printed.out
    assert printed.err.count("unused") == 1
    assert (tmp_path / "a.html").read_text().count("<figure>") == 6


def test_a_disagreement_is_loud(evaluate, tmp_path):
    url = f"sqlite:///{tmp_path / 'a.db'}"
    run_sql(url, "CREATE TABLE t (name TEXT); INSERT INTO t VALUES ('staff1'), ('staff2'), ('stranger')")
    (tmp_path / "m.ttl").write_text(_MAPPING)
    options = (*CAMPUS, "--backend", "oxigraph", "--db", url, "-m", tmp_path / "m.ttl")
    status, report, printed = evaluate(*options, staff="SELECT ?x { ?x a :Staff }", any="ASK { ?x a :Staff }")
    assert status == 1
    assert report["disagreements"] == [
        {"data": "your data", "query": "staff", "camps": [["sqlite/auto"], ["oxigraph/auto"]]}
    ]
    assert "staff: 3 rows from sqlite/auto; 3 other rows from oxigraph/auto" in printed.err
    assert printed.out.count("DISAGREES") == 2


def test_timeouts_and_unsupported_combinations_are_named(evaluate):
    slow = ENDLESS.replace("?h ", "?h . ?i ?t ?j ")
    status, report, printed = evaluate(*CAMPUS, "--backend", "oxigraph,sqlite", "--timeout", "2", a=slow, b="ASK {}")
    assert (status, field(report, "status")) == (0, [["timeout", "ok"], ["unsupported", "unsupported"]])
    assert "Nothing was compared" in printed.out


@pytest.mark.service
def test_a_process_that_dies_costs_one_query(evaluate, monkeypatch):
    loaded = threading.Event()
    monkeypatch.setattr(lubm_run, "warn", lambda _: loaded.set())  # The unused axiom is reported after the load.

    def kill():
        eventually(loaded.is_set)
        active_children()[0].kill()

    (killer := threading.Thread(target=kill)).start()
    slow = ENDLESS.replace("?h ", "?h . ?i ?t ?j ")
    status, report, printed = evaluate(*CAMPUS, "--backend", "oxigraph", "--profile", "ql", a=slow, b="ASK {}")
    killer.join()
    assert (status, field(report, "status")) == (4, [["failed", "ok"]])
    assert "the process died" in printed.err


@pytest.mark.service
def test_generated_data_on_every_default_back_end_and_a_server(evaluate, tmp_path):
    with fresh_database("postgres", tmp_path) as url:
        status, report, printed = evaluate("--db", url, "--incomplete", "0.1")
        run_sql(url, "DROP SCHEMA public RESTRICT")  # fails if a table was left
    assert (status, report["disagreements"]) == (0, [])
    assert [found["backend"] for found in report["configurations"]] == ["postgresql", "oxigraph", "duckdb", "sqlite"]
    assert field(report, "status") == [["ok"] * len(list(QUERIES.iterdir()))] * 4
    assert url.partition("://")[2] not in json.dumps(report) + printed.out + printed.err


def test_tables_that_exist_are_left_alone(tmp_path, capsys):
    url, name = f"sqlite:///{tmp_path / 'a.db'}", TABLES[0].name
    run_sql(url, f"CREATE TABLE {name} (x); INSERT INTO {name} VALUES (1)")
    assert run(["lubm", "run", "--db", url]) == 2
    assert "already exist" in capsys.readouterr().err
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        assert database.execute(f"SELECT x FROM {name}").fetchall() == [(1,)]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--backend", "jena"], "must be one of oxigraph"),
        (["--algorithm", "auto,fast"], "'fast'"),
        (["--universities", "1,x"], "'x'"),
        (["--universities", "1,0"], "at least 1"),
        (["--universities", "2", *CAMPUS], "you gave your own"),
        (["-m", "m.ttl"], "needs a database"),
        (["-t", "o.ttl", "--db", "sqlite:///a.db"], "not clear what --db holds"),
        (["-d", "-"], "standard input"),
        (["-q", UNIVERSITY], "holds no query"),
        (["-q", UNIVERSITY / "data.ttl"], "data.ttl:1"),
        (["-d", "missing.ttl"], "missing.ttl"),
        (["--html", "no/such/folder.html"], "cannot write"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input(capsys, options, words):
    assert run(["lubm", "run", *map(str, options)]) == 2
    assert words in capsys.readouterr().err


def ok(seconds, digest="d"):
    return Outcome("ok", "", Answers(1, digest), seconds, 2 * seconds, 0)


UNEVEN = Round(
    "<b>data",
    [
        Measurement("a", "auto", 1.0, 10**8, {"<b>q": ok(1), "r": ok(5), "s": ok(2, None)}),
        Measurement("b", "auto", 1.0, None, {"<b>q": ok(3), "r": Outcome("timeout", "<b>late"), "s": ok(4, None)}),
        Measurement("c", "auto", outcomes=dict.fromkeys(("<b>q", "r", "s"), Outcome("unsupported", "no"))),
    ],
)


def test_totals_and_verdicts_claim_only_what_was_compared():
    assert [row[1:2] + row[3:5] for row in overview(UNEVEN).rows] == [
        ["3/3", "3,000", "6,000"],
        ["2/3", "7,000", "14,000"],
        ["0/3", "–", "–"],
    ]
    assert [line.rpartition(" ")[2] for line in verdicts(UNEVEN)] == ["queries.", "s", "r"]


def test_the_page_needs_nothing_else_and_shows_names_as_text():
    page = as_html([UNEVEN, UNEVEN], {"repeats": 1})
    assert not re.search(r"<b>(data|q|late)|src=|href=|url\(|<script", page)
    plots = [ElementTree.fromstring(text) for text in re.findall(r'<svg viewBox="0.*?</svg>', page)]
    execution = next(plot for plot in plots if plot.get("aria-label") == "Execution, ms")
    places = {mark[0].text: float(re.findall(r"[\d.]+", mark.get("transform"))[0]) for mark in execution if len(mark)}
    assert sorted(places, key=places.get)[::4] == ["<b>q, a/auto: 2,000", "r, a/auto: 10,000"]
