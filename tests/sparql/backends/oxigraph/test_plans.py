import os

import pyoxigraph
import pytest

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.oxigraph import unions
from sparql.backends.oxigraph.gate import Gate
from sparql.backends.oxigraph.threads import run_side_by_side
from sparql.evaluation import evaluate, solutions
from sparql.parser import parse_query
from tests.support.oxigraph import oxigraph_backend

X = Variable("x")


def node(name):
    return IRI(f"urn:{name}")


def edges(predicate, pairs):
    return [(node(s), RDF.type if predicate == "a" else node(predicate), node(o), None) for s, o in pairs]


def ask(text, backend):
    """The rows, and the text that Oxigraph ran."""
    rows = sorted(evaluate(parse_query(text, prefixes={"": "urn:"}), backend, run := Run()).rows)
    [sent] = run.sent
    return rows, " ".join(sent.split())


def test_a_join_starts_at_its_smallest_part_however_it_is_written():
    backend = oxigraph_backend(edges("a", ((n, "C") for n in range(500))) + edges("p", [(1, "rare")]))
    for body in ("?x a :C . ?x :p ?y", "?x :p ?y . ?x a :C"):
        assert "?x <urn:p> ?y . LATERAL { ?x a <urn:C> }" in ask(f"SELECT * {{ {body} }}", backend)[1]


def test_a_branch_that_starts_unconnected_is_not_scanned_for_each_row():
    backend = oxigraph_backend([quad for p in "pqr" for quad in edges(p, ((n, n + 1) for n in range(1000)))])
    answers = [
        ask(f"SELECT ?x ?z {{ ?x :p ?y {{ {branch} }} UNION {{ ?y :absent ?z }} }}", backend)
        for branch in ("?w :r ?z . ?y :q ?w", "?y :q ?w . ?w :r ?z")
    ]
    assert answers[0][0] == answers[1][0] and len(answers[0][0]) == 998
    for _, text in answers:  # whichever comes first, the other is looked up; and `:r` is never the first inside a loop
        assert text.count("LATERAL") == 2 and "LATERAL { { ?w <urn:r>" not in text


def test_optional_looks_up_when_the_left_is_small_and_hashes_when_the_right_is():
    backend = oxigraph_backend(edges("many", ((n, n) for n in range(500))) + edges("few", [(1, 1)]))
    assert "LATERAL" in ask("SELECT * { ?x :few ?y OPTIONAL { SELECT DISTINCT ?y { ?y :many ?z } } }", backend)[1]
    assert "LATERAL" not in ask("SELECT ?x { ?x :many ?y OPTIONAL { ?y :few ?z } }", backend)[1]


def test_distinct_goes_only_where_rows_cannot_repeat():
    backend = oxigraph_backend(edges("p", [(1, 2), (1, 3)]))
    assert "DISTINCT" not in ask("SELECT DISTINCT ?x ?y { ?x :p ?y }", backend)[1]
    assert ask("SELECT DISTINCT ?x { ?x :p ?y }", backend)[0] == [(node(1),)]


@pytest.mark.parametrize("joined", [False, True])
def test_a_hierarchy_thousands_wide_is_one_query_without_a_long_union(joined):
    width = 5000
    backend = oxigraph_backend(
        edges("a", ((n, f"C{n}") for n in range(width))) + edges("p", ((n, n) for n in range(99)))
    )
    union = a.Union(tuple(a.BGP((a.TriplePattern(X, RDF.type, node(f"C{n}")),)) for n in range(width)))
    pattern = a.Join((a.BGP((a.TriplePattern(X, node("p"), X),)), union)) if joined else union
    assert len(list(solutions(a.Distinct(pattern), backend, run := Run()).rows)) == (99 if joined else width)
    assert len(run.sent) == 1 and "UNION" not in run.sent[0]


STUDENTS = "SELECT DISTINCT ?x { { ?x a :Student } UNION { ?x :takes ?y . ?y a :Course } }"
DEFINED = STUDENTS.replace(":Course", ":Course { ?x :name [] } UNION { ?x :age [] } UNION { ?x :takes [] }")


@pytest.mark.parametrize(("declared", "is_subtracted"), [(range(1, 9000), True), (range(9000, 18000), False)])
def test_a_join_in_a_union_starts_without_what_the_other_branches_give(declared, is_subtracted, monkeypatch):
    monkeypatch.setattr(unions, "WORTH_TWO_CORES", 0)
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    takes = edges("takes", ((n, f"c{(n + k) % 5000}") for n in range(9000) for k in range(3)))
    types = [*((n, "Student") for n in declared), *((f"c{n}", "Course") for n in range(5000))]
    rows, text = ask(DEFINED, oxigraph_backend(takes + edges("a", types)))
    assert rows == sorted((node(n),) for n in {*range(9000), *declared})
    assert ("MINUS" in text or "NOT EXISTS" in text) == is_subtracted


def test_two_queries_side_by_side_give_each_row_once():
    backend = oxigraph_backend(
        edges("p", ((n, 0) for n in range(9000))) + edges("q", ((n, 0) for n in range(8000, 9500)))
    )
    halves = (f"SELECT DISTINCT ?x {{ {{ ?x <urn:{name}> ?y }} UNION {{}} }}" for name in "pq")
    header, *lines = b"".join(run_side_by_side(backend.store, Gate(), Deadline(), *halves)).decode().split("\n")[:-1]
    assert header == "?x" and sorted(lines) == sorted(["", *map(node, range(9500))])


def test_a_store_that_is_not_frozen_is_seen_to_change():
    backend = oxigraph_backend([], frozen=False)
    assert not backend.has_class(node("Student")) and backend.version() is None
    assert ask(STUDENTS, backend)[0] == []
    backend.store.add(pyoxigraph.Quad(*(pyoxigraph.NamedNode(t.value) for t in (node(1), RDF.type, node("Student")))))
    assert backend.has_class(node("Student")) and ask(STUDENTS, backend)[0] == [(node(1),)]


def test_probes_see_named_graphs():
    backend = oxigraph_backend([(node(1), node("p"), Literal("a"), node("g")), (node(1), node("q"), node(2), None)])
    assert [backend.has_property(node(name)) for name in ("p", "q", "r", "not an IRI")] == [True, True, False, False]
    assert [backend.has_literals(node(name)) for name in "pq"] == [True, False]


def test_what_is_left_to_the_evaluator_uses_the_index_and_fetches_no_whole_graph():
    backend = oxigraph_backend([(node(1), node("p"), BlankNode("b"), None), (BlankNode("b"), node("p"), node(2), None)])
    described = evaluate(parse_query("DESCRIBE <urn:1>"), backend, run := Run())
    assert len(list(described.triples)) == 2
    assert all("<urn:1>" in text for text in run.sent)
