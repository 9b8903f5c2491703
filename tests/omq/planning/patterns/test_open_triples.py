"""A variable class or property, and what the rest of the query picks out for it."""

import random
from collections import Counter

import pytest

import omq
from tests.support import equality_oracle, random_owl
from tests.support.databases import run_sql
from tests.support.knowledge_bases import answers, rows
from tests.support.mapped import obda

pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")

ONTOLOGY = """:Pump a owl:Class ; rdfs:subClassOf :Device . :feeds a owl:ObjectProperty ; rdfs:range :Device .
:power a owl:DatatypeProperty ."""
DATA = ":a a :Pump ; :feeds :b . :b :power 5 . :c :feeds :a ."
MANY = " ".join(f":other{number}" for number in range(20))


def check(kb, expected):
    assert {query: answers(kb, query) for query in expected} == expected


def test_declarations_match_when_the_query_picks_them_out(build):
    both = ["feeds", "power"]
    check(
        build(ONTOLOGY, DATA),
        {
            "SELECT ?x { VALUES ?t { owl:ObjectProperty owl:DatatypeProperty } ?x a ?t }": both,
            f"SELECT ?x {{ ?x a ?t }} VALUES ?t {{ {MANY} owl:ObjectProperty :Pump }}": ["a", "feeds"],
            "SELECT ?x { ?x a ?t FILTER(?t = owl:ObjectProperty || ?t = owl:DatatypeProperty) }": both,
            "SELECT ?x { ?x ?p ?t FILTER(?t IN (owl:ObjectProperty, owl:DatatypeProperty)) }": both,
            "SELECT ?p ?o { :Pump ?p ?o }": ["a Class", "subClassOf Device"],
            "SELECT ?t { VALUES ?x { :Pump :power } ?x a ?t }": ["Class", "DatatypeProperty"],
            "DESCRIBE :feeds": ["feeds a ObjectProperty", "feeds range Device"],
            "SELECT DISTINCT ?t { ?x a ?t }": ["Device", "Pump"],
        },
    )


def test_chosen_subjects(build):
    check(
        build(ONTOLOGY, DATA),
        {
            "SELECT ?s ?c { VALUES ?s { :b } ?s a ?c }": ["b Device"],
            "SELECT ?s ?c { BIND(:b AS ?s) ?s a ?c }": ["b Device"],
            f"SELECT ?s ?o {{ ?s ?p ?o VALUES ?s {{ :b :c 5 {MANY} }} }}": ["b 5", "b Device", "c a"],
            "SELECT ?s ?c { VALUES ?s { :b UNDEF } ?s a ?c }": ["a Device", "a Pump", "b Device", "b Device"],
            "SELECT ?s ?c { VALUES ?s { :b :c } OPTIONAL { ?s a ?c } }": ["b Device", "c -"],
        },
    )


def test_a_choice_stays_out_of_what_it_would_change(build_in_memory):
    check(
        build_in_memory(ONTOLOGY, DATA),
        {
            "SELECT ?x { { ?x :power 5 OPTIONAL { ?x a ?c } } VALUES ?c { :Pump } }": [],
            "SELECT ?x { { ?x :power 5 MINUS { ?x a ?c } } VALUES ?c { :Pump } }": [],
            "SELECT ?x { { ?x :power 5 FILTER NOT EXISTS { ?x a ?c } } VALUES ?c { :Pump } }": [],
            "SELECT ?x { { SELECT ?x { ?x a ?c } } VALUES ?c { :Pump } }": ["a", "a", "b"],
            "SELECT ?x { { SELECT * { ?x a ?c } ORDER BY ?x LIMIT 1 } VALUES ?x { :b } }": [],
            "SELECT ?x { ?x a ?c FILTER(?c = :Pump || ?x = :b) }": ["a", "b"],
        },
    )


def test_the_plan_has_no_branch_for_each_class(build_in_memory):
    ontology = " ".join(f":p{n} rdfs:domain :C{n} ; rdfs:range :C{n} . :C{n} rdfs:subClassOf :C ." for n in range(30))
    kb = build_in_memory(ontology, " ".join(f":i{n} :p{n} :j{n} . :k a :C{n} ." for n in range(30)))
    assert kb.rewrite("SELECT * { ?x a ?c }").count("UNION") == 3
    assert len(rows(kb, "SELECT * { ?x a ?c }")) == 30 * 4 + 31


@pytest.mark.parametrize("seed", range(12))
def test_the_tables_agree_with_a_query_for_each_name(build_in_memory, seed):
    rng = random.Random(seed)
    with_values = [("sub", "A", ("value", "p", "k")), ("sub", ("value", "-q", "i"), "B")]
    axioms = random_owl.ql_axioms(rng) + rng.sample(with_values, seed % 3)
    kb = build_in_memory(random_owl.ontology_text(axioms), random_owl.triples_text(random_owl.facts(rng)))
    expected = {(s, "a", c) for c in random_owl.CLASSES for (s,) in rows(kb, f"SELECT * {{ ?s a :{c} }}")}
    expected |= {(s, p, o) for p in random_owl.PROPERTIES for s, o in rows(kb, f"SELECT * {{ ?s :{p} ?o }}")}
    found = rows(kb, "SELECT * { ?s ?p ?o }")
    assert {row for row in found if row[0] in random_owl.INDIVIDUALS} == expected


@pytest.mark.parametrize("build", ["rdflib", "sqlite"], indirect=True)
@pytest.mark.parametrize("seed", range(4))
def test_known_subjects_have_their_share_of_all_the_triples(build, seed, monkeypatch):
    monkeypatch.setattr("omq.planning.derived.subjects._MANY_RULES", 0)
    rng = random.Random(seed)
    axioms = rng.choice((equality_oracle.rl, equality_oracle.horn))(rng)
    facts = equality_oracle.facts(rng, same_as=False)
    in_ontology = equality_oracle.facts_text(facts[:2])
    kb = build(equality_oracle.ontology_text(axioms) + in_ontology, equality_oracle.facts_text(facts[2:]))
    everything = rows(kb, "SELECT * { ?s ?p ?o }")
    for picks in ("BIND(:i AS ?s)", "VALUES ?s { :j :k :n3 }", "?s a :A ."):
        subjects = {subject for (subject,) in rows(kb, f"SELECT ?s {{ {picks} }}")}
        expected = Counter(row for row in everything if row[0] in subjects)
        assert rows(kb, f"SELECT ?s ?p ?o {{ {picks} ?s ?p ?o }}") == expected


def test_a_description_whose_plan_is_kept_sees_new_rows(tmp_path, monkeypatch):
    monkeypatch.setattr("omq.planning.derived.subjects._MANY_RULES", 0)
    url, ontology = f"sqlite:///{tmp_path / 'people.db'}", tmp_path / "human.dlgp"
    run_sql(url, "CREATE TABLE parent (id INT, child INT); CREATE TABLE human (id INT); INSERT INTO human VALUES (2)")
    ontology.write_text("@base <http://e/>\nhuman(X) :- child(X,Y), human(Y).")
    mapping = obda(
        tmp_path, (":p{id} :child :p{child} .", "SELECT * FROM parent"), (":p{id} a :human .", "SELECT * FROM human")
    )
    with omq.KnowledgeBase(ontology, db=url, mapping=mapping) as kb:
        assert len(kb.query("DESCRIBE <http://e/p1>")) == 0
        run_sql(url, "INSERT INTO parent VALUES (1, 2)")
        assert {str(o) for _, _, o in kb.query("DESCRIBE <http://e/p1>")} == {"http://e/p2", "http://e/human"}
