"""What a back end with no index is asked for."""

import pytest

from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from sparql.traversal import expressions, subexpressions, walk
from tests.support.plain_evaluator import ChoosyBackend
from tests.support.small_queries import answer, quads, query

SIZE = 12
DATA = quads("".join(f":n{i} :next :n{i + 1} ; :a :x ; :b :y . :g{i} {{ :n{i} :a :x ; :b :y }}" for i in range(SIZE)))


def without_paths_or_str(pattern):
    calls = (part for node in walk(pattern) for e in expressions(node) for part in subexpressions(e))
    has_str = any(isinstance(call, a.Call) and call.name == "STR" for call in calls)
    return not has_str and not any(isinstance(node, a.PathPattern) for node in walk(pattern))


def triple_counts(backend):
    return sorted(sum(len(node.triples) for node in walk(p) if isinstance(node, a.BGP)) for p in backend.solved)


def test_an_accepted_query_comes_back_untouched():
    backend, run = ChoosyBackend(DATA, lambda pattern: True), Run()
    result = evaluate(query("SELECT ?o ?s { ?s :next ?o }"), backend, run)
    assert backend.open == {result}
    assert result.variables == ("?o", "?s")
    assert run.finished_in_process == []


def test_a_declined_query_is_recorded_once():
    run = Run()
    evaluate(query("SELECT * { ?s :next+ ?o }"), ChoosyBackend(DATA), run)
    assert len(run.finished_in_process) == 1


@pytest.mark.parametrize(
    ("text", "rows", "counts"),
    [
        ("{ ?s :a ?x . :n0 :next+ ?s . ?s :b ?y ; :next ?t }", SIZE - 1, [1, 3]),
        ("{ ?s :a ?x ; :b ?y . ?s :next+ ?t . ?t :a ?v ; :b ?w }", SIZE * (SIZE - 1) // 2, [1, 2, 2]),
        ("{ { ?s :a ?o } UNION { ?s :b ?o } UNION { ?s :next ?o } UNION { :n11 :next+ ?o } }", 3 * SIZE + 1, [1, 1, 2]),
    ],
)
def test_the_parts_beside_a_declined_one_go_together(text, rows, counts):
    backend = ChoosyBackend(DATA, without_paths_or_str)
    assert len(answer(f"SELECT * {text}", backend)) == rows
    assert triple_counts(backend) == counts


def test_a_declined_link_does_not_fetch_a_cartesian_product():
    backend = ChoosyBackend(DATA, without_paths_or_str)
    assert len(answer("SELECT * { ?s :next ?t . ?u :a ?x ; :b ?y FILTER(STR(?t) = STR(?u)) }", backend)) == SIZE - 1
    assert triple_counts(backend) == [1, 2]


def test_the_conditions_beside_a_declined_one_are_pushed_down():
    backend = ChoosyBackend(DATA, without_paths_or_str)
    text = "SELECT ?t { ?s :next ?t ; :a ?x FILTER(STR(?x) != '' && ?s = :n1 && STR(?t) != '' && ?x = :x) }"
    assert answer(text, backend) == [":n2"]
    [solved] = backend.solved
    [condition] = [node.condition for node in walk(solved) if isinstance(node, a.Filter)]
    assert [call.name for call in condition.arguments] == ["=", "="]


@pytest.mark.parametrize(
    ("text", "rows", "requests"),
    [
        ("?s :next ?t OPTIONAL { ?t :a ?x }", SIZE, 2),
        ("?s :next ?t FILTER EXISTS { ?t :a ?x }", SIZE - 1, 2),
        ("?s :next ?t FILTER NOT EXISTS { ?u :next ?v FILTER(?u = ?t) }", 1, 2),
        ("?s :next ?t FILTER EXISTS { ?u :a :x OPTIONAL { ?t :b ?y } FILTER(BOUND(?y)) }", SIZE - 1, 3),
        ("?s :next ?t FILTER EXISTS { ?t :next* :n3 }", 3, 2),
        ("?s :next ?t . ?u :a ?x FILTER(?t = ?u)", SIZE - 1, 2),
        ("?s :a :x ; :next+ ?t", SIZE * (SIZE + 1) // 2, 2),
        ("GRAPH ?g { ?s :a ?x OPTIONAL { ?s :b ?y } FILTER(BOUND(?y)) }", SIZE, 2),
    ],
)
def test_no_request_is_sent_for_each_row(text, rows, requests):
    backend = ChoosyBackend(DATA)
    assert len(answer(f"SELECT * {{ {text} }}", backend)) == rows
    assert len(backend.solved) == requests
    assert not backend.open


@pytest.mark.parametrize("text", ["SELECT * { ?s :a ?x ; :b ?y }", "SELECT * { ?s :a ?x FILTER(BOUND(?x)) } LIMIT 5"])
def test_closing_the_rows_closes_the_cursors(text):
    backend = ChoosyBackend(DATA)
    result = evaluate(query(text), backend, Run())
    next(result.rows)
    assert backend.open
    result.close()
    assert not backend.open


@pytest.mark.parametrize(
    ("body", "passes"),
    [
        ("?s :next ?o BIND(STR(?o) AS ?t)", True),
        ("?s :next ?o BIND(STR(?o) AS ?u) BIND(?u AS ?t) ?s :a ?x FILTER(?x = :x)", True),
        ("?s :next ?o BIND(STR(?o) AS ?t) FILTER(BOUND(?t))", False),
        ("?s :next ?o BIND(STR(?x) AS ?t) ?s :a ?x", False),
    ],
)
def test_order_and_limit_pass_a_bind_that_they_do_not_use(body, passes):
    backend, text = ChoosyBackend(DATA, without_paths_or_str), f"SELECT ?t ?s {{ {body} }} ORDER BY DESC(?s) LIMIT 3"
    assert answer(text, backend) == answer(text, MemoryBackend(DATA))
    assert any(isinstance(pattern, a.Slice) for pattern in backend.solved) == passes
