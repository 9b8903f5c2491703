"""Each rule of docs/answers.md, and the faults that other engines had, on every back end."""

import pytest
from rdflib import BNode, URIRef

import omq
from tests.support.knowledge_bases import answers
from tests.support.random_owl import PREFIXES

pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")


def some(name, filler="owl:Thing"):
    return f"[ a owl:Restriction ; owl:onProperty :{name} ; owl:someValuesFrom {filler} ]"


def check(kb, expected):
    assert {query: answers(kb, query) for query in expected} == expected


def test_a_row_does_not_repeat_for_each_derivation(build):
    kb = build(":p rdfs:range :C .", ":c a :C . :a :p :c . :b :p :c .")
    check(kb, {"SELECT ?x { ?x a :C }": ["c"], "SELECT (COUNT(*) AS ?n) { ?x a :C }": ["1"]})


DEFINITION = f":G owl:equivalentClass [ owl:intersectionOf ( :A {some('r', ':B')} ) ] ."


def test_a_definition_beyond_ql(build):
    kb = build(DEFINITION, ":a a :A ; :r :b . :b a :B . :g a :G .")
    check(kb, {"SELECT ?x { ?x a :G }": ["a", "g"], "SELECT ?x { ?x a :A }": ["a", "g"]})


def test_the_ql_half_of_a_definition(build):
    with pytest.warns(omq.OmqWarning, match="1 axiom is wholly or partly unused.*:G"):
        kb = build(DEFINITION, ":a a :A ; :r :b . :b a :B . :g a :G .", profile="ql")
    check(kb, {"SELECT ?x { ?x a :G }": ["g"], "SELECT ?x { ?x a :A }": ["a", "g"]})


def test_assertions_in_the_ontology_are_data(build):
    kb = build(":A rdfs:subClassOf :B ; rdfs:label 'an A' . [] a :A . :o a :A ; :p :d .", ":d a :B ; :p :e .")
    check(
        kb,
        {
            "SELECT ?x { ?x a :B }": ["_", "d", "o"],
            "SELECT ?x ?z { ?x :p ?y . ?y :p ?z }": ["o e"],
            "SELECT ?z { :o :p+ ?z }": ["d", "e"],
            "SELECT ?c { :o a ?c }": ["A", "B"],
            "SELECT ?l { :A rdfs:label ?l }": ["an A"],
        },
    )


def test_inverses_work_both_ways(build):
    kb = build(":q owl:inverseOf :p .", ":a :p :b . :c :q :d .")
    check(kb, {"SELECT * { ?x :q ?y }": ["b a", "c d"], "SELECT * { ?x :p ?y }": ["a b", "d c"]})


HIERARCHY = """:C rdfs:subClassOf :B . :B owl:equivalentClass :A . :A rdfs:subClassOf :T . :T owl:disjointWith :U .
:p rdfs:subPropertyOf :q . :q rdfs:subPropertyOf :r ; rdfs:domain :A . :s owl:inverseOf :q . :C a owl:Class ."""


def test_the_entailed_hierarchy(build):
    check(
        build(HIERARCHY, ":c a :C ."),
        {
            "SELECT ?c { :C rdfs:subClassOf ?c }": ["A", "B", "T"],
            "SELECT ?c { ?c rdfs:subClassOf :B }": ["A", "C"],
            "SELECT ?c { :A owl:equivalentClass ?c }": ["B"],
            "SELECT ?p { :p rdfs:subPropertyOf ?p }": ["q", "r"],
            "SELECT ?c { :p rdfs:domain ?c }": ["A", "B", "T"],
            "SELECT ?p { ?p rdfs:range :T }": ["s"],
            "SELECT ?p { :q owl:inverseOf ?p }": ["s"],
            "SELECT ?c { :U owl:disjointWith ?c }": ["A", "B", "C", "T"],
            "SELECT ?p { :C ?p :T }": ["subClassOf"],
            "SELECT ?c { ?c a owl:Class }": ["C"],
            "SELECT ?c { :c a ?c }": ["A", "B", "C", "T"],
            "SELECT ?x { ?x a owl:Thing }": ["c"],
            "ASK { :C rdfs:subClassOf :C , owl:Thing }": True,
            "ASK { :T rdfs:subClassOf :C }": False,
        },
    )


