"""Deep and wide hierarchies answer at Python's default recursion limit. benchmarks/hierarchies.py times them."""

import pytest

from tests.support.knowledge_bases import answers, rows

DEPTH, WIDTH = 3000, 10_000
on_three = pytest.mark.parametrize("build", ["rdflib", "oxigraph", "columnar"], indirect=True)


@on_three
@pytest.mark.slow
def test_deep(build):
    classes = "".join(f":C{n + 1} rdfs:subClassOf :C{n} . :p{n + 1} rdfs:subPropertyOf :p{n} .\n" for n in range(DEPTH))
    kb = build(classes, "".join(f":i{n} a :C{n} .\n" for n in range(DEPTH + 1)) + f":a :p{DEPTH} :b .")
    assert len(rows(kb, "SELECT ?x { ?x a :C0 }")) == DEPTH + 1
    assert len(rows(kb, f"SELECT ?c {{ :i{DEPTH} a ?c }}")) == DEPTH + 1
    assert len(rows(kb, "SELECT ?p { :a ?p :b }")) == DEPTH + 1
    assert len(rows(kb, "SELECT ?c { ?c rdfs:subClassOf :C0 }")) == DEPTH
    assert len(rows(kb, f"SELECT ?c {{ :C{DEPTH} rdfs:subClassOf+ ?c }}")) == DEPTH
    assert answers(kb, "SELECT ?y { :a :p0+ ?y }") == ["b"]


@on_three
@pytest.mark.slow
def test_wide(build):
    kb = build(
        "".join(f":C{n} rdfs:subClassOf :Root .\n" for n in range(WIDTH)),
        "".join(f":i{n} a :C{n} .\n" for n in range(WIDTH)),
    )
    assert len(rows(kb, "SELECT ?x { ?x a :Root }")) == WIDTH
    assert kb.rewrite("SELECT ?x { ?x a :Root }").count("UNION") == 0


def test_a_long_proof_is_shown_in_parts(build_in_memory):
    kb = build_in_memory("".join(f":C{n + 1} rdfs:subClassOf :C{n} .\n" for n in range(DEPTH)), f":i a :C{DEPTH} .")
    assert str(kb.explain("ASK { :i a :C0 }")).count("by SubClassOf") == DEPTH


def test_a_long_transitive_route_is_proved_from_its_start(build_in_memory):
    data = "".join(f":n{n} :p :n{n + 1} ." for n in range(300))
    text = str(build_in_memory(":p a owl:TransitiveProperty .", data).explain("ASK { :n0 :p :n300 }"))
    assert text.count("(in the data)") == 300
    assert all(":n0 :p " in line for line in text.splitlines() if "by TransitiveObjectProperty" in line)


def test_definitions_that_multiply_out_do_not_hang(build_in_memory):
    """The flat rewriting of :C0 is doubly exponential, so it is named, not unfolded."""
    ontology = "".join(
        f""":C{n} owl:equivalentClass [ owl:intersectionOf (
            [ a owl:Restriction ; owl:onProperty :l ; owl:someValuesFrom :C{n + 1} ]
            [ a owl:Restriction ; owl:onProperty :r ; owl:someValuesFrom :C{n + 1} ] ) ] ."""
        for n in range(30)
    )
    kb = build_in_memory(ontology, ":a a :C0 . :b :l :c ; :r :c . :c a :C1 . :d a :C30 .")
    assert answers(kb, "SELECT ?x { ?x a :C0 }") == ["a", "b"]


def test_the_classes_of_one_individual_among_many_definitions(build_in_memory):
    ontology = "".join(
        f""":D{n + 1} owl:equivalentClass [ owl:intersectionOf (
            :D{n} [ a owl:Restriction ; owl:onProperty :has ; owl:someValuesFrom :Part{n} ] ) ] ."""
        for n in range(250)
    )
    kb = build_in_memory(
        ontology, ":i a :D0 ; :has [ a :Part0 ] , [ a :Part1 ] , [ a :Part3 ] . :j a :D250 .", strict=True
    )
    assert answers(kb, "SELECT ?c { :i a ?c }") == ["D0", "D1", "D2"]
    assert len(rows(kb, "SELECT ?c { :D250 rdfs:subClassOf ?c }")) == 250
