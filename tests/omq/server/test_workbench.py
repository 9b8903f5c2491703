"""The routes behind the page."""

import pytest

from tests.support.served import internal


def marks(served, query):
    result = internal(served, "run", query=query).json()
    return sorted(
        zip((" ".join(cell["text"] for cell in row if cell) for row in result["rows"]), result["added"], strict=True)
    )


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?x { ?x a :Professor }", [(":staff1", False), (":staff2", True)]),
        ("SELECT ?x { ?x :memberOf ?d } ORDER BY ?x OFFSET 2 LIMIT 1", [(":student2", False)]),
        ("SELECT ?d { ?x :memberOf ?d }", [(":computing", True), (":logicLab", False), (":logicLab", True)]),
        ("SELECT (COUNT(*) AS ?n) { ?x a :Professor }", [("2", True)]),
        ("ASK { :staff1 a :Professor }", [("", False)]),
        ("ASK { :staff2 a :Professor }", [("", True)]),
        ("ASK { :staff2 a :Unit }", []),
    ],
)
def test_the_rows_that_reasoning_added(campus, query, expected):
    assert marks(campus, query) == expected


def test_made_up_blank_nodes_are_not_taken_for_added(campus):
    found = marks(campus, "CONSTRUCT { ?x :has [] } { ?x a :Professor }")
    assert [(text.split()[0], added) for text, added in found] == [(":staff1", False), (":staff2", True)]


def test_describe_without_reasoning(campus):
    found = dict(marks(campus, "DESCRIBE :staff1"))
    assert (found[":staff1 rdf:type :Professor"], found[":staff1 rdf:type :Person"]) == (False, True)


def test_reasoning_off_leaves_later_queries_alone(campus):
    query = "SELECT ?x { ?x a :Staff }"
    counts = [
        len(internal(campus, "run", query=query, reasoning=on).json()["rows"]) for on in ("false", "true", "false")
    ]
    assert counts == [0, 3, 0]


def test_a_long_result_is_cut_and_says_so(campus):
    result = internal(campus, "run", query="SELECT * { ?a ?b ?c . ?d ?e ?f }").json()
    assert (len(result["rows"]), len(result["added"]), result["more"]) == (1000, 1000, True)
    assert len(internal(campus, "run", query="SELECT * { ?a ?b ?c . ?d ?e ?f }", most="true").json()["rows"]) > 1000


def test_the_ontology(campus):
    ontology = internal(campus, "ontology").json()
    assert ["Café" in unused["axiom"] for unused in ontology["unused"]] == [True]


def test_every_shown_term_can_be_explained(campus):
    query = "SELECT ?x ?y { ?x :note|:credits ?y }"
    rows = internal(campus, "run", query=query).json()["rows"]
    assert len(rows) == 4
    for x, y in rows:
        assert internal(campus, "explain", query=query, answer=[f"x={x['term']}", f"y={y['term']}"]).json()["holds"]


@pytest.mark.parametrize("answer", ["x", "x=", "x=<a> } {", 'x="a" . "b"', 'x="a"^^<a b>', "x=?y"])
def test_a_malformed_answer_is_refused(campus, answer):
    assert internal(campus, "explain", query="SELECT ?x { ?x a :Staff }", answer=answer).status_code == 400