def test_w3c_semantics_lists_tautologies_and_has_no_unnamed_individuals(build):
    check(
        build(HIERARCHY + f":C rdfs:subClassOf {some('t')} .", ":c a :C .", semantics="w3c"),
        {
            "SELECT ?c { :C rdfs:subClassOf ?c }": ["A", "B", "C", "T", "Thing"],
            "SELECT ?c { :c a ?c }": ["A", "B", "C", "T", "Thing"],
            "SELECT ?x { ?x :t [] }": [],
        },
    )


def test_no_semantics_is_plain_sparql(build):
    kb = build(HIERARCHY + ":o a :B .", ":c a :C ; :p :d , :e .", semantics="none")
    check(kb, {"SELECT ?x { ?x a :B }": ["o"], "SELECT ?x { ?x :p ?y }": ["c", "c"], "SELECT ?x { ?x :q ?y }": []})


def test_reasoning_applies_in_every_pattern(build):
    check(
        build(":B rdfs:subClassOf :A . :p rdfs:subPropertyOf :q .", ":b a :B ; :p :c . :c :q :d ."),
        {
            "SELECT ?x { { SELECT ?x { ?x a :A } } }": ["b"],
            "SELECT ?x ?y { ?x :q ?o OPTIONAL { ?x a :A BIND(1 AS ?y) } }": ["b 1", "c -"],
            "SELECT ?x { ?x :q ?o FILTER EXISTS { ?x a :A } }": ["b"],
            "SELECT ?x { ?x :q ?o FILTER NOT EXISTS { ?x a :A } }": ["c"],
            "SELECT ?x { ?x :q ?o MINUS { ?x a :A } }": ["c"],
            "SELECT ?y { :b :q+ ?y }": ["c", "d"],
            "SELECT ?y { :d ^:q* ?y }": ["b", "c", "d"],
            "SELECT ?y { :b (:q|:p) ?y }": ["c", "c"],
            "SELECT ?y { :b (:q/:q)? ?y }": ["b", "d"],
            "SELECT ?y { :b !(:p|a) ?y }": ["c"],
            "CONSTRUCT { ?x :is :A } { ?x a :A }": ["b is A"],
            "DESCRIBE :b": ["b a A", "b a B", "b p c", "b q c"],
        },
    )


def test_each_named_graph_is_reasoned_over_alone(build):
    kb = build(":B rdfs:subClassOf :A . :p rdfs:range :A .", ":g { :x a :B ; :p :x } :h { :y a :B ; :r :x }")
    check(
        kb,
        {
            "SELECT ?g ?x { GRAPH ?g { ?x a :A } }": ["g x", "h y"],
            "SELECT ?x { GRAPH :h { ?x a :A } }": ["y"],
            "SELECT ?g { GRAPH ?g { ?y :r ?x . ?x a :A } }": [],
            "SELECT ?x FROM :g { ?x a :A }": ["x"],
            "SELECT ?y FROM :g FROM :h { ?y :r ?x . ?x a :A }": ["y"],
        },
    )


def test_a_literal_is_never_a_subject(build):
    kb = build(":on rdfs:range :Day . :of owl:inverseOf :on .", ":e :on '2020-01-01'^^xsd:date , :monday .")
    check(
        kb,
        {
            "SELECT * { ?s ?p ?o }": ["e on 2020-01-01", "e on monday", "monday a Day", "monday of e"],
            "SELECT ?d { ?d a :Day }": ["monday"],
            "SELECT ?d { :e :on ?d . ?d a :Day }": ["monday"],
            "SELECT ?d { ?d :of+ :e }": ["monday"],
            "ASK { '2020-01-01'^^xsd:date a :Day }": False,
        },
    )


