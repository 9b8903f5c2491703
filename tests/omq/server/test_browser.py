"""The routes behind the trees and the view of a term."""

import random

import pytest

from omq.server.hierarchy import nearest
from tests.support.served import U, internal


def term(served, name):
    return internal(served, "term", term=f"<{U}{name}>").json()


def written(pieces):
    return "".join(piece if isinstance(piece, str) else piece["text"] for piece in pieces)


def triples(found):
    rows = (" ".join(cell["text"] for cell in row) for row in found["rows"])
    return dict(zip(rows, found["added"], strict=True))


def test_the_vocabulary_has_the_ontology_s_terms_the_data_s_and_their_labels(campus):
    terms = {text: (label, kind) for _, text, label, kind in internal(campus, "vocabulary").json()["terms"]}
    assert terms[":Professor"] == (None, "class")
    assert terms[":knows"] == (None, "property")
    assert terms[":X_1"] == ("night <b>owl</b>", "class")
    assert terms[":x_3"][1] == "other"


@pytest.mark.parametrize("question", ["hierarchy", "stated"])
def test_the_trees_have_direct_parents_only(campus, question):
    found = internal(campus, question).json()
    parents = {name: [found[kind][at][0] for at in up] for kind in ("class", "property") for name, up, _ in found[kind]}
    assert [parents[f"<{U}{name}>"] for name in ("Professor", "Person", "heads")] == [
        [f"<{U}Staff>"],
        [],
        [f"<{U}worksFor>"],
    ]


def test_the_tree_has_what_only_reasoning_finds(campus):
    entries = internal(campus, "hierarchy").json()["class"]
    short = [name[:-1].partition("#")[2] for name, _, _ in entries]
    nodes = {
        name: [[short[at] for at in part] for part in entry[1:]] for name, entry in zip(short, entries, strict=True)
    }
    assert nodes["Lecturer"] == [["Staff"], []]
    assert nodes["Chimera"] == [["Nothing"], []]
    assert (nodes["X_1"], nodes["Fowl"]) == ([["Fowl", "X_2"], []], [[], ["X_2"]])


@pytest.mark.parametrize("seed", range(20))
def test_the_nearest_ancestors_are_those_with_nothing_between(seed):
    names, choose = range(9), random.Random(seed).choices
    above = {name: {name, *choose(names, k=name % 3)} for name in names}
    for _ in names:
        above = {name: set().union(*(above[other] for other in found)) for name, found in above.items()}
    strictly = {name: {other for other in found if name not in above[other]} for name, found in above.items()}
    for name, (parents, equivalents) in nearest(above).items():
        assert set(parents) == strictly[name].difference(*(strictly[other] for other in strictly[name]))
        assert set(equivalents) == above[name] - strictly[name] - {name}


@pytest.mark.parametrize(("name", "kind", "count"), [("Person", "class", 6), ("memberOf", "property", 3)])
def test_counts_include_what_is_entailed_once(campus, name, kind, count):
    assert internal(campus, "count", term=f"<{U}{name}>", kind=kind).json()["count"] == count


def test_a_count_that_may_be_short_says_so(campus):
    assert "may miss answers" in internal(campus, "count", term=f"<{U}Shop>").json()["warnings"][0]


def test_an_individual_s_triples_both_ways(campus):
    assert triples(term(campus, "staff3")) == {
        ":staff3 rdf:type :Person": True,
        ":staff3 rdf:type :Staff": True,
        ':staff3 :name "Staff 3"': False,
        ":staff3 :teaches :databases": True,
        ":databases :taughtBy :staff3": False,
    }


def test_a_property_with_many_values_leaves_room_for_others(campus):
    found = term(campus, "hub")
    assert ([row[1]["text"] for row in found["rows"]], found["more"]) == ([":a"] * 25 + [":z"], True)


def test_a_class_s_axioms_and_superclasses(campus):
    found = term(campus, "Professor")
    assert "SubClassOf(:Professor :Staff)" in map(written, found["axioms"])
    assert "ObjectPropertyRange(:supervisedBy :Professor)" in map(written, found["usedIn"])
    assert triples(found) == {
        ":Professor rdf:type owl:Class": False,
        ":Professor rdfs:subClassOf :Staff": False,
        ":Professor rdfs:subClassOf :Person": True,
    }


@pytest.mark.parametrize("question", ["term", "count"])
@pytest.mark.parametrize("text", ["", ":a", "<a> } {", '"a"', "<a b>", "<urn:a>\n"])
def test_a_malformed_term_is_refused(campus, question, text):
    assert internal(campus, question, term=text).status_code == 400
