"""How much work a query takes, counted in look-ups and triples read, and that it can always be stopped."""

import threading

import pytest

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.values import functions
from tests.support.small_queries import answer

X, SIZE = Variable("x"), 5000


def iri(name, number=""):
    return IRI(f"urn:x:{name}{number}")


class Counting(MemoryBackend):
    work = 0

    def triples(self, *pattern):
        self.work += 1
        for triple in super().triples(*pattern):
            self.work += 1
            yield triple


@pytest.fixture(scope="module")
def shared():
    chain = [(iri("n", i), iri("next"), iri("n", i + 1)) for i in range(SIZE)]
    types = [(iri("n", i), RDF.type, iri("C", i)) for i in range(SIZE)]
    star = [(iri("hub"), iri("spoke"), iri("n", i)) for i in range(SIZE)]
    return Counting([*chain, *types, *star, (iri("n", 7), iri("rare"), iri("hub"))])


@pytest.fixture
def backend(shared):
    shared.work = 0
    return shared


@pytest.mark.parametrize(
    "text",
    [
        "SELECT * { ?s ?p ?o } LIMIT 1",
        "SELECT * { ?a :next ?b . ?c a ?d . ?c :rare ?e . ?b :next ?c }",
        "SELECT * { { ?x :next ?y } UNION { ?x :none ?y } ?x :rare ?z }",
        "SELECT * { { SELECT DISTINCT ?x { ?x :next ?y . ?y a ?c } } ?x :rare ?z }",
        "SELECT DISTINCT ?x { ?x :rare ?hub . ?hub :spoke ?any }",
        "SELECT * { ?x :rare ?hub FILTER EXISTS { ?hub :spoke ?any } }",
        "SELECT * { ?x :next ?y FILTER(?x = :n5) }",
        "SELECT * { ?x :next ?y OPTIONAL { ?y a ?c } FILTER(?x IN (:n5)) }",
        "SELECT * { :n0 :next+ ?x } LIMIT 1",
        "SELECT * { ?a :rare ?b . :n0 :next+ ?x } LIMIT 1",
    ],
)
def test_a_selective_query_reads_little(backend, text):
    assert len(answer(text, backend)) == 1
    assert backend.work < 300


def test_a_wide_class_union_is_one_look_up_for_a_bound_subject(backend):
    classes = a.Union(tuple(a.BGP((a.TriplePattern(X, RDF.type, iri("C", i)),)) for i in range(4 * SIZE)))
    pattern = a.Join((classes, a.BGP((a.TriplePattern(X, iri("rare"), iri("hub")),))))
    assert list(solutions(pattern, backend, Run()).rows) == [(iri("n", 7),)]
    assert backend.work < 300


def test_a_wide_union_of_joins_takes_linear_work(backend):
    def branch(i):
        y = Variable(f".v{i}")
        return a.BGP((a.TriplePattern(X, iri("next"), y), a.TriplePattern(y, RDF.type, iri("C", i))))

    spokes = a.BGP((a.TriplePattern(iri("hub"), iri("spoke"), X),))
    pattern = a.Distinct(a.Project(a.LeftJoin(spokes, a.Union(tuple(map(branch, range(500))))), (X,)))
    assert len(list(solutions(pattern, backend, Run()).rows)) == SIZE
    assert backend.work < 30 * SIZE


@pytest.mark.parametrize(
    "text", ["?x :next* :n5000", ":n0 :next* ?x", "?x :next* ?y FILTER(?y = :n5000)", "{ ?x a ?c } UNION { :n0 a ?c }"]
)
def test_a_deep_path_takes_linear_work_and_no_recursion(backend, text):
    assert len(answer(f"SELECT * {{ {text} }}", backend)) == SIZE + 1
    assert backend.work < 10 * SIZE


@pytest.mark.parametrize(
    "text",
    [
        "?a :next ?b . ?c a ?d FILTER(?b = ?c)",
        "?a :next ?b OPTIONAL { ?c a ?d FILTER(STR(?c) = STR(?b)) } FILTER(BOUND(?d))",
        "?a :next ?b FILTER EXISTS { ?c a ?d FILTER(?b = ?c) }",
    ],
)
def test_an_equality_filter_is_a_join(backend, text, monkeypatch):
    compared = []
    monkeypatch.setattr(functions, "equal", lambda x, y: compared.append(x) or x == y)
    assert len(answer(f"SELECT * {{ {text} }}", backend)) == SIZE - 1
    assert len(compared) < 2 * SIZE


def test_a_join_of_many_parts_needs_no_deep_stack(backend):
    steps = " ".join(f"?v{i} :next ?v{i + 1} ." for i in range(400))
    assert answer(f"SELECT ?v400 {{ :n0 :next ?v0 . {steps} }}", backend) == [":n401"]


@pytest.mark.parametrize(
    "text",
    [
        "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }",
        "SELECT * { ?a ?b ?c . ?d ?e ?f } ORDER BY ?f",
        "ASK { ?a ?b ?c OPTIONAL { ?d ?e ?f FILTER(STR(?f) < ?c) } FILTER(BOUND(?f)) }",
        "ASK { ?a ?b ?c FILTER EXISTS { ?d ?e ?f FILTER(STR(?f) < ?c) } }",
        "ASK { ?x :next+ ?x }",
        f"ASK {{ FILTER(REGEX('{'a' * 60}b', '^(a|aa)+$')) }}",
    ],
)
def test_the_deadline_stops_any_query(backend, text):
    with pytest.raises(LimitError, match="timeout"):
        answer(text, backend, deadline=Deadline(0.05))


def test_another_thread_can_cancel(backend):
    deadline = Deadline(cancellable=True)
    threading.Timer(0.05, deadline.cancel).start()
    with pytest.raises(LimitError, match="cancelled"):
        answer("ASK { ?x :next+ ?x }", backend, deadline=deadline)