def test_two_spellings_of_a_question_agree(build):
    kb = build(f":p a owl:ObjectProperty . :HasP owl:equivalentClass {some('p')} .", ":i :p :j .")
    check(kb, {"SELECT ?x { ?x a :HasP }": ["i"], "SELECT ?x { ?x :p ?y . ?y a owl:Thing }": ["i"]})


def test_paths_over_the_hierarchy(build):
    check(
        build(":B rdfs:subClassOf :A .", ":b a :B ."),
        {
            "SELECT ?x { ?x a/rdfs:subClassOf* :A }": ["b", "b"],
            "SELECT ?c { :unknown rdfs:subClassOf* ?c }": ["unknown"],
            "SELECT ?c { ?c rdfs:subClassOf+ :A }": ["B"],
        },
    )


def test_a_malformed_axiom_does_not_stop_the_rest(build):
    with pytest.warns(omq.OmqWarning, match="unused"):
        kb = build(
            ":B rdfs:subClassOf :A . :C rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :d ] .", ":b a :B ."
        )
    check(kb, {"SELECT ?x { ?x a :A }": ["b"]})


def test_rows_and_unnamed_individuals(build):
    check(
        build(f":A rdfs:subClassOf {some('p', ':B')} .", ":none a :A . :two a :A ; :p :x , :y . :x :name 'x' ."),
        {
            "SELECT ?s { ?s :p ?o }": ["none", "two", "two"],
            "SELECT ?s { ?s :p [] }": ["none", "two", "two"],
            "SELECT ?s { ?s :p [ a :B ] }": ["none", "two"],
            "SELECT ?s { ?s :p/a :B }": ["none", "two"],
            "SELECT DISTINCT ?c { [] a ?c }": ["A", "B"],
            "SELECT DISTINCT ?p { :none ?p [] }": ["a", "p"],
            "ASK { ?o a :B }": True,
            "SELECT * { ?s :p ?o }": ["two x", "two y"],
            "SELECT ?s { ?s :p ?o FILTER(BOUND(?o)) }": ["two", "two"],
            "SELECT ?s { ?s :p ?o OPTIONAL { ?o :name ?n } }": ["two", "two"],
            "SELECT (COUNT(*) AS ?n) { ?s :p ?o }": ["2"],
            "SELECT (COUNT(*) AS ?n) { ?s :p [] }": ["3"],
            "SELECT ?s { ?s a :A FILTER NOT EXISTS { ?s :p ?o } }": [],
            "CONSTRUCT { ?s :q ?o } { ?s :p ?o }": ["two q x", "two q y"],
        },
    )


def test_a_path_may_stop_at_an_unnamed_individual(build):
    ontology = f":A rdfs:subClassOf {some('p', ':B')} , {some('r')} . :B rdfs:subClassOf {some('q', ':C')} ."
    check(
        build(ontology, ":none a :A . :two a :A ; :p :x . :x :q :y ; :r :y . :far :p :none ."),
        {
            "SELECT ?s { ?s :p/(:q|:r) [] }": ["far", "none", "two", "two"],
            "SELECT ?s { ?s :p ?m . ?m :q|:r [ a :C ] }": ["none", "two"],
            "SELECT ?s { ?s (:p/:q)|:r [ a :C ] }": ["none", "two"],
            "SELECT ?s { ?s :p|:r [] }": ["far", "none", "two", "x"],
            "SELECT ?s { ?s (:p/^:p)|:s ?s }": ["far", "none", "two"],
            "SELECT ?s { ?s :p/:s?/:q [ a :C ] }": ["none", "two"],
            "SELECT ?s { ?s :p/!(a|:r) [ a :C ] }": ["none", "two"],
            "SELECT ?s { ?s :p+ [ a :B ] }": ["far", "none", "two"],
            "SELECT ?s { ?s (:p/^:p)+ ?s }": ["far", "none", "two"],
            "SELECT ?s ?o { ?s :p/(:q|:r) ?o }": ["two y", "two y"],
            "SELECT ?s { ?s :p ?m { ?m a :B } ?m :q|:r [] }": [],
        },
    )


