import pytest

from omq.lubm.evaluation.answers import answers_of
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql.backend import Solutions
from sparql.parser import parse_query

A, B = IRI("urn:a"), IRI("urn:b")


def answers(terms, query="SELECT ?x {}"):
    return answers_of(Solutions((Variable("x"),), iter([(term,) for term in terms])), parse_query(query))


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ([A, B], [B, A]),
        ([BlankNode("a")], [BlankNode("b")]),
        ([Literal("+01", XSD.int)], [Literal("1", XSD.integer)]),
        ([Literal("1", XSD.boolean)], [Literal("true", XSD.boolean)]),
        ([Literal("0." + "3" * 18, XSD.decimal)], [Literal("0." + "3" * 28, XSD.decimal)]),
        ([Literal("2020-01-01T00:00:00.50Z", XSD.dateTime)], [Literal("2020-01-01T00:00:00.5+00:00", XSD.dateTime)]),
    ],
    ids=str,
)
def test_what_engines_may_differ_in(left, right):
    assert answers(left) == answers(right)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ([A], [B]),
        ([A, A, B], [A, B, B]),
        ([A, A], [B, B]),
        ([None], [BlankNode("a")]),
        ([Literal("1")], [Literal("1", XSD.integer)]),
        ([Literal("1" * 30, XSD.integer)], [Literal("1" * 29 + "2", XSD.integer)]),
        ([Literal("a", language="en")], [Literal("a", language="de")]),
    ],
    ids=str,
)
def test_what_they_may_not(left, right):
    assert answers(left) != answers(right)


@pytest.mark.parametrize("query", ["SELECT ?x {} LIMIT 1", "SELECT (SAMPLE(?y) AS ?x) {}", "SELECT (RAND() AS ?x) {}"])
def test_only_counts_where_the_query_leaves_a_choice(query):
    assert answers([A], query) == answers([B], query) != answers([], query)


def test_reduced_may_keep_duplicates():
    assert answers([A, A], "SELECT REDUCED ?x {}") == answers([A], "SELECT REDUCED ?x {}")
