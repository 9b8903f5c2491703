"""Recursion and equality, on every back end."""

import pytest
import rdflib

import omq
from tests.support.knowledge_bases import answers
from tests.support.random_owl import NAMESPACE, PREFIXES

pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")


def some(name, filler):
    return f"[ a owl:Restriction ; owl:onProperty :{name} ; owl:someValuesFrom :{filler} ]"


def check(kb, expected):
    assert {query: answers(kb, query) for query in expected} == expected


PARTS = f":Finger rdfs:subClassOf {some('partOf', 'Hand')} . :Hand rdfs:subClassOf {some('partOf', 'Arm')} ."
LINKED = ":ann2 owl:sameAs :ann . :ann :knows :bob ; a :Person . :ann2 :age 40 . :bob a :Person ."


def test_transitivity_through_unnamed_individuals(build):
    kb = build(PARTS + ":partOf a owl:TransitiveProperty .", ":f a :Finger . :nail :partOf :f . :h :partOf :other .")
    check(
        kb,
        {
            "SELECT ?x { ?x :partOf [ a :Arm ] }": ["f", "nail"],
            "SELECT ?x { ?x :partOf _:arm . _:arm a :Arm . :f :partOf _:arm }": ["f", "nail"],
            "SELECT ?x { ?x :partOf [ a :Finger ] }": ["nail"],
        },
    )


def test_a_property_chain_through_unnamed_individuals(build_in_memory):
    endless = f":Arm rdfs:subClassOf {some('partOf', 'Arm')} . :in owl:propertyChainAxiom ( :in :partOf ) ."
    kb = build_in_memory(PARTS + endless, ":f a :Finger . :splinter :in :f .")
    check(kb, {"SELECT ?x { ?x :in [ a :Arm ] }": ["splinter"], "SELECT ?x { ?x :in [ a :Leg ] }": []})


def test_a_row_for_every_name(build):
    check(
        build(":Person a owl:Class .", LINKED, same_as="all"),
        {
            "SELECT ?o { :ann2 :knows ?o }": ["bob"],
            "SELECT ?x ?age { ?x :knows [] ; :age ?age }": ["ann 40", "ann2 40"],
            "SELECT ?x ?y { ?x owl:sameAs ?y }": ["ann ann2", "ann2 ann"],
            "ASK { :ann owl:sameAs :ann2 }": True,
            "ASK { :bob owl:sameAs :bob }": True,
            "ASK { :ann owl:sameAs :bob }": False,
            "SELECT ?y { :ann2 :knows* ?y }": ["ann", "ann2", "bob"],
            "SELECT ?x { ?x a :Person FILTER NOT EXISTS { ?x :age [] } }": ["bob"],
            "SELECT ?c { :ann2 a ?c }": ["Person"],
            "SELECT ?o { :ann2 ?p ?o FILTER(?p != owl:sameAs) }": ["40", "Person", "bob"],
        },
    )


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (":ann :flies ?p . :anna :flies ?p . ?x a :Pilot", ["ann", "anna", "bob"]),
        (":ann :flies ?p . :bob :flies ?p . ?x a :Pilot", []),
        ("?x :flies [ :madeIn :holland ]", ["ann", "anna", "bob"]),
        ("?x :flies [ :madeIn ?c ; :basedIn ?c ]", ["ann", "anna", "bob"]),
        ("?x :flies [ :madeIn ?c ; :soldIn ?c ]", []),
        ("?x :flies [ a :Dutch ]", ["ann", "anna", "bob"]),
        ("?x :flies [ a :Export ]", ["ann", "anna", "bob"]),
        ("?x a :Patriot", ["ann", "anna", "bob"]),
        ("?x :flies [ a :Swiss ]", []),
    ],
)
def test_two_names_of_one_individual_meet_at_an_unnamed_one(build_in_memory, pattern, expected):
    ontology = """:Pilot rdfs:subClassOf [ owl:onProperty :flies ; owl:someValuesFrom :Plane ] .
    :Plane rdfs:subClassOf [ owl:onProperty :madeIn ; owl:hasValue :nl ], [ owl:onProperty :soldIn ; owl:hasValue :ch ],
        [ owl:onProperty :basedIn ; owl:hasValue :holland ] .
    [ owl:onProperty :madeIn ; owl:hasValue :holland ] rdfs:subClassOf :Dutch .
    [ owl:onProperty :madeIn ; owl:hasValue :ch ] rdfs:subClassOf :Swiss .
    :Plane rdfs:subClassOf [ owl:onProperty [ owl:inverseOf :sells ] ; owl:hasValue :nl ] .
    [ owl:onProperty [ owl:inverseOf :sells ] ; owl:hasValue :holland ] rdfs:subClassOf :Export .
    [ owl:onProperty :flies ; owl:someValuesFrom :Dutch ] rdfs:subClassOf :Patriot ."""
    data = ":ann a :Pilot ; owl:sameAs :anna . :bob a :Pilot . :nl owl:sameAs :holland ."
    kb = build_in_memory(ontology, data)
    assert answers(kb, f"SELECT DISTINCT ?x {{ {pattern} }}") == expected
    assert sorted(set(answers(kb, f"SELECT ?x {{ {pattern} }}"))) == expected


