"""The W3C entailment tests for OWL 2 QL, and those for RDFS on which the two regimes agree."""

import pyoxigraph
import pytest

from omq.requests import Request
from sparql.parser import parse_query
from tests.support.corpus import needs_corpus, table
from tests.support.knowledge_bases import RDF_BACKENDS
from tests.support.w3c_evaluation import check_result
from tests.support.w3c_manifests import read_manifest

pytestmark = [needs_corpus, pytest.mark.filterwarnings("ignore::omq.OmqWarning")]

REGIMES_DIFFER = {
    "paper-sparqldl-Q1-rdfs": "OWL also lists owl:Nothing as a subclass",
}
WITH_CLASS_EXPRESSIONS = {
    "paper-sparqldl-Q2",
    *(f"parent{n}" for n in (3, 4, 5, 6)),
    *(f"simple{n}" for n in (1, 2, 3, 4, 5, 7, 8)),
}
TESTS = {test.id.rpartition("/")[2]: test for test in read_manifest("sparql11/entailment/manifest.ttl")}
CASES = [
    pytest.param(row["id"], marks=[pytest.mark.xfail(reason=f"by design: {why}", raises=AssertionError)] if why else [])
    for row in table("w3c-sparql/entailment-ql.tsv")
    for why in [REGIMES_DIFFER.get(row["id"])]
    if "yes" in (row["direct_ql"], row["rdfs"]) or row["id"] in WITH_CLASS_EXPRESSIONS
]


def test_every_ql_test_is_expected_to_pass():
    for_ql = {row["id"] for row in table("w3c-sparql/entailment-ql.tsv") if row["direct_ql"] == "yes"}
    assert len(for_ql) == 21
    assert for_ql.isdisjoint(REGIMES_DIFFER)


@pytest.mark.parametrize("build", RDF_BACKENDS[:4], indirect=True)
@pytest.mark.parametrize("name", CASES)
def test_entailment(build, name):
    test = TESTS[name]
    quads = [quad for path in test.data for quad in pyoxigraph.parse(path=path, base_iri=path.as_uri())]
    data = pyoxigraph.serialize(quads, format=pyoxigraph.RdfFormat.N_TRIPLES).decode()
    session = build(None, data, semantics="w3c")._session
    run = session.new_run(session.deadline())
    result = session.execute(session.plan(Request(test.text, base=test.base), run.deadline), run)
    check_result(test, parse_query(test.text, base=test.base), result)
