import re
from itertools import combinations
from pathlib import Path

import pytest

from owl2rules.dlgp import write_atom
from owl2rules.logic.rules import Atom
from owl2rules.ontology.documents import read_document
from owl2rules.rdf.terms import BlankNode, Literal
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS
from tests.owl2rules.reading import PREFIXES, TURTLE_HEADER, as_input, functional, lines, load, name, turtle

CASES = (Path(__file__).parents[1] / "fixtures" / "translation.txt").read_text(encoding="utf-8").split("# title: ")[1:]


@pytest.mark.parametrize("profile", ["ql", "horn"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.partition("\n")[0])
def test_fixture(case, profile):
    def field(key):
        return re.findall(rf"^(?:\[{profile}\] )?{key}: (.*)", case, re.MULTILINE)

    ontology = (
        functional("\n".join(field("ofn")), profile) if field("ofn") else turtle("\n".join(field("ttl")), profile)
    )
    assert sorted(re.sub(r"helper:class-\w+", "helper:class", line) for line in lines(ontology)) == sorted(
        field("rule")
    )
    unused = list(ontology.unused)
    for expected in field("unused"):
        equates, part = expected.startswith("(equates) "), expected.removeprefix("(equates) ")
        found = [one for one in unused if part in one.reason and one.equates == equates]
        assert found, (expected, unused)
        unused.remove(found[0])
    assert not unused
    if field("cases"):
        assert [written(said) for part in ontology.unused for said in part.disjunctions] == field("cases")
        assert [written(said) for part in ontology.unused for said in part.definitions] == field("where")


def written(disjunction):
    def atoms(conjunction):
        return ", ".join(write_atom(atom, PREFIXES) for atom in conjunction)

    return f"{' | '.join(map(atoms, disjunction.cases)) or '!'} :- {atoms(disjunction.body)}."


def test_each_rule_remembers_its_axiom():
    (rule,) = turtle(":A rdfs:subClassOf [ owl:onProperty [ owl:inverseOf :r ] ; owl:someValuesFrom :B ] .").rules
    assert rule.origin.text == "SubClassOf(:A ObjectSomeValuesFrom(ObjectInverseOf(:r) :B))"
    assert rule.origin.place.source == "test.owl"


def test_an_unused_part_names_its_classes_and_properties():
    (unused,) = functional("SubClassOf(:A ObjectIntersectionOf(:B ObjectUnionOf(:C ObjectHasValue(:r :a))))").unused
    assert unused.mentions == {name("A"), name("C"), name("r")}


def test_assertions_are_facts_and_the_rest_is_schema():
    ontology = turtle("""
        <> a owl:Ontology ; rdfs:comment "header" .
        :A a owl:Class ; rdfs:label "A" . :r a owl:ObjectProperty . :d a owl:DatatypeProperty .
        :a a owl:NamedIndividual, :B ; :r [ a :A ] .
        [] a owl:Axiom ; rdfs:comment "note" .
    """)
    (blank,) = {term for fact in ontology.facts for term in fact.terms if isinstance(term, BlankNode)}
    assert set(ontology.facts) == {
        Atom(RDFS.label, (name("A"), Literal("A"))),
        Atom(name("B"), (name("a"),)),
        Atom(name("r"), (name("a"), blank)),
        Atom(name("A"), (blank,)),
    }
    assert len(ontology.schema) == 8
    assert (name("a"), RDF.type, OWL.NamedIndividual) in ontology.schema
    assert ontology.classes == {name("A"), name("B")}
    assert (ontology.object_properties, ontology.data_properties) == ({name("r")}, {name("d")})


def test_data_gives_axioms_but_no_facts_or_schema():
    data = read_document(as_input(TURTLE_HEADER + ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :a a :A .")).triples
    ontology = load(TURTLE_HEADER + ":B rdfs:subClassOf :C .", data=data)
    assert lines(ontology) == [":B(X) :- :A(X).", ":C(X) :- :B(X)."]
    assert (ontology.facts, ontology.schema) == ((), ((name("B"), RDFS.subClassOf, name("C")),))
    assert ontology.classes == {name("A"), name("B"), name("C")}


def test_a_wide_disjointness_stays_small_and_separates_every_pair():
    classes = [name(f"C{index}") for index in range(100)]
    ontology = functional(f"DisjointClasses({' '.join(classes)})")
    assert len(ontology.rules) + len(ontology.constraints) < 1000
    above = {
        one: {rule.head[0].predicate for rule in ontology.rules if rule.body[0].predicate == one} for one in classes
    }

    def clash(*members):
        held = set().union(*map(above.get, members))
        return any({atom.predicate for atom in constraint.body} <= held for constraint in ontology.constraints)

    assert all(clash(*pair) for pair in combinations(classes, 2))
    assert not any(map(clash, classes))


def test_unions_on_the_left_do_not_multiply_out():
    unions = " ".join(f"ObjectUnionOf(:A{index} :B{index})" for index in range(30))
    assert len(functional(f"SubClassOf(ObjectIntersectionOf({unions}) :C)").rules) == 61


def test_the_members_of_all_different_are_kept_from_files_and_data():
    text = "[] a owl:AllDifferent; owl:distinctMembers (:a :b). [] a owl:AllDifferent; owl:members (:a :b :c)."
    pair, three = tuple(map(name, "ab")), tuple(map(name, "abc"))
    assert set(turtle(text + " :a owl:differentFrom :b, :d.").all_different) == {pair, three}
    assert set(load(TURTLE_HEADER, data=read_document(as_input(TURTLE_HEADER + text)).triples).all_different) == {
        pair,
        three,
    }
    assert functional("DifferentIndividuals(:a :b :c)").all_different == (three,)


def test_a_list_is_data_unless_an_axiom_holds_it():
    ontology = turtle(":a :authors (:x (:y)) . (:z) :p :b . :A owl:unionOf (:B [ owl:intersectionOf (:C :D) ]) .")
    members = {terms[1] for predicate, terms in ontology.facts if predicate == RDF.first}
    assert {member for member in members if not isinstance(member, BlankNode)} == set(map(name, "xyz"))
    assert sum(predicate == RDF.rest for predicate, _ in ontology.facts) == 4
    assert sum(predicate == RDF.first for _, predicate, _ in ontology.schema) == 4


def test_too_many_combinations_of_values_are_reported():
    values = " ".join(f'DataOneOf("{number}")' for number in range(50))
    ontology = functional(f"SubClassOf(DataSomeValuesFrom(:d DataIntersectionOf({f'DataUnionOf({values}) ' * 5})) :A)")
    assert (ontology.rules, ["combinations" in unused.reason for unused in ontology.unused]) == ((), [True])