def test_repetition_warns_only_if_it_could_walk_through_an_unnamed_individual(build_in_memory):
    ontology = f":A rdfs:subClassOf {some('p', ':B')} . :B rdfs:subClassOf {some('p', ':C')} ."
    kb = build_in_memory(ontology + f":Empty rdfs:subClassOf {some('q', ':Empty')} .", ":a a :A ; :q :b . :c a :C .")
    check(
        kb,
        {
            "SELECT ?s ?o { ?s :p+ ?o }": [],
            "SELECT ?s ?o { ?s (:p/:p)+ ?o }": [],
            "SELECT ?s { ?s :p+ [] }": ["a"],
            "SELECT ?s { ?s (:q|^:q)+ [ a :A ] }": ["a", "b"],
        },
    )
    for pattern in ("?s :p+ [ a :C ]", "?s (:p|^:p)+ ?s"):
        with pytest.warns(omq.OmqWarning, match=r"may miss answers.*SomeValuesFrom\(:p :B\)"):
            kb.query(f"SELECT ?s {{ {pattern} }}")


def test_a_path_of_length_zero_matches_terms_that_only_the_ontology_has(build):
    ontology = ":p rdfs:range :C . :C rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :in ; owl:hasValue :eu ] ."
    check(
        build(ontology, ":a :p :b ."),
        {
            "SELECT ?o { :b :in/:in* ?o }": ["eu"],
            "SELECT ?o { :b (:in/:q?)+ ?o }": ["eu"],
            "SELECT ?c { :b a/:broader* ?c }": ["C"],
            "SELECT ?c { :b a/(rdfs:subClassOf|owl:equivalentClass)* ?c }": ["C"],
        },
    )


@pytest.mark.parametrize("build", ["oxigraph"], indirect=True)
def test_text_warns_of_the_literal_that_it_cannot_keep_out_of_a_path(build):
    ontology, query = ":of owl:inverseOf :on .", "SELECT ?d { ?d :of+ ?e }"
    with pytest.warns(omq.OmqWarning, match="extra answers on data in which :on has a literal"):
        text = omq.KnowledgeBase(build.file("only.ttl", PREFIXES + ontology)).rewrite(query)
    assert answers(build(None, ":e :on :monday , 'today' ."), text) == ["monday"]
    assert "FILTER" not in build(ontology, ":e :on :monday .").rewrite(query).upper()


def test_transitive_properties_with_their_subproperties_and_inverses(build):
    ontology = ":in a owl:TransitiveProperty ; rdfs:subPropertyOf :near . :inside rdfs:subPropertyOf :in . "
    check(
        build(ontology + ":has owl:inverseOf :in .", ":a :inside :b . :b :in :c . :d :has :c . :d :near :e ."),
        {
            "SELECT ?y { :a :in ?y }": ["b", "c", "d"],
            "SELECT ?y { :d :has ?y }": ["a", "b", "c"],
            "SELECT ?x { ?x :near :d }": ["a", "b", "c"],
            "SELECT ?x { ?x :near :e }": ["d"],
            "SELECT ?y { :a :inside ?y }": ["b"],
        },
    )


def test_datatypes_on_the_left_are_tested_by_value(build):
    ontology = f"""{some("n", "xsd:nonNegativeInteger")} rdfs:subClassOf :Counted . :n a owl:DatatypeProperty .
    :Stock rdfs:subClassOf {some("n", "xsd:positiveInteger")} ."""
    kb = build(ontology, ":a :n 3 . :b :n -3 . :c :n 'three' . :d :n 2.5 . :e a :Stock .")
    check(kb, {"SELECT ?x { ?x a :Counted }": ["a", "e"]})


def test_reflexive_and_top_properties(build):
    check(
        build(":knows a owl:ReflexiveProperty .", ":a :knows :b ."),
        {
            "SELECT * { ?x :knows ?y }": ["a a", "a b", "b b"],
            "SELECT ?y { :a owl:topObjectProperty ?y }": ["a", "b"],
            "SELECT * { ?x :knows ?y FILTER NOT EXISTS { ?y :knows ?x } }": ["a b"],
        },
    )