def test_one_name_for_each_individual(build):
    check(
        build(":Person a owl:Class .", LINKED, same_as="one"),
        {
            "SELECT (COUNT(*) AS ?n) { ?x a :Person }": ["2"],
            "SELECT ?x ?age { ?x :age ?age }": ["ann 40"],
            "SELECT ?o { VALUES ?x { :ann2 } ?x :knows ?o }": ["bob"],
            "SELECT ?o { ?x :knows ?o FILTER(?x = :ann2) }": ["bob"],
            "SELECT ?y { :ann2 :knows+ ?y }": ["bob"],
            "SELECT ?name { ?x :knows :bob ; owl:sameAs ?name }": ["ann2"],
        },
    )


def test_one_name_in_another_graph_warns_only_of_names_outside_triples(tmp_path):
    (data := tmp_path / "data.trig").write_text(f"{PREFIXES} :g {{ {LINKED} }}")
    with omq.KnowledgeBase(data=data, same_as="one") as kb:
        assert answers(kb, "SELECT ?o { GRAPH :g { :ann2 :knows ?o } }") == ["bob"]
        with pytest.warns(omq.OmqWarning, match="does not stand for the other names"):
            answers(kb, "SELECT ?o { GRAPH :g { VALUES ?x { :ann2 } ?x :knows ?o } }")


def test_a_key_without_values_in_the_ontology_cannot_change_the_hierarchy(build_in_memory):
    keyed = (
        ":n a owl:DatatypeProperty . :C owl:hasKey ( :n ) ; rdfs:subClassOf [ owl:onProperty :r ; owl:hasValue :e ] ."
    )
    kb = build_in_memory(keyed, ":a :q :b . :b a :C ; :n 1 .")
    assert answers(kb, "SELECT ?o { :a :q ?x . ?x ?p ?o }") == ["1", "C", "e"]
    with pytest.warns(omq.OmqWarning, match="HasKey"):
        build_in_memory(keyed + ":e :n 1 .", ":a :q :b .").query("SELECT * { ?c rdfs:subClassOf ?d }")


def test_one_name_leaves_classes_and_properties_their_own(build_in_memory):
    data = ":i a :Z ; :z :j . :Z owl:sameAs :A . :z owl:sameAs :p . :A :note 1 ."
    check(
        build_in_memory(":A rdfs:subClassOf :B . :Z rdfs:subClassOf :Y .", data, same_as="one"),
        {
            "SELECT ?x { VALUES ?c { :Z } ?x a ?c }": ["i"],
            "SELECT ?x { BIND(:Z AS ?c) ?x a ?c }": ["i"],
            "SELECT ?x { ?x ?p ?o FILTER(?p = :z) }": ["i"],
            "SELECT ?d { VALUES ?c { :Z } ?c rdfs:subClassOf ?d }": ["Y"],
            "SELECT ?d { :Z rdfs:subClassOf+ ?d }": ["Y"],
            "SELECT ?n { VALUES ?x { :Z } ?x :note ?n }": ["1"],
        },
    )


def test_an_individual_that_only_an_equality_axiom_names_is_a_thing(build_in_memory):
    kb = build_in_memory(":C rdfs:subClassOf [ owl:oneOf ( :o ) ] .", ":a a :B .")
    check(kb, {"SELECT ?x { ?x a owl:Thing }": ["a", "o"]})


def test_equality_can_be_ignored(build_in_memory):
    check(build_in_memory(":Person a owl:Class .", LINKED, same_as="ignore"), {"SELECT ?o { :ann2 :knows ?o }": []})


def test_each_graph_has_its_own_equalities(build_in_memory):
    kb = build_in_memory(":p a owl:FunctionalProperty .", ":g { :a :p :b, :c . :b a :B } :h { :b a :B . :c :q :c }")
    check(
        kb,
        {
            "SELECT ?g ?x { GRAPH ?g { ?x a :B } }": ["g b", "g c", "h b"],
            "SELECT ?x FROM :g FROM :h { ?x :q :b }": ["b", "c"],
            "SELECT ?x { ?x a :B }": [],
        },
    )


def test_an_unnamed_individual_turns_out_to_be_a_named_one(build):
    ontology = f":Child rdfs:subClassOf {some('mother', 'Woman')}, {some('mother', 'Parent')} ."
    kb = build(
        ontology + ":mother a owl:FunctionalProperty .", ":a a :Child ; :mother :m . :b a :Child .", same_as="all"
    )
    check(kb, {"SELECT ?x { ?x a :Woman }": ["m"], "SELECT ?x { ?x :mother [ a :Woman, :Parent ] }": ["a", "b"]})


@pytest.mark.parametrize("site", ["leeds", '"leeds"'])
def test_equality_fills_an_unknown_of_any_arity(tmp_path, site):
    (rules := tmp_path / "rules.dlgp").write_text(
        f"""at(P, S) :- pays(P, S). visits(P, B, S), at(P, S) :- badge(P, B). S = T :- at(P, S), at(P, T).
        badge(ann, b7). pays(ann, {site}). badge(bob, b8)."""
    )
    kb = omq.KnowledgeBase(rules)
    assert [(str(b)[-2:], str(s)[-5:]) for b, s in kb.query("?(B, S) :- visits(P, B, S).")] == [("b7", "leeds")]
    assert len(kb.query("?(B) :- visits(P, B, S).")) == 2


