"""Rules that test and compute values give their answers on every back end."""

import pytest
import rdflib

import omq
from tests.support.knowledge_bases import answers

pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")

SWRL = """@prefix swrl: <http://www.w3.org/2003/11/swrl#> . @prefix swrlb: <http://www.w3.org/2003/11/swrlb#> .
:x a swrl:Variable . :v a swrl:Variable . :w a swrl:Variable ."""


def having(name, property_, datatype):
    return f"[ owl:onProperty :{property_} ; owl:someValuesFrom {datatype} ] rdfs:subClassOf :{name} ."


def restricted(base, *facets):
    return f"[ owl:onDatatype {base} ; owl:withRestrictions ({' '.join(f'[ {facet} ]' for facet in facets)}) ]"


def test_facets_and_enumerations(build):
    teen = restricted("xsd:integer", "xsd:minExclusive 12", "xsd:maxInclusive 19")
    tests = {
        "Teen": (teen, ["b", "c"]),
        "Other": (f"[ owl:datatypeComplementOf {teen} ]", ["a", "d", "e", "f", "g", "h"]),
        "Listed": ('[ owl:oneOf (13 "ab") ]', ["b", "e"]),
        "Short": (restricted("xsd:string", "xsd:maxLength 2"), ["e"]),
        "Priced": (restricted("xsd:string", 'xsd:pattern "[a-z]+$|x"'), ["f"]),
        "English": (restricted("rdf:PlainLiteral", 'rdf:langRange "en"'), ["g"]),
        "Recent": (restricted("xsd:dateTime", 'xsd:minInclusive "2020-01-01T00:00:00Z"^^xsd:dateTime'), ["h"]),
    }
    kb = build(
        "".join(having(name, "d", datatype) for name, (datatype, _) in tests.items()),
        """:a :d 12 . :b :d "13"^^xsd:int . :c :d 19.0 . :d :d 15.5 . :e :d "ab" . :f :d "ab$" . :g :d "x"@en-GB .
        :h :d "2021-05-01T10:00:00Z"^^xsd:dateTime .""",
    )
    assert {name: answers(kb, f"SELECT ?x {{ ?x a :{name} }}") for name in tests} == {
        name: members for name, (_, members) in tests.items()
    }


def computing(name, built_in, arguments):
    value = "swrl:propertyPredicate :{} ; swrl:argument1 :x ; swrl:argument2 {}"
    call = f"[ swrl:builtin swrlb:{built_in} ; swrl:arguments ({arguments}) ]"
    result = ":w" if ":w" in arguments else "true"
    body = value.format("s" if built_in in TEXTS else "n", ":v")
    return f"[] a swrl:Imp ; swrl:body ({call} [ {body} ]) ; swrl:head ([ {value.format(name, result)} ]) ."


NUMBERS = {
    "lessThan": (":v 0", "true"),
    "greaterThan": (":v 0", None),
    "notEqual": (':v "x"', "true"),
    "equal": (":w :v", "-7"),
    "add": (":w :v 1 2", "-4"),
    "subtract": ("-8.0 :v 1", "true"),
    "divide": (":w :v 2", "-3.5"),
    "integerDivide": (":w :v 2", "-3"),
    "mod": (":w :v 2", "-1"),
    "pow": (":w :v 2", "49"),
    "abs": (":w :v", "7"),
}
TEXTS = {
    "stringConcat": (':w :v "!" 1', " Ab  c!1"),
    "normalizeSpace": (":w :v", "Ab c"),
    "substring": (":w :v 2 2", "Ab"),
    "stringLength": (":w :v", "6"),
    "containsIgnoreCase": (':v "aB"', "true"),
    "matches": (':v "^A"', None),
    "replace": (':w :v " +" "_"', "_Ab_c"),
}


def test_swrl_built_ins(build_in_memory):
    calls = NUMBERS | TEXTS
    ontology = SWRL + "".join(computing(name, name, arguments) for name, (arguments, _) in calls.items())
    kb = build_in_memory(ontology, ':i :n -7 ; :s " Ab  c" .')
    assert {name: answers(kb, f"SELECT ?v {{ :i :{name} ?v }}") for name in calls} == {
        name: [value] if value else [] for name, (_, value) in calls.items()
    }