def test_recursion_is_followed_to_any_depth(build):
    ontology = f"{some('parent', ':Human')} rdfs:subClassOf :Human . :Cat rdfs:subClassOf :Animal ."
    chain = " ".join(f":p{n} :parent :p{n + 1} ." for n in range(20))
    kb = build(ontology, f"{chain} :p20 a :Human . :tom a :Cat ; :parent :tim .")
    check(kb, {"SELECT ?x { ?x a :Human }": sorted(f"p{n}" for n in range(21)), "ASK { :p0 a :Human }": True})
    check(kb, {"SELECT ?x { ?x a :Animal }": ["tom"]})


def test_algebra(build):
    data = """:s1 :p 1 ; :q 2 . :s2 :p 1 ; :r 3 . :s3 :p 1 . :n :value 'v' ; :link :m . :m rdfs:label 'M' .
    :w :text 'foo boo' ; :start 2 ; :one 1.0 ; :four 4.0 ; :zero 0.0 ."""
    divide = "SELECT ?q {{ {{ SELECT ?a {{ :w :one ?a }} }} {{ SELECT ?b {{ :w :{} ?b }} }} BIND(?a / ?b AS ?q) }}"
    check(
        build(":A a owl:Class .", data),
        {
            "SELECT * { ?s :p 1 MINUS { ?s :q ?o } MINUS { ?s :r ?o } }": ["s3"],
            "SELECT * { BIND(:m AS ?x) OPTIONAL { ?x rdfs:label ?l } }": ["m M"],
            "SELECT * { BIND(:n AS ?x) OPTIONAL { ?x rdfs:label ?l } }": ["n -"],
            "SELECT ?p ?o ?l { ?s ?p ?o OPTIONAL { ?o rdfs:label ?l } } VALUES ?s { :n }": ["link m M", "value v -"],
            "CONSTRUCT { ?s :has ?o } { {} UNION { ?s :q|:r ?o } }": ["s1 has 2", "s2 has 3"],
            "SELECT ?s { ?s :q|:r ?o FILTER EXISTS { :n :link :m } }": ["s1", "s2"],
            "SELECT ?s { ?s :q|:r ?o FILTER NOT EXISTS { :n :link :m } }": [],
            "SELECT ?s { ?s :q|:r ?o MINUS { :n :link :m } }": ["s1", "s2"],
            "SELECT (COUNT(*) AS ?n) { ?s :missing ?o } GROUP BY ?s": [],
            "SELECT (COUNT(*) AS ?n) { ?s :missing ?o }": ["0"],
            "SELECT (REPLACE(?t, 'o', '0') AS ?r) { :w :text ?t }": ["f00 b00"],
            "SELECT (SUBSTR('hello', ?n) AS ?r) { :w :start ?n }": ["ello"],
            divide.format("four"): ["0.25"],
            divide.format("zero"): ["-"],
            "SELECT (COUNT(*) AS ?n) { SELECT DISTINCT ?o { { ?s :p ?o } UNION { ?s :q ?o } } LIMIT 2 }": ["2"],
        },
    )


def test_initial_bindings(build):
    kb = build(":B rdfs:subClassOf :A .", ":a a :B ; :p :x . :b a :A ; :p :y .")
    given = {"v": URIRef("http://example.org/x")}
    assert answers(kb, "SELECT ?s { ?s a :A ; :p ?o FILTER(?o = ?v) }", init_bindings=given) == ["a"]
    assert answers(kb, "SELECT ?s { ?s a :A ; :p ?v }", init_bindings=given) == ["a"]
    assert answers(kb, "SELECT ?s { ?s ?v ?o }", init_bindings={"v": BNode()}) == []


def test_check_and_explain(build):
    kb = build(":A owl:disjointWith :B . :p rdfs:range :B .", ":x a :A . :y :p :x . :z a :A .")
    (violation,) = kb.check().violations
    assert {proof.statement for proof in violation.proofs} == {":x a :A", ":x a :B"}
    (proof,) = kb.explain("SELECT ?x { ?x a :B }").proofs
    (fact,) = proof.premises
    assert (proof.axiom, fact.statement) == ("ObjectPropertyRange(:p :B)", ":y :p :x")
    assert ("'y'" in fact.source) == (build.backend in ("sqlite", "duckdb", "postgres", "mysql"))


