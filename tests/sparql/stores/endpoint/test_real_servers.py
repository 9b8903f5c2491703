from collections import Counter

import pytest

from owl2rules.errors import BackendError
from owl2rules.terms import IRI, BlankNode
from sparql.backend import Run
from sparql.evaluation import evaluate, solutions
from sparql.parser import parse_query
from sparql.stores.endpoint import EndpointBackend
from sparql.stores.memory import MemoryBackend
from tests.support.endpoints import rdflib_endpoint, virtuoso
from tests.support.reasoning_shapes import RandomShapes

pytestmark = pytest.mark.service

A, B, P, Q = (IRI(f"urn:x:{name}") for name in "abpq")
MAX_ROWS = 5000


@pytest.fixture(scope="module", params=["virtuoso", "rdflib-endpoint"])
def server(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("endpoint")
    with virtuoso(folder, max_rows=MAX_ROWS) if request.param == "virtuoso" else rdflib_endpoint() as running:
        yield running


def rows(text, backend):
    return Counter(evaluate(parse_query(text, prefixes={"": "urn:x:"}), backend, Run()).rows)


def test_the_patterns_of_reasoning(server):
    quads = [quad for quad in RandomShapes(0).quads() if quad[3] is None]
    server.load(quads)
    backend, whole = EndpointBackend(server.url), 0
    for seed in range(150):
        pattern = RandomShapes(seed).query()
        expected = Counter(solutions(pattern, MemoryBackend(quads), Run()).rows)
        run = Run()
        assert Counter(solutions(pattern, backend, run).rows) == expected, seed
        whole += not run.finished_in_process
    assert whole > 25


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { { VALUES ?x { :a } } UNION { ?x :q ?y } }",
        "SELECT * { ?x :q* ?y FILTER(isIRI(?x) && isIRI(?y)) }",
        "SELECT ?x (COUNT(*) AS ?n) { ?x :absent ?y } GROUP BY ?x",
        "SELECT * { ?x :q ?y { ?x :q ?z BIND(?x AS ?y) } }",
        "SELECT ?x { ?x :q ?y FILTER(STRENDS(?y, 'b')) }",
        "SELECT ?x ?z { ?x :q ?y { SELECT ?z { ?z :q ?x } } }",
        "SELECT (?x != ?y AS ?differ) { ?x :q ?y }",
        "SELECT ?x { ?x :p ?blank . ?blank :p ?y FILTER EXISTS { SELECT ?blank { ?blank :p :b } } }",
        "SELECT ?x { " + " UNION ".join(f"{{ ?x :q <urn:x:{n}> }}" for n in [*range(10), "b"]) + " }",
        "SELECT ?x { " + " UNION ".join(f"{{ ?x <urn:x:{n}> [] }}" for n in [*range(150), "q"]) + " }",
    ],
    ids=lambda text: text[:60],
)
def test_what_servers_get_wrong_or_refuse(server, text):
    quads = [(A, Q, B, None), (A, P, BlankNode("n"), None), (BlankNode("n"), P, B, None)]
    server.load(quads)
    assert rows(text, EndpointBackend(server.url)) == rows(text, MemoryBackend(quads))


@pytest.mark.parametrize("server", ["virtuoso"], indirect=True)
def test_virtuosos_row_limit_is_an_error(server):
    server.load((A, P, IRI(f"urn:x:{n}"), None) for n in range(MAX_ROWS + 1))
    with pytest.raises(BackendError, match=f"at most {MAX_ROWS} rows"):
        rows("SELECT * { :a :p ?o }", EndpointBackend(server.url))


def test_named_graphs(server):
    quads = [(A, P, B, A), (A, P, B, B), (B, P, A, B)]
    server.load(quads)
    backend = EndpointBackend(getattr(server, "union_url", server.url))
    for text in (
        "SELECT * { GRAPH ?g { SELECT DISTINCT ?x { { ?x :p [] } UNION { [] :p ?x } } } }",
        "SELECT * FROM :a FROM :b { ?x :p ?y }",
        "SELECT * FROM NAMED :a { { GRAPH :a { ?x :p ?y } } UNION { GRAPH :b { ?x :p ?y } } }",
    ):
        assert rows(text, backend) == rows(text, MemoryBackend(quads)), text
