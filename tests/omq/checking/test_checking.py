import json
import random

import pytest

import omq
from tests.support import random_owl
from tests.support.owl_oracle import Model


def facts_of(proof):
    if proof.axiom is None:
        return set() if proof.source == "shown above" else {proof.statement}
    return {fact for premise in proof.premises for fact in facts_of(premise)}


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


def test_a_class_below_an_empty_one_has_a_proof_of_its_own(build_in_memory):
    ontology = ":A owl:disjointWith :B . :E rdfs:subClassOf :A , :B . :D rdfs:subClassOf :E . :C rdfs:subClassOf :D ."
    for found, name in zip(build_in_memory(ontology, "").check().unsatisfiable, "CDE", strict=True):
        assert found.axiom == "DisjointClasses(:A :B)"
        assert {fact for proof in found.proofs for fact in facts_of(proof)} == {f"[any x] a :{name}"}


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


SOME = "[ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom {} ]".format
RECURSION = f"{SOME(':A')} rdfs:subClassOf :A . :A owl:disjointWith :B ."
ROUTE = [f":n{n} :p :n{n + 1}" for n in range(12)]


@pytest.mark.filterwarnings("ignore::omq.OmqWarning")
@pytest.mark.parametrize("build", ["oxigraph", "columnar", "sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("ontology", "data", "expected"),
    [
        (RECURSION, " . ".join([*ROUTE, ":n0 a :B . :n12 a :A ."]), [sorted([*ROUTE, ":n0 a :B", ":n12 a :A"])]),
        (
            ":A owl:disjointWith :B .",
            ":a a :A ; owl:sameAs :b . :b a :B . :c a :B .",
            [[":a a :A", ":a owl:sameAs :b", ":b a :B"]],
        ),
        (
            ":p a owl:FunctionalProperty .",
            ":a :p :b , :c . :b owl:differentFrom :c , :d .",
            [[":a :p :b", ":a :p :c", ":b owl:differentFrom :c"]],
        ),
        (
            ":p a owl:FunctionalProperty . [] a owl:AllDifferent ; owl:members ( :b :c :d ) .",
            ":a :p :b , :c . :e :p :d , :f .",
            [[":a :p :b", ":a :p :c", ":b owl:differentFrom :c"]],
        ),
        (
            f":p a owl:FunctionalProperty . :A rdfs:subClassOf {SOME(':B')} . :B owl:disjointWith :C .",
            ":a a :A ; :p :b . :b a :C .",
            [[":a :p :b", ":a a :A", ":b a :C"]],
        ),
        (
            ":d a owl:FunctionalProperty , owl:DatatypeProperty .",
            ":a :d 'x' , 'y' . :b :d 'x' .",
            [['"x" and "y" are different values', ':a :d "x"', ':a :d "y"']],
        ),
        (
            """:A rdfs:subClassOf [ owl:unionOf ( :B :C :D ) ] . :E owl:disjointWith :F .
            :B rdfs:subClassOf owl:Nothing . :C rdfs:subClassOf :E , :F . :D rdfs:subClassOf :E , :F .""",
            ":a a :A .",
            [[":a a :A"]],
        ),
    ],
    ids=["recursion", "sameAs", "differentFrom", "AllDifferent", "unnamed", "values", "cases"],
)
def test_clashes_past_ql(build, ontology, data, expected):
    report = build(ontology, data).check()
    assert [sorted(map(either_way, facts)) for facts in clashes(report)] == [sorted(map(either_way, expected[0]))]


def either_way(statement):
    return " ".join(sorted(statement.split())) if "different" in statement else statement


def test_a_class_is_shown_empty_by_the_few_axioms_that_matter(build_in_memory):
    ontology = (
        f"""{RECURSION} :C rdfs:subClassOf :B , {SOME(":D")} . :D rdfs:subClassOf {SOME(":A")} , {SOME(":D")} ."""
    )
    (found,) = build_in_memory(ontology, "").check().unsatisfiable
    assert (found.iri[-1], found.axiom) == ("C", "DisjointClasses(:A :B)")
    assert {fact for proof in found.proofs for fact in facts_of(proof)} == {"[any x] a :C"}
