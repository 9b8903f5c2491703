"""Questions about the ontology itself. Their rows are made while planning, so one back end serves for most."""

import random
import warnings
from itertools import product

import pytest

import omq
from tests.support import random_owl
from tests.support.knowledge_bases import answers, rows_and_warnings

pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")


def some(name, filler):
    return f"[ a owl:Restriction ; owl:onProperty {name} ; owl:someValuesFrom {filler} ]"


def check(kb, expected):
    assert {query: answers(kb, query) for query in expected} == expected


CARS = f""":partOf a owl:TransitiveProperty . :Wheel rdfs:subClassOf :Part , {some(":partOf", ":Car")} .
:Spare rdfs:subClassOf :Wheel . :Nut rdfs:subClassOf {some(":partOf", ":Wheel")} . :Car rdfs:subClassOf :Vehicle .
:CarPart owl:equivalentClass [ owl:intersectionOf ( :Part {some(":partOf", ":Car")} ) ] .
:Fiat rdfs:subClassOf [ owl:onProperty :madeIn ; owl:hasValue :italy ] . :italy a :Country ."""


def test_an_assertion_of_the_ontology_can_give_a_subsumption(build_in_memory):
    kb = build_in_memory(CARS + f"{some(':madeIn', ':Country')} rdfs:subClassOf :Product .", "", strict=True)
    check(kb, {"SELECT ?c { ?c rdfs:subClassOf :Product }": ["Fiat"], "ASK { :Fiat rdfs:subClassOf :Product }": True})


@pytest.mark.parametrize("as_data", [False, True])
def test_class_expressions(build_in_memory, as_data):
    part_of = f"[ owl:intersectionOf ( :Part {some(':partOf', '?f')} ) ]"
    of_car = ["CarPart", "Nut", "Spare", "Wheel"]
    check(
        build_in_memory(":Car a owl:Class .", CARS) if as_data else build_in_memory(CARS, ""),
        {
            f"SELECT ?c {{ ?c rdfs:subClassOf {some(':partOf', ':Vehicle')} }}": of_car,
            f"SELECT ?c {{ ?c rdfs:subClassOf+ {some(':partOf', ':Car')} }}": of_car,
            f"SELECT ?c {{ ?c rdfs:subClassOf {some(':partOf', '[]')} }}": of_car,
            "SELECT ?c { ?c rdfs:subClassOf ?r . ?r owl:onProperty :partOf ; owl:someValuesFrom :Car }": of_car,
            f"SELECT ?f {{ :Spare rdfs:subClassOf {some(':partOf', '?f')} }}": ["Car", "Vehicle"],
            f"SELECT ?c ?p {{ ?c rdfs:subClassOf {some('?p', ':Wheel')} }}": ["Nut partOf"],
            f"SELECT ?c ?f {{ ?c rdfs:subClassOf {some(':partOf', some(':partOf', '?f'))} }}": [
                "Nut Car",
                "Nut Vehicle",
            ],
            f"SELECT ?c {{ [ owl:intersectionOf ( :Part {some(':partOf', ':Wheel')} ) ] rdfs:subClassOf ?c }}": [
                "CarPart",
                "Part",
            ],
            f"SELECT ?f {{ {part_of} rdfs:subClassOf :CarPart }}": sorted(["Car", *of_car]),
            "SELECT ?c { [ owl:unionOf ( :Spare :CarPart ) ] rdfs:subClassOf ?c }": ["CarPart", "Part"],
            "SELECT ?c { ?c rdfs:subClassOf [ owl:unionOf ( :Wheel :Car ) ] }": ["Car", "Spare", "Wheel"],
            f"SELECT ?c ?f {{ ?c owl:equivalentClass {part_of} }}": ["CarPart Car"],
            f"ASK {{ {some(':partOf', ':Nut')} rdfs:subClassOf {some(':partOf', ':Vehicle')} }}": True,
            f"ASK {{ {some(':partOf', ':Car')} owl:equivalentClass {some(':partOf', ':Vehicle')} }}": False,
            "SELECT * { ?c rdfs:subClassOf [ owl:onProperty ?p ; owl:hasValue ?v ] }": ["Fiat madeIn italy"],
        },
    )


def test_a_class_expression_joins_with_the_data(build):
    query = f"SELECT DISTINCT ?r {{ ?r :about ?c . ?c rdfs:subClassOf {some(':partOf', ':Car')} }}"
    assert answers(build(CARS, ":r1 :about :Nut . :r2 :about :Car ."), query) == ["r1"]


@pytest.mark.parametrize(
    ("query", "stated"),
    [
        ("SELECT ?c ?f { ?c rdfs:subClassOf [ owl:onProperty :has ; owl:allValuesFrom ?f ] }", "Salad Plant"),
        ("SELECT ?r { :Salad rdfs:subClassOf ?r . ?r owl:onProperty :has }", "_"),
    ],
)
def test_any_other_expression_matches_what_is_stated_and_warns(build_in_memory, query, stated):
    kb = build_in_memory(":Salad rdfs:subClassOf [ owl:onProperty :has ; owl:allValuesFrom :Plant ] .", "")
    with pytest.warns(omq.OmqWarning, match="class expression"):
        assert answers(kb, query) == [stated]


