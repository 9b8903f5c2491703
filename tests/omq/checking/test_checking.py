import json
import random

import pytest

import omq
from tests.support import random_owl
from tests.support.owl_oracle import Model


def facts_of(proof):
    return {proof.statement} if proof.axiom is None else {fact for p in proof.premises for fact in facts_of(p)}


def clashes(report):
    return sorted(sorted({fact for proof in v.proofs for fact in facts_of(proof)}) for v in report.violations)


@pytest.mark.parametrize(
    ("ontology", "data", "expected"),
    [
        (":p a owl:IrreflexiveProperty . :q rdfs:subPropertyOf :p .", ":a :q :a , :b .", [[":a :q :a"]]),
        (":p a owl:AsymmetricProperty .", ":a :p :b , :c . :b :p :a .", [[":a :p :b", ":b :p :a"]]),
        (":p owl:propertyDisjointWith :q .", ":a :p :b ; :q :b , :c .", [[":a :p :b", ":a :q :b"]]),
        (":A rdfs:subClassOf owl:Nothing .", ":a a :A . :b a owl:Nothing .", [[":a a :A"], [":b a owl:Nothing"]]),
        (":d rdfs:range xsd:integer .", ":a :d 1 , 'x' .", [['"x" is not in xsd:integer', ':a :d "x"']]),
        (":p a owl:ObjectProperty .", ":a :p 'x' , :b .", [['"x" a rdfs:Literal', ':a :p "x"']]),
        (
            ":p a owl:TransitiveProperty , owl:IrreflexiveProperty .",
            ":a :p :b . :b :p :a .",
            [[":a :p :b", ":b :p :a"]],
        ),
        (
            """:A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :B ] .
            :p rdfs:range :C . :B owl:disjointWith :C .""",
            ":a a :A . :b a :B , :C . :c a :B .",
            [[":a a :A"], [":b a :B", ":b a :C"]],
        ),
        (":A owl:disjointWith :B .", ":a a :A . :b a :B .", []),
    ],
)
def test_each_kind_of_constraint(build, ontology, data, expected):
    report = build(ontology, data).check()
    assert clashes(report) == expected
    assert report.consistent == (not expected)


@pytest.mark.parametrize("graph", ["", ":g"])
def test_an_individual_that_differs_from_itself(build, graph):
    report = build(":A a owl:Class .", f"{graph} {{ :a owl:differentFrom :a , :b }}").check()
    (violation,) = report.violations
    assert ":a" in str(violation)
    assert ":b" not in str(violation)


def test_a_violation_in_a_named_graph(build_in_memory):
    report = build_in_memory(":A owl:disjointWith :B .", ":g { :a a :A , :B } :h { :b a :A } :i { :b a :B }").check()
    assert [proof.source for violation in report.violations for proof in violation.proofs] == ["in graph :g"] * 2


def test_a_check_says_when_it_did_not_read_the_axioms_in_the_data(build_in_memory):
    with pytest.warns(omq.OmqWarning, match="the check may miss faults"):
        build_in_memory(None, ":A owl:disjointWith :B . :a a :A , :B .", semantics="none").check()


def test_unsatisfiable_classes_and_properties(build_in_memory):
    ontology = ":A owl:disjointWith :B . :C rdfs:subClassOf :A , :B . :p rdfs:range :C . :q rdfs:domain :A ."
    report = build_in_memory(ontology, "").check()
    assert [(found.kind, found.iri[-1]) for found in report.unsatisfiable] == [("class", "C"), ("property", "p")]
    assert (report.consistent, report.ok, bool(report)) == (True, False, False)
    assert json.loads(json.dumps(report.to_json()))["unsatisfiable"][0]["axiom"] == "DisjointClasses(:A :B)"


def test_a_long_list_says_that_it_is_cut(build_in_memory):
    report = build_in_memory(":A owl:disjointWith :B .", "".join(f":i{n} a :A , :B ." for n in range(60))).check()
    assert (len(report.violations), report.more_violations_of) == (50, ("DisjointClasses(:A :B)",))


def test_verdicts_match_a_chase(build_in_memory):
    verdicts = []
    for seed in range(60):
        rng = random.Random(seed)
        axioms, facts = random_owl.ql_axioms(rng), random_owl.facts(rng)[:3]
        left, right = rng.sample([*random_owl.CLASSES, ("some", "-p", "Thing"), ("some", "q", "Thing")], 2)
        model = Model(axioms, facts, 6)
        ontology = random_owl.ontology_text([*axioms, ("disjoint", left, right)])
        report = build_in_memory(ontology, random_owl.triples_text(facts)).check()
        verdicts.append(report.consistent)
        assert report.consistent != any(model.is_in(n, left) and model.is_in(n, right) for n in model.nodes), seed
        assert all(violation.proofs for violation in report.violations), seed
    assert 10 < sum(verdicts) < 50


@pytest.mark.parametrize("build", ["oxigraph", "columnar"], indirect=True)
@pytest.mark.parametrize(
    ("ontology", "data"),
    [
        (":d rdfs:range xsd:integer .", ":a :d 'x'^^xsd:integer , 123456789012345678901234567890 ."),
        (":d rdfs:range xsd:boolean .", ":a :d 'yes'^^xsd:boolean , false ."),
        (":d rdfs:range xsd:dateTime .", ":a :d 'noon'^^xsd:dateTime , '2020-01-01T12:00:00'^^xsd:dateTime ."),
        (":d a owl:DatatypeProperty ; owl:propertyDisjointWith :e .", ":a :d 1 ; :e 1.0 . :b :d 1 ; :e 1e0 ."),
        (":p a owl:ReflexiveProperty ; rdfs:subPropertyOf :q . :q a owl:IrreflexiveProperty .", ""),
        ("owl:Thing rdfs:subClassOf :A , :B . :A owl:disjointWith :B .", ""),
    ],
)
def test_faults_that_no_pair_of_terms_shows(build, ontology, data):
    (violation,) = build(ontology, data).check().violations
    assert violation.proofs