def test_class_expressions_in_a_query(build):
    ontology = f":A rdfs:subClassOf {some('p', ':C')} ."
    expected = {
        f"SELECT ?x {{ ?x a {some('p')} }}": ["a", "i"],
        f"SELECT ?x {{ ?x a {some('p', ':C')} }}": ["a"],
        "SELECT ?x { ?x a [ owl:onProperty [ owl:inverseOf :p ] ; owl:hasValue :i ] }": ["j", "k"],
        "SELECT ?x { ?x a [ owl:intersectionOf ( :B [ owl:onProperty :p ; owl:minCardinality 1 ] ) ] }": ["i"],
        f"SELECT ?x {{ ?x a [ owl:unionOf ( :B {some('p')} ) ] }}": ["a", "i"],
    }
    for semantics in ("certain", "w3c"):
        check(kb := build(ontology, ":a a :A . :i a :B ; :p :j , :k .", semantics=semantics), expected)
    with pytest.warns(omq.OmqWarning, match="class expression"):
        kb.query("ASK { ?x a [ owl:onProperty :p ; owl:allValuesFrom :C ] }")


def test_has_value_compares_values(build):
    five = "[ a owl:Restriction ; owl:onProperty :n ; owl:hasValue 5 ]"
    ontology = f":Five owl:equivalentClass {five} . [ owl:intersectionOf ( :A {five} ) ] rdfs:subClassOf :B ."
    kb = build(ontology, ":i a :A ; :n '5'^^xsd:int . :j :n 5 . :k :n 5.0 . :l :n '5' , 6 . :m a :Five .")
    check(kb, {"SELECT ?x { ?x a :Five }": ["i", "j", "k", "m"], "SELECT ?x { ?x a :B }": ["i"]})
    assert ':k :n "5' in str(kb.explain("ASK { :k a :Five }"))


def test_a_value_elsewhere_in_the_query_does_not_change_what_an_axiom_tests(build_in_memory):
    ontology = "[ owl:intersectionOf ( :A [ owl:onProperty :n ; owl:hasValue 5 ] ) ] rdfs:subClassOf :B ."
    kb = build_in_memory(ontology, ":i a :A ; :n 5.0 ; :m 5 .")
    check(kb, {"SELECT ?x { ?x a :B ; :m 5 }": ["i"], "SELECT ?x { ?x :n 5 }": []})


@pytest.mark.parametrize(
    ("ontology", "data"),
    [
        (":A owl:disjointWith :B .", ":a a :A . :b a :B ."),
        (":p a owl:IrreflexiveProperty . :q rdfs:subPropertyOf :p .", ":a :q :b ."),
        (":p a owl:AsymmetricProperty .", ":a :p :b ."),
        (":p owl:propertyDisjointWith :q .", ":a :p :b . :b :q :a ."),
        (":p a owl:DatatypeProperty ; owl:propertyDisjointWith :q .", ":a :p 1 ; :q 2 . :b :q 1 ."),
        (
            "[] a owl:NegativePropertyAssertion ; owl:sourceIndividual :a ; owl:assertionProperty :p ;"
            " owl:targetIndividual :c .",
            ":b :p :c .",
        ),
    ],
)
def test_individuals_differ_if_being_one_breaks_a_constraint(build_in_memory, ontology, data):
    check(build_in_memory(ontology, data), {"SELECT * { ?x owl:differentFrom ?y }": ["a b", "b a"]})


def test_a_constraint_that_itself_needs_different_individuals(build_in_memory):
    ontology = "owl:differentFrom rdfs:domain :A . :A owl:disjointWith :B ."
    check(build_in_memory(ontology, ":a owl:differentFrom :b ."), {"SELECT ?x { ?x a :A }": ["a", "b"]})