@pytest.mark.parametrize("seed", range(8))
def test_variables_in_an_expression_agree_with_a_defined_class_for_each_value(build_in_memory, seed):
    axioms = random_owl.horn_axioms(random.Random(seed))
    pairs = list(product(random_owl.PROPERTIES, random_owl.CLASSES))
    declared = " ".join(f":{name} a owl:Class ." for name in random_owl.CLASSES)
    declared += " ".join(f":{name} a owl:ObjectProperty ." for name in random_owl.PROPERTIES)
    text = random_owl.ontology_text(axioms) + declared
    defined = " ".join(f":{p}_{c} owl:equivalentClass {some(f':{p}', f':{c}')} ." for p, c in pairs)
    expected, warned = rows_and_warnings(build_in_memory(text + defined, ""), "SELECT * { ?c rdfs:subClassOf ?d }")
    kb = build_in_memory(text, "")
    for end, query in enumerate((f"{some('?p', '?f')} rdfs:subClassOf ?c", f"?c rdfs:subClassOf {some('?p', '?f')}")):
        found, more = rows_and_warnings(kb, f"SELECT ?p ?f ?c {{ {query} }}")
        named = {
            (*row[end].split("_"), row[1 - end]) for row in expected if "_" in row[end] and "_" not in row[1 - end]
        }
        assert set(found) == named or warned or more


def test_a_class_that_the_data_binds_is_its_own_subclass(build):
    ontology = ":Flu rdfs:subClassOf :Disease ; rdfs:label 'f' . :Disease rdfs:label 'd' . :of rdfs:subPropertyOf :on ."
    check(
        build(ontology, ":r1 :on :Disease . :r2 :of :Flu . :x a :Disease ."),
        {
            "SELECT ?r { ?r :on ?c . ?c rdfs:subClassOf :Disease }": ["r1", "r2"],
            "SELECT ?r ?d { ?r :on ?c . ?c rdfs:subClassOf ?d }": ["r1 Disease", "r2 Disease", "r2 Flu"],
            "SELECT ?x { ?x a ?c . ?c rdfs:subClassOf :Disease }": ["x"],
            "SELECT ?r ?p { ?r ?p ?c . ?p rdfs:subPropertyOf :on }": ["r1 on", "r2 of", "r2 on"],
            "SELECT ?l { ?c rdfs:subClassOf :Disease ; rdfs:label ?l }": ["f"],
            "SELECT ?c { VALUES ?d { :Disease } ?c rdfs:subClassOf ?d }": ["Flu"],
            "SELECT ?c { VALUES ?c { :Disease :Flu :x } ?c rdfs:subClassOf :Disease }": ["Disease", "Flu"],
        },
    )


def test_a_schema_query_that_may_be_short_warns(build_in_memory):
    only_plants = "[ owl:onProperty :has ; owl:allValuesFrom :Plant ]"
    ontology = f""":Safe owl:equivalentClass [ owl:intersectionOf ( :Meal {only_plants} ) ] .
    :Salad rdfs:subClassOf :Meal , {only_plants} . :Cat rdfs:subClassOf :Animal ."""
    with warnings.catch_warnings(action="ignore"):
        kb = build_in_memory(ontology, "")
    for pattern in ("?c rdfs:subClassOf :Safe", ":Salad rdfs:subClassOf ?c", ":Salad ?p ?c"):
        with pytest.warns(omq.OmqWarning, match="may miss answers.*:Safe"):
            kb.query(f"SELECT ?c {{ {pattern} }}")
    assert answers(kb, "SELECT ?c { :Cat rdfs:subClassOf ?c }") == ["Animal"]


@pytest.mark.parametrize(
    "rules",
    [
        "sale(X,Y,Z) :- seller(X). sale(Z,V,W) :- sale(X,Y,Z). person(X), knows(X,Y) :- sale(X,Y,Z).",
        "r(X,Y), s(X,Z), knows(Y,Z), knows(X,Z) :- seller(X). person(X) :- r(X,Y), s(X,Z), knows(Y,Z).",
    ],
)
def test_rules_that_no_description_logic_can_say(tmp_path, rules):
    more = """sale(X,Y,Y) :- sold(X,Y). agent(X) :- knows(X,Y). ! :- person(X), stone(X).
    seller(X), stone(X) :- statue(X)."""
    (path := tmp_path / "rules.dlgp").write_text(f"@base <{random_owl.NAMESPACE}> {rules} {more}")
    with omq.KnowledgeBase(path, strict=True) as kb:
        assert answers(kb, "SELECT ?c { :seller rdfs:subClassOf ?c }") == ["agent", "person"]
        assert answers(kb, "SELECT ?c { ?c rdfs:subClassOf owl:Nothing }") == ["statue"]
        if "sale" in rules:
            assert answers(kb, "SELECT ?p { :sold rdfs:subPropertyOf ?p }") == ["knows"]
            assert answers(kb, "SELECT ?c { :sold rdfs:range ?c }") == ["agent", "person"]
            assert answers(kb, "SELECT ?c { :seller owl:disjointWith ?c }") == ["statue", "stone"]
