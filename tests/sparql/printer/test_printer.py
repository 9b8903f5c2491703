from collections import Counter

import pytest
import rdflib
from hypothesis import example, given, settings
from hypothesis import strategies as st

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from sparql.printer import print_for_engine, print_query
from sparql.traversal import in_scope
from tests.support.random_algebra import RandomAlgebra
from tests.support.reasoning_shapes import RandomShapes

X, Y, P = Variable("x"), Variable("y"), IRI("urn:x:p")


def select(pattern):
    return a.Query(a.Select(in_scope(pattern)), pattern)


def edge(subject, object_):
    return a.BGP((a.TriplePattern(subject, P, object_),))


def assert_text_means_the_same(query, quads):
    backend, width = MemoryBackend(quads), len(query.form.variables)
    ours = Counter(row[:width] for row in evaluate(parse_query(print_query(query)), backend, Run()).rows)
    assert ours == Counter(evaluate(query, backend, Run()).rows), print_query(query)


def test_any_tree_prints_as_text_with_the_same_solutions():
    printed = 0
    for seed in range(200):
        generate = RandomAlgebra(seed)
        quads, query = generate.quads(), select(generate.pattern(3))
        if "Edges" not in repr(query):
            assert_text_means_the_same(query, quads)
            assert_text_means_the_same(select(RandomShapes(seed).query()), quads)
            printed += 1
    assert printed > 150


COUNT = a.Aggregate("COUNT", X)
B0, A0 = Variable(".b0"), Variable(".a0")


@pytest.mark.parametrize(
    "pattern",
    [
        a.Group(edge(X, Y), (), ()),
        a.Group(edge(X, Y), (Y,), ((X, COUNT),)),
        a.Project(a.Group(edge(X, Y), (), ((A0, COUNT),)), ()),
        a.Project(a.Filter(a.Group(edge(X, Y), (Y,), ((A0, COUNT),)), a.Call("BOUND", (A0,))), (Y,)),
        a.Project(a.Extend(a.Group(edge(X, Y), (Y,), ((A0, COUNT),)), X, A0), (X,)),
        a.Distinct(a.Project(edge(X, Y), ())),
        a.Project(a.Distinct(edge(X, B0)), (X,)),
        a.Project(a.Join((edge(X, B0), edge(B0, Y))), (X, Y)),
        a.Join((edge(Variable(".v1"), X), edge(X, Variable("_v1")))),
        a.Slice(a.Slice(a.OrderBy(edge(X, Y), (a.OrderKey(X), a.OrderKey(Y))), 1, 5), 0, 9),
        edge(Variable("not a name"), Variable("not-a-name")),
    ],
)
def test_trees_that_no_query_parses_to(pattern):
    assert_text_means_the_same(select(pattern), RandomAlgebra(1).quads())


def test_the_layout_is_readable():
    text = """PREFIX : <urn:x:>
SELECT ?x (COUNT(DISTINCT ?y) AS ?n)
FROM :g
WHERE {
  { ?x a :A }
  UNION { ?x :p/:q ?y }
  OPTIONAL {
    ?x :p+ ?y .
    FILTER(?y > 1.50 && !(?y IN (2, "b"@en)))
  }
}
GROUP BY ?x
ORDER BY DESC(?n)
LIMIT 3
"""
    expected = text.replace("{ ?x :p/:q ?y }", "{\n    ?x :p _:b0 .\n    _:b0 :q ?y .\n  }")
    assert print_query(parse_query(text), {"": "urn:x:", "unused": "urn:y:"}) == expected


def test_engines_are_told_the_names_of_hidden_columns():
    printed = print_for_engine(select(edge(B0, Variable("_b0"))))
    assert len(set(printed.columns)) == 2 and printed.columns[1] == "_b0"
    assert parse_query(printed.text).form.variables == tuple(map(Variable, printed.columns))


@pytest.mark.parametrize(
    "pattern",
    [
        edge(X, BlankNode("b")),
        a.Values((X,), ((BlankNode("b"),),)),
        a.PathPattern(X, a.Repeat(a.Edges(X, Y, edge(X, Y)), False, True), Y),
        edge(X, IRI("urn:a> . ?s ?p ?o . <urn:b")),
        edge(X, IRI(r"urn:a\u003E")),
        edge(X, Literal("a", IRI("urn:a> } #"))),
        edge(X, Literal("a", language="en } #")),
    ],
)
def test_what_sparql_cannot_say_is_refused(pattern):
    with pytest.raises(UnsupportedError):
        print_query(select(pattern))


def test_a_hostile_prefix_is_not_used():
    assert "PREFIX" not in print_query(select(edge(X, Y)), {"a: <b> #": "urn:x:"})


@settings(max_examples=30)
@given(st.text("\\uU02aF\"'\n\x01é", max_size=10))
@example("\\u0022 } #")
@example("\x01face")
def test_text_stays_text_for_a_parser_that_decodes_escapes_first(text):
    query = a.Query(a.Select((X,)), a.Project(a.Values((X,), ((Literal(text),),)), (X,)))
    assert parse_query(print_query(query)) == query
    assert [str(value) for (value,) in rdflib.Graph().query(print_query(query))] == [text]