def test_the_top_and_bottom_of_the_hierarchy(build_in_memory):
    ontology = """:A owl:disjointWith :B . :Empty rdfs:subClassOf :A , :B . :D a owl:Class .
    :p a owl:ObjectProperty . :d a owl:DatatypeProperty ."""
    check(
        build_in_memory(ontology, ""),
        {
            "SELECT ?c { ?c owl:equivalentClass owl:Nothing }": ["Empty"],
            "SELECT ?c { owl:Nothing owl:equivalentClass ?c }": ["Empty"],
            "SELECT ?c { :D owl:disjointWith ?c }": ["Empty"],
            "SELECT ?c { :Empty owl:disjointWith ?c }": ["A", "B", "D", "Empty"],
            "ASK { :D owl:disjointWith owl:Nothing }": True,
            "SELECT ?p { ?p rdfs:subPropertyOf owl:topObjectProperty }": ["p"],
            "SELECT ?p { ?p rdfs:subPropertyOf owl:topDataProperty }": ["d"],
        },
    )


def test_a_logical_form_says_that_it_lacks_the_entailed_hierarchy(build_in_memory):
    with pytest.warns(omq.OmqWarning, match="matches rdfs:subClassOf only where it is asserted"):
        build_in_memory(HIERARCHY, "").rewrite("SELECT ?c { ?c rdfs:subClassOf :T }", to="ucq")


def test_a_logical_form_answers_only_what_a_subquery_shows(build_in_memory):
    text = build_in_memory(HIERARCHY, ":a :p :b .").rewrite("SELECT ?x ?y { SELECT ?x { ?x :p ?y } }", to="ucq")
    assert text.startswith("?(X) :- ")


def test_what_holds_of_every_individual(build):
    ontology = """:r a owl:ReflexiveProperty ; rdfs:range :V . :B a owl:Class . :o a owl:NamedIndividual .
    [] a owl:AllDifferent ; owl:distinctMembers ( :a :b :c ) ."""
    check(
        build(ontology, ":d a :B ."),
        {
            "SELECT ?x { ?x a :V }": ["a", "b", "c", "d", "o"],
            "SELECT ?c { ?c rdfs:subClassOf :V }": ["B"],
            "SELECT ?c { :B rdfs:subClassOf ?c }": ["V"],
            "SELECT ?x { :b owl:differentFrom ?x }": ["a", "c"],
        },
    )


def test_subproperties_inherit_a_datatype_range(build_in_memory):
    kb = build_in_memory(":d a owl:DatatypeProperty ; rdfs:range xsd:int . :e rdfs:subPropertyOf :d .", "")
    check(kb, {"SELECT ?r { :e rdfs:range ?r }": ["int"], "SELECT ?p { ?p rdfs:range xsd:integer }": ["d", "e"]})


@pytest.mark.parametrize("build", ["rdflib", "oxigraph", "columnar", "disk"], indirect=True)
def test_very_long_numbers(build):
    kb = build(
        ":v a owl:DatatypeProperty .",
        ":a :v 0.1234567890123456789012 . :b :v 123456789012345678901234567890 . :c :v 0.5 .",
    )
    check(kb, {"SELECT ?x { ?x :v ?v FILTER(?v < 0.2) }": ["a"], "SELECT ?x { ?x ?p ?v FILTER(?v > 1) }": ["b"]})
    check(kb, {"SELECT ?x { ?x :v ?v BIND(?v AS ?w) BIND(COALESCE(?w) AS ?u) FILTER(?u > 1) }": ["b"]})


def test_a_product_of_patterns_is_made_distinct_factor_by_factor(build):
    kb = build(":B rdfs:subClassOf :A .", ":a a :A , :B ; :p :b , :c . :b a :B .")
    check(kb, {"SELECT ?x ?y { ?x a :A . ?y a :A . :a :p [] }": sorted(["a a", "a b", "b a", "b b"] * 2)})
    assert kb.rewrite("SELECT * { ?x a :A . ?y a :A }").count("SELECT DISTINCT") == 2
