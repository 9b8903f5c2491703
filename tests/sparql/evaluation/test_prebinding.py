"""Initial bindings give what rdflib's own engine gives on a graph in memory."""

from collections import Counter

import pytest
import rdflib

from owl2rules.rdf.rdflib_terms import from_rdflib, to_rdflib
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from sparql.backend import Run, Solutions
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate, prebind
from tests.support.plain_evaluator import ChoosyBackend
from tests.support.small_queries import PROLOGUE, lines, quads, query

DATA = quads(":a :p :b, _:n ; :q 'text' . :b :p :c ; :q :a . _:n :p :c ; :q :b . :c :p 'text' .")
QUERIES = [
    "SELECT ?x ?o { ?x :p ?o }",
    "SELECT ?o { ?x :p ?o }",
    "SELECT ?x ?s { ?s :q ?o }",
    "SELECT ?s { ?s :p ?o FILTER(?o = ?x) }",
    "SELECT ?s { ?s :p ?o { FILTER(BOUND(?x)) } }",
    "SELECT ?s ?y { ?s :q ?o BIND(?x AS ?y) }",
    "SELECT ?s ?x { ?s :q ?o OPTIONAL { ?s :p ?x } }",
    "SELECT ?s ?v { ?s :q ?o OPTIONAL { ?s :p ?v FILTER(?v != ?x) } }",
    "SELECT ?o { { SELECT ?o { ?x :p ?o } } }",
    "SELECT ?x ?o { ?x :p ?o MINUS { ?x :q :a } }",
    "SELECT ?s { ?s :q ?o FILTER NOT EXISTS { ?s :p ?x } }",
    "SELECT ?x (COUNT(*) AS ?n) { ?x :p ?o . ?s :p ?x } GROUP BY ?x HAVING (BOUND(?x)) ORDER BY ?x",
    "SELECT ?x { VALUES ?x { :a :b } }",
    "SELECT ?x ?o { ?x :p+ ?o } ORDER BY ?o LIMIT 5",
    "SELECT ?x { :b :p ?o BIND(?o AS ?x) }",
    "CONSTRUCT { ?o :from ?x } { ?x :q ?o FILTER(!ISLITERAL(?o)) }",
]


@pytest.fixture(scope="module")
def graph():
    graph = rdflib.Graph()
    for quad in DATA:
        graph.add(tuple(map(to_rdflib, quad[:3])))
    return graph


@pytest.mark.parametrize("value", [IRI("urn:x:b"), BlankNode("n"), Literal("text")], ids=str)
@pytest.mark.parametrize("text", QUERIES)
def test_as_in_rdflib(graph, text, value):
    theirs = graph.query(PROLOGUE + text, initBindings={"x": to_rdflib(value)})
    expected = Counter(tuple(term if term is None else from_rdflib(term) for term in row) for row in theirs)
    result = evaluate(prebind(query(text), {Variable("x"): value}), MemoryBackend(DATA), Run())
    assert Counter(result.rows if isinstance(result, Solutions) else result.triples) == expected


def test_a_graph_name_can_be_bound():
    backend = ChoosyBackend(quads(":g { :a :p :b } :h { :a :p :c }"))
    bound = prebind(query("SELECT * { GRAPH ?g { :a :p ?o } }"), {Variable("g"): IRI("urn:x:h")})
    assert lines(evaluate(bound, backend, Run())) == [":h :c"]
