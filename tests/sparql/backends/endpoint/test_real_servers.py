from collections import Counter

import pytest

from owl2rules.base.errors import BackendError
from owl2rules.rdf.terms import IRI, BlankNode
from sparql.backend import Run
from sparql.backends.endpoint import EndpointBackend
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate, solutions
from sparql.parser import parse_query
from sparql.passes.outer_unions import has_inner_unions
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


def rows(text, backend, run=None):
    return Counter(evaluate(parse_query(text, prefixes={"": "urn:x:"}), backend, run or Run()).rows)


def random_graph(seed):
    return [quad for quad in RandomShapes(seed).quads() if quad[3] is None]


def test_the_patterns_of_reasoning(server):
    quads = random_graph(0)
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
@pytest.mark.parametrize(
    ("seed", "text"),
    [
        (2000, "SELECT * { { SELECT ?w ?x { { ?x :r ?w } UNION { ?x :p ?w } } } ?y :r ?w { ?x :r ?w } }"),
        (1200, "SELECT * { ?x :q ?v { ?x :p ?w } OPTIONAL { { ?w :r ?x } UNION { ?x :r ?w } UNION { ?x :q ?w } } }"),
        (6400, "SELECT * { ?y :r ?v MINUS { VALUES ?x { :b :a } { ?w :r ?y } UNION { ?w :q ?y } } }"),
        (3800, "SELECT ?y (COUNT(?w) AS ?n) { ?w :r ?x { ?x :r ?y } UNION { ?y :q ?x } } GROUP BY ?y"),
        (0, "SELECT ?x ?e (COUNT(?x) AS ?n) { ?x :q ?u BIND(?x AS ?e) } GROUP BY ?x ?e"),
        (0, "SELECT * { { 'text' :p ?y } UNION { 'text' :q ?y } }"),
    ],
)
def test_unions_and_groups_that_virtuoso_gets_wrong(server, seed, text):
    server.load(quads := random_graph(seed))
    assert rows(text, EndpointBackend(server.url)) == rows(text, MemoryBackend(quads))


@pytest.mark.parametrize("server", ["virtuoso"], indirect=True)
def test_a_cycle_of_unions_reaches_virtuoso_as_one_union_of_joins(server):
    server.load(quads := random_graph(0))
    cycle = " ".join(f"{{ ?{s} :p ?{o} }} UNION {{ ?{o} :q ?{s} }}" for s, o in ("xy", "yz", "zx"))
    text = f"SELECT * {{ {{ SELECT DISTINCT * {{ {cycle} }} }} OPTIONAL {{ ?x :r ?w }} }}"
    run = Run()
    assert rows(text, EndpointBackend(server.url), run) == rows(text, MemoryBackend(quads)) != Counter()
    [sent] = run.sent
    assert not has_inner_unions(parse_query(sent).pattern)


@pytest.mark.parametrize("server", ["virtuoso"], indirect=True)
def test_virtuosos_row_limit_is_an_error(server):
    server.load((A, P, IRI(f"urn:x:{n}"), None) for n in range(MAX_ROWS + 1))
    with pytest.raises(BackendError, match=f"at most {MAX_ROWS} rows"):
        rows("SELECT * { :a :p ?o }", EndpointBackend(server.url))


@pytest.mark.parametrize(
    ("head", "modifiers", "count"),
    [
        ("?x", "", 100),
        ("?x", "LIMIT 5 OFFSET 97", 3),
        ("?x", "OFFSET 90", 10),
        ("DISTINCT ?x", "LIMIT 1", 1),
        ("?x", "ORDER BY ?x LIMIT 70", 70),
    ],
)
def test_round_numbers_and_pages_of_a_distinct_subquery(server, head, modifiers, count):
    server.load((IRI(f"urn:x:{n}"), P, object_, None) for n in range(50) for object_ in (A, B))
    text = f"SELECT {head} {{ SELECT DISTINCT ?x ?y {{ ?x :p ?y }} }} {modifiers}"
    assert rows(text, EndpointBackend(server.url)).total() == count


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
