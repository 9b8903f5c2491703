"""Real Spark, with two executor processes."""

import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import omq
from mappings.backend import MappedBackend
from mappings.databases.connect import connect
from omq import stores
from omq.cli import run
from omq.lubm import ONTOLOGY, QUERIES
from omq.lubm.tables import copy_to_tables
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError, LimitError
from owl2rules.inputs import open_inputs
from owl2rules.rdf.terms import IRI
from sparql.backend import Run
from sparql.evaluation import solutions
from tests.support.columnar import PUSHED_DOWN, VALUE_QUADS, check_against_evaluator, write_tables
from tests.support.compiled import Compiled, pattern_of
from tests.support.corpus import CORPUS, needs_corpus, table
from tests.support.mapped import mapped, obda
from tests.support.random_programs import derived, naive_rows
from tests.support.spark import running_cluster

pytestmark = [pytest.mark.service, pytest.mark.xdist_group("spark")]

LUBM1 = CORPUS / "lubm/lubm1.nt.gz"
COUNTS = {row["query"]: int(row["lubm1"]) for row in table("lubm/expected.tsv")}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("spark")) as running:
        yield running


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store") / "it's [1] $x"
    stores.load(folder, list(open_inputs(LUBM1)), "parquet", warn=pytest.fail)
    return folder


def query(name):
    return (QUERIES / f"{name}.rq").read_text()


@needs_corpus
def test_lubm_in_a_store_through_spark_connect(cluster, store):
    with omq.KnowledgeBase(ontology=ONTOLOGY, store=store, db=cluster.url) as kb:
        assert {name: len(kb.query(query(name))) for name in COUNTS} == COUNTS
    assert len(cluster.executors()) == 2


@needs_corpus
def test_lubm_in_mapped_tables(cluster, tmp_path):
    (mapping := tmp_path / "mapping.ttl").write_text(copy_to_tables(LUBM1, cluster.url))
    names = ["q01", "q09", "q11", "e01"]
    with omq.KnowledgeBase(ontology=ONTOLOGY, db=cluster.session, mapping=mapping) as kb:
        assert [len(kb.query(query(name))) for name in names] == [COUNTS[name] for name in names]


def test_expressions_on_stored_terms_in_a_store_named_by_url(cluster, tmp_path):
    (tmp_path / "omq-store.json").write_text('{"format": 1, "engine": "parquet", "generation": 1}')
    write_tables(VALUE_QUADS, tmp_path / "generation-1")
    with closing(stores.open_store(tmp_path.as_uri(), database=connect(cluster.session))) as backend:
        for text in PUSHED_DOWN[:: 1 if os.environ.get("OMQ_SEEDS") else 4]:
            assert check_against_evaluator(backend, text).finished_in_process == []
    assert not [view.name for view in cluster.session.catalog.listTables() if view.name.startswith("omq_")]


def test_recursion_runs_on_the_cluster(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("mappings.databases.spark._MOST_PARTS", 2)
    nodes = [IRI(f"urn:x:n{number}") for number in range(4)]
    cycle = [(node, IRI("urn:x:p"), nodes[at - 1]) for at, node in enumerate(nodes)]
    (tmp_path / "omq-store.json").write_text('{"format": 1, "engine": "parquet", "generation": 1}')
    write_tables([(*triple, None) for triple in cycle], tmp_path / "generation-1")
    odd = derived("t(?x, ?y) :- { ?x :p ?y }\nt(?x, ?z) :- t(?x, ?y), t(?y, ?w), t(?w, ?z)", "t(?x, ?y)")
    with closing(stores.open_store(tmp_path.as_uri(), database=connect(cluster.url))) as backend:
        assert set(solutions(odd, backend, sent := Run()).rows) == naive_rows(odd, cycle)
    assert sent.finished_in_process == []

    edges = "SELECT id, (id + 1) % 3 AS next FROM range(3)"
    with mapped(cluster.session, obda(tmp_path, (":n{id} :p :n{next} .", edges))) as both:
        assert len(Compiled(*both).in_sql("SELECT * { :n0 :p+ ?y }")) == 3
    endless = "SELECT id, id + 1 AS next FROM range(100000)"
    with mapped(cluster.session, obda(tmp_path, (":n{id} :p :n{next} .", endless))) as both, pytest.raises(LimitError):
        list(solutions(pattern_of("SELECT * { :n0 :p+ ?y }"), MappedBackend(*both), Run(Deadline(2))).rows)
    assert not [view.name for view in cluster.session.catalog.listTables() if view.name.startswith("omq_")]


def test_parquet_files_as_a_mapped_table_and_text_that_stays_text(cluster, tmp_path, capsys):
    row = r"7 AS id, '$\u007Bspark.master}' AS note, TIMESTAMP '2020-01-01 00:30:00+01:00' AS seen, 1.50 AS price"
    cluster.session.sql(f"SELECT {row}").write.parquet(str(tmp_path / "notes"))
    (tmp_path / "mapping.obda").write_text(
        "[MappingDeclaration] @collection [[\nmappingId notes\n"
        "target <urn:note:{id}> <urn:text> {note} ; <urn:seen> {seen} ; <urn:price> {price} .\n"
        f"source SELECT * FROM parquet.`{tmp_path / 'notes'}`\n]]"
    )
    text = 'SELECT ?x ?t ?p { ?x <urn:text> "${spark.master}" ; <urn:seen> ?t ; <urn:price> ?p }'
    assert run(["query", "--db", cluster.url, "-m", str(tmp_path / "mapping.obda"), "-e", text, "-f", "csv"]) == 0
    assert capsys.readouterr().out.split() == ["x,t,p", "urn:note:7,2019-12-31T23:30:00Z,1.5"]


@pytest.mark.parametrize("way", ["session", "url"])
def test_commands_are_refused_and_a_timeout_cancels_the_job(cluster, way):
    with closing(connect(getattr(cluster, way))) as database:
        with pytest.raises(BackendError, match="PARSE_SYNTAX_ERROR"):
            database.describe("CREATE TABLE made (x INT) USING parquet")
        with pytest.raises(LimitError):
            list(database.batches("SELECT SUM(id % 7) FROM range(1000000000000000)", Deadline(2)))
        assert list(database.batches("SELECT COUNT(*) FROM range(5)", Deadline(60))) == [[(5,)]]


@needs_corpus
def test_the_answers_survive_the_loss_of_an_executor(cluster, store):
    with omq.KnowledgeBase(ontology=ONTOLOGY, store=store, db=cluster.session) as kb, ThreadPoolExecutor(1) as pool:
        undisturbed = sorted(kb.query(query("q08")))
        victim, _ = cluster.executors()
        answer = pool.submit(lambda: sorted(kb.query(query("q08"))))
        while not (cluster.is_running_tasks() or answer.done()):
            time.sleep(0.002)
        os.kill(victim, signal.SIGKILL)
        assert not answer.done()
        assert answer.result() == undisturbed
    assert len(undisturbed) == COUNTS["q08"]
    assert victim not in cluster.executors()


def test_an_absent_server_is_reported_without_the_token():
    pytest.importorskip("pyspark")
    with socket.socket() as unused, pytest.raises(BackendError, match=r"cannot connect to sc://127\.0\.0\.1") as caught:
        unused.bind(("127.0.0.1", 0))
        connect(f"sc://127.0.0.1:{unused.getsockname()[1]}/;token=s3cret")
    assert "s3cret" not in str(caught.value)
    with pytest.raises(InputError, match="malformed"):
        connect("sc://127.0.0.1:1/path")
