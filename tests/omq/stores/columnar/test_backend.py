"""The store's back end against plain evaluation."""

import io
import os
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from omq.stores.columnar import source
from omq.stores.columnar.results import ArrowSolutions
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import RDF, XSD
from sparql import algebra as a
from sparql.backend import Run, Solutions
from sparql.evaluation import evaluate, solutions
from sparql.parser import parse_query
from sparql.results import write_result
from tests.support.columnar import columnar_backend
from tests.support.plain_evaluator import PlainEvaluator
from tests.support.random_algebra import RandomAlgebra

S, P, X = IRI("urn:s"), IRI("urn:p"), Variable("x")
AWKWARD = [
    IRI("urn:a,b"), IRI("urn:it's"), BlankNode("b1"), Literal(""), Literal('"a", \\ b\r\n\t\0\x7f😀'), Literal("'; --"),
    Literal("a,b", language="en-gb"), Literal("+01", XSD.integer), Literal("1", XSD.int), Literal("1.", XSD.decimal),
    Literal(".5", XSD.decimal), Literal("1e3", XSD.double), Literal("true", XSD.boolean), Literal("1", XSD.boolean),
    Literal(f'"1"^^{XSD.integer}'), Literal("x", IRI("urn:a,b")),
]  # fmt: skip


@pytest.fixture(scope="module")
def backend():
    quads = [(S, P, term, None) for term in AWKWARD]
    quads += [(IRI(f"urn:n{n}"), RDF.type, IRI(f"urn:C{n}"), None) for n in range(3000)]
    with closing(columnar_backend([*quads, (S, RDF.type, IRI("urn:Named"), IRI("urn:g"))])) as store:
        yield store


def answer(backend, text, run=None):
    return evaluate(parse_query(text), backend, run or Run())


@pytest.mark.parametrize("seed", range(int(os.environ.get("OMQ_SEEDS", 4))))
def test_solutions_equal_those_of_nested_loops(seed):
    dice = RandomAlgebra(seed)
    quads = dice.quads()
    with closing(columnar_backend(quads)) as store:
        for _ in range(25):
            pattern = dice.pattern(3)
            expected = PlainEvaluator(quads).rows(pattern)
            assert Counter(solutions(pattern, store, Run()).rows) == Counter(expected), pattern


def test_terms_come_back_exactly_and_match_as_constants(backend):
    assert sorted(answer(backend, "SELECT ?x { <urn:s> <urn:p> ?x }").rows) == sorted((term,) for term in AWKWARD)
    for term in AWKWARD:
        assert list(solutions(a.BGP((a.TriplePattern(X, P, term),)), backend, Run()).rows) == [(S,)]


@pytest.mark.parametrize("absent", [Literal("1", XSD.integer), Literal("\ud800"), IRI("urn:none")], ids=ascii)
def test_a_term_that_is_not_stored_matches_nothing(backend, absent):
    assert list(solutions(a.BGP((a.TriplePattern(X, P, absent),)), backend, Run()).rows) == []


@pytest.mark.parametrize("format_name", ["csv", "tsv"])
@pytest.mark.parametrize(
    "text",
    [
        "SELECT ?x ?none { <urn:s> <urn:p> ?x OPTIONAL { ?x <urn:p> ?none } } ORDER BY STR(?x) DATATYPE(?x)",
        'SELECT ?x ?y { VALUES ?y { "not,stored" } ?x a <urn:C7> }',
        "SELECT ?x { ?x <urn:p> ?x }",
    ],
)
def test_native_output_is_that_of_the_plain_writers(backend, format_name, text):
    found = answer(backend, text)
    assert isinstance(found, ArrowSolutions)
    assert found.write_natively(format_name, native := io.BytesIO())
    write_result(Solutions(found.variables, answer(backend, text).rows), format_name, plain := io.BytesIO())
    assert native.getvalue() == plain.getvalue()


def test_an_iri_that_would_break_a_line_is_left_to_the_plain_writers(backend):
    assert not solutions(a.Values((X,), ((IRI("urn:a\nb"),),)), backend, Run()).write_natively("tsv", io.BytesIO())


def test_results_come_as_arrow(backend):
    table = answer(backend, "SELECT ?x ?X { ?x a <urn:C7> OPTIONAL { ?x <urn:p> ?X } }").arrow_texts()
    assert table.to_pylist() == [{"x": "<urn:n7>", "X": None}]


def test_a_wide_hierarchy_is_one_list_of_ids(backend):
    union = a.Union(tuple(a.BGP((a.TriplePattern(X, RDF.type, IRI(f"urn:C{n}")),)) for n in range(2000)))
    assert len(list(solutions(a.Distinct(union), backend, run := Run()).rows)) == 2000
    assert [sql.count("FROM triples") for sql in run.sent] == [1]


def test_many_constants_are_looked_up_together(backend, monkeypatch):
    monkeypatch.setattr(source, "_MOST_LISTED", 70)
    names = " ".join(f"<urn:n{n}>" for n in range(2900, 3100))
    assert len(list(answer(backend, f"SELECT * {{ VALUES ?x {{ {names} }} ?x a ?c }}").rows)) == 100


def test_probes_cover_all_graphs(backend):
    assert backend.has_class(IRI("urn:Named")) and not backend.has_class(S)
    assert backend.has_property(P) and not backend.has_property(S)
    assert backend.has_literals(P) and not backend.has_literals(RDF.type)
    assert list(backend.graph_names()) == [IRI("urn:g")]


@pytest.mark.parametrize("read", [lambda found: next(found.rows), lambda found: found.arrow_texts()])
def test_the_timeout_stops_the_statement(backend, read):
    endless = "SELECT DISTINCT ?a { ?a a ?b . ?c a ?d . ?e a ?f . ?g a ?h FILTER (?a != ?c || ?e != ?g) }"
    started = time.monotonic()
    with pytest.raises(LimitError):
        read(answer(backend, endless, Run(Deadline(0.2))))
    assert time.monotonic() - started < 60
    assert answer(backend, "ASK { ?x a <urn:C1> }") is True


def test_threads_do_not_share_their_stored_solutions(backend):
    def members(number):
        return list(answer(backend, f"SELECT DISTINCT ?c {{ ?x a <urn:C{number}> , ?c }}").rows)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(members, range(12))) == [[(IRI(f"urn:C{number}"),)] for number in range(12)]


@pytest.mark.parametrize("first", ["?a a ?b", "?a <urn:p>+ ?b"])
@pytest.mark.parametrize("form", ["* {{ {} }}", "* {{ {} }} LIMIT 5", "(STR(?a) AS ?text) ?b ?c ?e ?g {{ {} }}"])
def test_an_endless_product_streams(backend, first, form):
    text = "SELECT " + form.format(f"{first} . ?c a ?d . ?e a ?f . ?g a ?h")
    with closing(answer(backend, text, Run(Deadline(10)))) as found:
        assert all(next(found.rows))


def test_a_filter_does_not_make_an_absent_graph_exist(backend):
    text = "ASK {{ GRAPH <{}> {{ GRAPH <urn:g> {{ ?x a ?c }} FILTER ISIRI(?c) }} }}"
    assert [answer(backend, text.format(name)) for name in ("urn:g", "urn:s")] == [True, False]
