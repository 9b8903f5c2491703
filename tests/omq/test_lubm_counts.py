"""The benchmark's own ontology, data and queries give the counts of a chase."""

import gzip

import pytest
import rdflib

import omq
from omq.lubm.tables import copy_to_tables
from tests.support.corpus import CORPUS, needs_corpus, table
from tests.support.databases import fresh_database

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore:.*wholly or partly unused:omq.OmqWarning")]

LUBM = CORPUS / "lubm"
ONTOLOGY = LUBM / "univ-bench.owl"
SIZES = ["lubm1", pytest.param("lubm10", marks=pytest.mark.service)]


def expected(column):
    return {row["query"]: int(row[column]) for row in table("lubm/expected.tsv")}


def counts(ask):
    return {path.stem: len(ask(path.read_text())) for path in sorted((LUBM / "queries").glob("*.rq"))}


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("engine", ["oxigraph", "duckdb"])
@pytest.mark.parametrize("profile", ["ql", "horn"])
def test_a_dump(size, engine, profile):
    with omq.KnowledgeBase(
        ONTOLOGY, LUBM / f"{size}.nt.gz", engine=engine, profile=profile, strict=profile == "horn"
    ) as kb:
        assert counts(kb.query) == expected(size if profile == "horn" else f"{size}_ql")


@pytest.mark.slow
@pytest.mark.parametrize("size", SIZES)
def test_the_rdflib_plugin(size):
    with gzip.open(LUBM / f"{size}.nt.gz") as file:
        graph = rdflib.Graph().parse(file, format="nt")
    assert counts(lambda text: graph.query(text, processor="omq", ontology=ONTOLOGY)) == expected(size)


@pytest.mark.parametrize(
    ("size", "dialect"),
    [("lubm1", "sqlite"), pytest.param("lubm10", "postgres", marks=pytest.mark.service)],
)
def test_tables(size, dialect, tmp_path):
    with fresh_database(dialect, tmp_path) as url:
        (mapping := tmp_path / "lubm.ttl").write_text(copy_to_tables(LUBM / f"{size}.nt.gz", url))
        with omq.KnowledgeBase(ONTOLOGY, db=url, mapping=mapping, strict=True) as kb:
            assert counts(kb.query) == expected(size)