def test_a_kept_plan_notices_a_new_equality(tmp_path):
    (ontology := tmp_path / "o.ttl").write_text(PREFIXES + ":boss a owl:FunctionalProperty .")
    graph = rdflib.Graph().parse(data=PREFIXES + ":ann :boss :bob . :bob a :Cat . :cy :boss :dee .")
    kb, query, names = omq.KnowledgeBase(ontology, graph), "SELECT ?x { ?x a :Cat }", rdflib.Namespace(NAMESPACE)
    assert answers(kb, query) == ["bob"]
    graph.add((names.ann, names.boss, names.rob))
    assert answers(kb, query) == ["bob", "rob"]
    graph.remove((names.ann, names.boss, names.bob))
    assert answers(kb, query) == ["bob"]


@pytest.mark.parametrize(
    ("axioms", "query", "expected"),
    [
        (f"{some('partOf', 'Arm')} rdfs:subClassOf :Arm .", "SELECT ?x { ?x a :Arm }", ["f", "nail"]),
        (":partOf a owl:TransitiveProperty .", "SELECT ?x { ?x :partOf [ a :Arm ] }", ["f", "nail"]),
        (":partOf a owl:InverseFunctionalProperty .", "SELECT ?x { ?x a :Nail }", ["nail", "tip"]),
    ],
)
def test_the_printed_program_has_the_same_answers(build_in_memory, tmp_path, axioms, query, expected):
    data = ":f a :Finger . :nail :partOf :f ; a :Nail ." + ":tip :partOf :f ." * ("tip" in expected)
    kb = build_in_memory(PARTS + axioms, data)
    *rules, goal = kb.rewrite(query, to="datalog").splitlines()
    assert answers(kb, query) == expected
    (program := tmp_path / "program.dlgp").write_text("\n".join(rules))
    (facts := tmp_path / "facts.ttl").write_text(PREFIXES + data)
    assert answers(omq.KnowledgeBase(program, facts), goal) == expected


@pytest.mark.parametrize("build", ["sqlite", "duckdb"], indirect=True)
def test_sql_text_is_recursive_where_it_can_be_and_warns_where_not(build):
    kb = build(f"{some('parent', 'Human')} rdfs:subClassOf :Human .", ":a :parent :b . :b a :Human .")
    assert "WITH RECURSIVE" in kb.rewrite("SELECT ?x { ?x a :Human }", to="sql")
    kb = build(":Person a owl:Class .", LINKED)
    with pytest.warns(omq.OmqWarning, match="owl:sameAs"):
        assert "SELECT" in kb.rewrite("SELECT ?x { ?x a :Person }", to="sql")


@pytest.mark.parametrize(
    ("same_as", "constant", "repeat"),
    [
        ("all", ["ann", "ann2"], ["ann ann", "ann ann2", "ann2 ann", "ann2 ann2"]),
        ("one", ["ann"], ["ann ann"]),
        ("ignore", ["ann2"], ["ann2 ann2"]),
    ],
)
def test_an_equality_in_a_dlgp_query_holds_of_every_name(build_in_memory, same_as, constant, repeat):
    kb = build_in_memory(":age a owl:DatatypeProperty .", LINKED, same_as=same_as)
    start = f"@base <{NAMESPACE}> "
    check(kb, {start + "?(X) :- age(X, _A), X = ann2.": constant, start + "?(X, Y) :- age(X, _A), X = Y.": repeat})


def test_a_rule_that_reads_or_makes_names_warns_only_where_that_can_matter(build_in_memory, tmp_path):
    rules = tmp_path / "rules.rq"
    rules.write_text(f"""PREFIX : <{NAMESPACE}>
        INSERT {{ ?x :text ?t }} WHERE {{ ?x :knows ?y BIND(STR(?x) AS ?t) }} ;
        INSERT {{ ?x :years ?t ; :page ?i }} WHERE {{ ?x :age ?n BIND(STR(?n) AS ?t) BIND(IRI(?t) AS ?i) }}""")
    ontology = ":age a owl:DatatypeProperty ."
    kb = build_in_memory(ontology, LINKED, rules=rules)
    assert answers(kb, "SELECT ?x ?t { ?x :years ?t }") == ["ann 40", "ann2 40"]
    for query in ("SELECT ?t { :ann :text ?t }", "SELECT ?p { :ann ?p ?o }", "SELECT ?x { ?x a owl:Thing }"):
        with pytest.warns(omq.OmqWarning, match="may miss answers"):
            kb.query(query)
    for data, options in ((LINKED, {"same_as": "one"}), (":ann :knows :bob .", {})):
        kb = build_in_memory(ontology, data, rules=rules, **options)
        assert answers(kb, "SELECT ?x { ?x :text ?t }") == ["ann"]
