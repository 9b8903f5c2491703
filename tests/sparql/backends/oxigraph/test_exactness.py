"""Whatever plan is chosen and whatever is declined, Oxigraph gives what the evaluator alone gives."""

import io
import random
from collections import Counter

import pytest

from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES, XSD
from sparql import algebra as a
from sparql.backend import Run, Solutions
from sparql.backends.memory import MemoryBackend
from sparql.backends.oxigraph import compilation, estimates, planner, unions
from sparql.evaluation import evaluate, solutions
from sparql.parser import parse_query
from sparql.passes import compact
from sparql.results import write_result
from tests.support.oxigraph import oxigraph_backend
from tests.support.random_algebra import NODES, RandomAlgebra
from tests.support.reasoning_shapes import RandomShapes

DATASETS = [None, None, None, a.Dataset(tuple(NODES[:2]), tuple(NODES[1:3])), a.Dataset((), tuple(NODES[:2]))]


@pytest.mark.parametrize("draw", [lambda g: g.pattern(g.choice([1, 2, 3])), RandomShapes.query], ids=["any", "usual"])
def test_random_patterns_under_random_costs(draw, monkeypatch):
    sizes, whole = random.Random(0), 0
    monkeypatch.setattr(estimates.Estimates, "rows", lambda *_: sizes.choice([0.01, 0.1, 1, 5, 1000]))
    monkeypatch.setattr(unions, "_LONGEST_UNION", 3)
    monkeypatch.setattr(unions, "WORTH_TWO_CORES", 0)
    monkeypatch.setattr(unions, "WORTH_SAVING", 1e-9)
    monkeypatch.setattr(compilation, "WORTH_SAVING", 1e-9)
    monkeypatch.setattr(planner, "_WORTH_SAMPLING", 0)
    monkeypatch.setitem(compact.__kwdefaults__, "wide", 2)
    for seed in range(150):
        generate = RandomShapes(seed)
        quads, pattern, dataset = RandomAlgebra.quads(generate), draw(generate), generate.choice(DATASETS)
        expected = Counter(solutions(pattern, MemoryBackend(quads), Run(dataset=dataset)).rows)
        backend, run = oxigraph_backend(quads), Run(dataset=dataset)
        assert Counter(solutions(pattern, backend, run).rows) == expected, seed
        assert Counter(solutions(a.Distinct(pattern), backend, Run(dataset=dataset)).rows) == Counter({*expected}), seed
        whole += not run.finished_in_process
    assert whole > 90


S, P, G = IRI("urn:s"), IRI("urn:p"), IRI("urn:g")
OBJECTS = [
    *(S, BlankNode("b"), Literal("abc", language="en"), Literal('\x01\b\t"<<(\\\x7f\uffffé'), Literal("")),
    *(Literal("0", XSD.integer), Literal("-2.5", XSD.decimal), Literal("1.5", XSD.double)),
    *(Literal("true", XSD.boolean), Literal("false", XSD.boolean)),
]
QUADS = [*((S, P, object_, None) for object_ in OBJECTS), (S, P, S, G), (G, P, S, G)]


def answer(text, backend, run=None):
    return evaluate(parse_query(text, prefixes={"": "urn:", **STANDARD_PREFIXES}), backend, run or Run())


@pytest.mark.parametrize(
    "body",
    [
        "?s ?p ?o",
        ":s :p :s",
        ":absent :p* ?x",
        ":s :p|:p :s",
        "?s :p :s VALUES ?v { 01 1 '1'^^xsd:int }",
        "?s :p :s BIND(1.50 AS ?v) BIND(STR(01) AS ?w)",
        "?s ?p ?o FILTER(?o)",
        "?s ?p ?o FILTER(?o < true)",
        "?s ?p ?o FILTER(?o < 99999999999999999999)",
        "?s ?p ?o FILTER(?unbound NOT IN ())",
        "?s ?p ?o FILTER(?o / 2.5 = 0)",
        "?s ?p ?o FILTER(REGEX(?o, '(b?)\\\\1c'))",
        "?s ?p ?o FILTER(REGEX('a_', '\\\\w$'))",
        "?s ?p ?o FILTER(REGEX('\u00a0', '\\\\s'))",
        "?s ?p ?o FILTER(REGEX(?o, 'a#x', 'x'))",
        "?s ?p ?o VALUES ?pattern { '(b?)\\\\1c' } FILTER(REGEX(?o, ?pattern))",
        "?s ?p ?o BIND(REPLACE(?o, 'x*', '-') AS ?v)",
        "?s ?p ?o BIND(REPLACE(?o, '(b)', '$1x') AS ?v)",
        "SELECT (GROUP_CONCAT(?s) AS ?v) { ?s :p :s }",
        "SELECT (COUNT(?o + 1) AS ?n) (MIN(?o + 1) AS ?least) { ?s :p ?o }",
        "SELECT (COUNT(DISTINCT ?b) AS ?n) { ?s :p ?o BIND(BNODE('a') AS ?b) }",
        "GRAPH ?g { SELECT ?s { ?s :p ?o } }",
        "GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s :p ?o } }",
        "GRAPH ?g { ?s :p ?o MINUS { ?a :p ?b } }",
        "GRAPH ?g { ?s :p ?o FILTER(!BOUND(?g)) }",
        "GRAPH :absent { VALUES ?v { 1 } }",
        "{ ?s :p ?o } UNION { ?s <relative> ?o } UNION { ?s :p 'a'@toolongforatag }",
    ],
)
def test_where_oxigraph_alone_would_go_wrong(body):
    text = f"SELECT * {{ {body} }}"
    assert Counter(answer(text, oxigraph_backend(QUADS)).rows) == Counter(answer(text, MemoryBackend(QUADS)).rows)


def test_literals_of_the_query_meet_the_data_in_its_normal_form():
    backend = oxigraph_backend([(S, P, Literal("+1", XSD.int), None)])
    for body in ("?s :p '+1'^^xsd:int", "VALUES ?v { '+1'^^xsd:int } ?s :p ?v"):
        assert list(answer(f"SELECT ?s {{ {body} }}", backend).rows) == [(S,)]
    assert list(answer("SELECT ?o { ?s :p ?o }", backend).rows) == [(Literal("1", XSD.integer),)]


def test_blank_nodes_and_functions_are_left_to_the_evaluator():
    backend, run = oxigraph_backend(QUADS), Run(functions={IRI("urn:f"): lambda term: term})
    assert list(solutions(a.BGP((a.TriplePattern(Variable("s"), P, BlankNode("b")),)), backend, run).rows) == [(S,)]
    assert list(answer("SELECT (:f(?s) AS ?v) { ?s :p :s }", backend, run).rows) == [(S,)]
    assert {"a blank node of the data", "the function <urn:f>"} <= set(run.finished_in_process)


@pytest.mark.parametrize("format_name", ["csv", "tsv", "json"])
def test_native_output_is_the_same_document(format_name):
    backend = oxigraph_backend([(S, P, Literal('a,"b"\n'), None), (G, P, Literal("7", XSD.integer), None)])
    text, native, ours = "SELECT ?s ?o ?unbound { ?s :p ?o } ORDER BY ?s", io.BytesIO(), io.BytesIO()
    assert answer(text, backend).write_natively(format_name, native)
    found = answer(text, backend)
    write_result(Solutions(found.variables, found.rows), format_name, ours)
    assert native.getvalue().replace(b"\n", b"") == ours.getvalue().replace(b"\n", b"")
