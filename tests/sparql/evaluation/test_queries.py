"""Whole queries, on a back end with an index and on one that answers only single triple patterns."""

import pytest

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from tests.support.plain_evaluator import ChoosyBackend
from tests.support.small_queries import answer, lines, quads, query

DATA = """
:s1 :p :o ; :q :v . :s2 :p :o ; :r :v . :s3 :p :o .
:n :size 10, 9.5, "a", :o ; :part [ :part [ :label "inner" ] ] .
:g1 { :a :in :one, :both } :g2 { :a :in :two, :both }
"""
ONE, TWO = '"1"^^xsd:integer', '"2"^^xsd:integer'


@pytest.fixture(params=[MemoryBackend, ChoosyBackend])
def backend(request):
    return request.param(quads(DATA))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("SELECT * { ?s :p :o MINUS { ?s :q ?v } MINUS { ?s :r ?v } }", [":s3"]),
        ("SELECT * { BIND(:s3 AS ?s) OPTIONAL { ?s :q ?v } }", [":s3 -"]),
        ("CONSTRUCT { ?s :is :x } { {} UNION { ?s :q|:r :v } }", [":s1 :is :x", ":s2 :is :x"]),
        ("CONSTRUCT { ?o :of :n . :n ?o :n } { :n :size ?o }", [":n :o :n", ":o :of :n"]),
        ("SELECT ?s { ?s :q|:r :v FILTER EXISTS { :s3 :p :o } }", [":s1", ":s2"]),
        ("SELECT ?s { ?s :q|:r :v FILTER NOT EXISTS { :s3 :p :o } }", []),
        ("SELECT ?s { ?s :q|:r :v MINUS { :s3 :p :o } }", [":s1", ":s2"]),
        ("SELECT ?s { ?s :p :o FILTER EXISTS { ?t :q :v OPTIONAL { ?s :r ?v } FILTER(BOUND(?v)) } }", [":s2"]),
        ("SELECT (COUNT(*) AS ?n) { ?s :none ?o } GROUP BY ?s", []),
        ("SELECT (COUNT(*) AS ?n) { ?s :none ?o }", ['"0"^^xsd:integer']),
        ("SELECT (COUNT(DISTINCT *) AS ?n) { [] :p ?o }", [ONE]),
        ("SELECT (COUNT(DISTINCT ?u) AS ?n) { ?s :p :o { BIND(UUID() AS ?u) } }", [ONE]),
        ("SELECT (COUNT(DISTINCT ?u) AS ?n) { [] :q|:r :v BIND(BNODE('x') AS ?u) }", [TWO]),
        ("SELECT ?c { :unknown rdfs:subClassOf* ?c }", [":unknown"]),
        ("SELECT ?o FROM :g1 FROM :g2 { :a :in ?o }", [":both", ":one", ":two"]),
        ("SELECT ?g FROM NAMED :g2 { GRAPH ?g { :a :in :both } }", [":g2"]),
        ("SELECT ?o FROM NAMED :g2 { GRAPH :g1 { :a :in ?o } }", []),
        ("SELECT ?s FROM <file:///nowhere.ttl> { ?s ?p ?o }", []),
    ],
)
def test_answers(backend, text, expected):
    if " FROM " in text:
        backend = MemoryBackend(quads(DATA))  # a back end that solves patterns applies the dataset itself
    assert sorted(answer(text, backend)) == expected


def test_order_mixes_kinds_and_directions(backend):
    text = "SELECT ?x { :n :size ?x } ORDER BY DESC(ISLITERAL(?x)) ?x"
    assert answer(text, backend) == ['"9.5"^^xsd:decimal', '"10"^^xsd:integer', '"a"', ":o"]
    assert answer(text + " OFFSET 1 LIMIT 2", backend) == ['"10"^^xsd:integer', '"a"']
    assert answer(text + f" OFFSET 3 LIMIT {10**30}", backend) == [":o"]


def test_equal_values_leave_the_order_to_the_next_key(backend):
    text = "SELECT ?y { VALUES (?x ?y) { (1 :c) (1.0 :a) (01 :b) } } ORDER BY ?x ?y"
    assert answer(text, backend) == [":a", ":b", ":c"]


def test_a_join_by_equality_compares_values(backend):
    text = """SELECT ?y {
        VALUES ?x { 0.1 -0e0 "1"^^xsd:boolean "2020-01-01T00:00:00Z"^^xsd:dateTime UNDEF }
        VALUES ?y { "0.1"^^xsd:float 0 true "2020-01-01T01:00:00+01:00"^^xsd:dateTime 0.10000000001 UNDEF }
        FILTER(?x = ?y) }"""
    found = [line.split("^^")[1] for line in answer(text, backend)]
    assert sorted(found) == ["xsd:boolean", "xsd:dateTime", "xsd:float", "xsd:integer"]


def test_the_runs_dataset_overrides_the_querys():
    dataset = a.Dataset((IRI("urn:x:g2"),))
    found = answer("SELECT ?o FROM :g1 { :a :in ?o }", MemoryBackend(quads(DATA)), dataset=dataset)
    assert sorted(found) == [":both", ":two"]


def test_describe_follows_blank_nodes(backend):
    found = answer("DESCRIBE :s3 ?x { ?x :size 10 }", backend)
    assert len(found) == len(set(found)) == 8
    assert ":s3 :p :o" in found
    assert any(line.endswith(':label "inner"') for line in found)


def test_describe_expands_the_patterns_it_makes_up(backend):
    def expand(pattern):
        return a.Union((pattern, a.Values(pattern.pattern.variables, ((IRI("urn:x:s3"),) * 3,))))

    assert lines(evaluate(query("DESCRIBE :s3"), backend, Run(), expand)) == [":s3 :p :o", ":s3 :s3 :s3"]


@pytest.mark.parametrize("silent", ["", "SILENT"])
def test_service_must_be_allowed(backend, silent):
    with pytest.raises(UnsupportedError, match="--allow-service"):
        answer(f"ASK {{ FILTER EXISTS {{ SERVICE {silent} :elsewhere {{ ?s ?p ?o }} }} }}", backend)