def test_a_minimum_on_the_left_counts_what_differs(build):
    kb = build(
        """:d a owl:DatatypeProperty . [ owl:onProperty :d ; owl:minCardinality 2 ] rdfs:subClassOf :A .
        [ owl:onProperty :p ; owl:minCardinality 2 ] rdfs:subClassOf :B .
        [] a owl:AllDifferent ; owl:members (:j :k) .""",
        ":a :d 1, 2 ; :p :j, :k . :b :d 1, 1.0 ; :p :j .",
    )
    assert (answers(kb, "SELECT ?x { ?x a :A }"), answers(kb, "SELECT ?x { ?x a :B }")) == (["a"], ["a"])


def test_a_key_compares_numbers_by_value(build):
    kb = build(
        ":A owl:hasKey (:n :s) .",
        """:a a :A ; :n 1 ; :s "x" . :b a :A ; :n "01"^^xsd:int ; :s "x" . :c a :A ; :n 1.0 ; :s "y" . :a :p :o .
        :d a :A ; :n 1e0 ; :s "x" .""",
        same_as="all",
    )
    assert answers(kb, "SELECT ?x { ?x :p :o }") == ["a", "b"]


def test_a_key_compares_booleans_floating_point_numbers_and_times_by_value(build):
    kb = build(
        ":A owl:hasKey (:k) . :k rdfs:domain :A .",
        """:a :k "1"^^xsd:boolean . :b :k true . :c :k "1.50"^^xsd:double . :d :k 15e-1 .
        :e :k "1.5"^^xsd:float . :f :k "01.5"^^xsd:float . :g :k 1.5 . :h :k false . :i :k 1 .
        :j :k "2020-01-01T00:00:00Z"^^xsd:dateTime . :l :k "2020-01-01T00:00:00.0+00:00"^^xsd:dateTime .""",
        same_as="all",
    )
    assert answers(kb, "SELECT ?x ?y { ?x owl:sameAs ?y FILTER(STR(?x) < STR(?y)) }") == ["a b", "c d", "e f", "j l"]


def test_a_rule_file_may_use_the_bare_names_of_dlgp(tmp_path):
    (tmp_path / "facts.dlgp").write_text("b(X) :- a(X). a(k).")
    (tmp_path / "rules.rq").write_text("CONSTRUCT { ?x a :c } WHERE { ?x a :b }")
    with omq.KnowledgeBase(tmp_path / "facts.dlgp", rdflib.Graph(), rules=tmp_path / "rules.rq") as kb:
        assert kb.query("ASK { :k a :c }").askAnswer


def test_sparql_rules_work_with_the_ontology(build):
    rules = """
    CONSTRUCT { ?x a :Big ; :double ?d ; :half ?h } WHERE { ?x :size ?n BIND(?n * 2 AS ?d) BIND(1 / (?n - 9) AS ?h)
        FILTER(?d > 10) }
    INSERT { ?x :within ?y } WHERE { ?x :in+ ?y . ?y a :Large }"""
    kb = build(
        ":Big rdfs:subClassOf :Large . :width rdfs:subPropertyOf :size .",
        ":a :in :b . :b :in :c ; :size 2 . :c :width 9 .",
        rules=build.file("rules.rq", rules),
    )
    assert answers(kb, "SELECT ?x ?y { ?x :within ?y }") == ["a c", "b c"]
    assert answers(kb, "SELECT ?x ?d ?h { ?x :double ?d OPTIONAL { ?x :half ?h } }") == ["c 18 -"]


def test_a_rule_that_cannot_be_used_warns_only_where_it_could_add(build_in_memory):
    rules = build_in_memory.file(
        "rules.rq", "PREFIX : <http://example.org/> INSERT { ?x a :C } WHERE { ?x a :A MINUS { ?x a :B } }"
    )
    kb = build_in_memory(":C rdfs:subClassOf :D .", ":i a :A .", rules=rules)
    assert answers(kb, "SELECT ?x { ?x a :A }") == ["i"]
    with pytest.warns(Warning, match="may miss answers that follow from INSERT"):
        kb.query("SELECT ?x { ?x a :D }")
    with pytest.warns(Warning, match="may miss answers that follow from INSERT"):
        build_in_memory(None, ":i a :A .", rules=rules).query("SELECT * { ?s ?p ?o }")
