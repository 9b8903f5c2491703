import random

import pytest
from rdflib import Literal, URIRef

import omq
from omq.explaining.inspector import Inspector
from omq.explaining.proving import prove_query
from omq.planning.patterns.conjunctive import as_conjunctive
from omq.requests import Request
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import OWL
from tests.support import random_owl
from tests.support.corpus import ROOT
from tests.support.knowledge_bases import rows
from tests.support.owl_oracle import Model

UNIVERSITY = ROOT / "datasets" / "university"


@pytest.fixture(scope="module")
def university():
    with omq.KnowledgeBase(UNIVERSITY / "university.ttl", UNIVERSITY / "data.ttl") as kb:
        yield kb


def bind(binding, pattern, atom):
    return pattern.predicate == atom.predicate and all(
        (binding.setdefault(term, value) if isinstance(term, Variable) else term) == value
        for term, value in zip(pattern.terms, atom.terms, strict=True)
    )


def replay(tree, facts, rules, invented):
    """Each leaf is a fact, each step an instance of a rule, and each unnamed individual has one maker."""
    if tree.rule is None:
        assert tree.atom in facts or tree.atom.predicate == OWL.Thing
        return 0
    binding = {}
    known = [rule for rule in rules if rule.body == tree.rule.body and rule.origin == tree.rule.origin]
    assert all(bind(binding, atom, premise.atom) for atom, premise in zip(tree.rule.body, tree.premises, strict=True))
    cause = (tree.rule, frozenset(binding.items()))
    stated = [atom for rule in known for atom in rule.head]
    assert all(atom in stated or atom.predicate == OWL.Thing for atom in tree.rule.head)

    def fits(head):
        extended = dict(binding)
        return bind(extended, head, tree.atom) and all(
            value in tree.unnamed and invented.get(value, (cause, variable)) == (cause, variable)
            for variable, value in extended.items()
            if variable not in binding
        ) and extended  # fmt: skip

    extended = next(filter(None, map(fits, tree.rule.head)), None)
    assert extended is not None, tree.atom
    invented.update({value: (cause, variable) for variable, value in extended.items() if variable not in binding})
    return 1 + sum(replay(premise, facts, rules, invented) for premise in tree.premises)


@pytest.mark.filterwarnings("ignore::omq.OmqWarning")
def test_every_proof_replays(build_in_memory):
    steps = unnamed = 0
    for seed in range(40):
        rng = random.Random(seed)
        axioms, facts = (random_owl.horn_axioms if seed % 2 else random_owl.ql_axioms)(rng), random_owl.facts(rng)
        kb = build_in_memory(random_owl.ontology_text(axioms), random_owl.triples_text(facts))
        session = kb._session
        stored = as_conjunctive(Request(f"ASK {{ {random_owl.triples_text(facts)} }}").parse(session.prefixes)).atoms
        for _ in range(3):
            query = random_owl.conjunctive_query(rng, Model(axioms, facts, 2).triples)
            found = rows(kb, query)
            assert kb.explain(str(query)).holds == bool(found)
            for row in [()] * found if isinstance(found, bool) else sorted(found)[:2]:
                values = {
                    Variable(v[1:]): IRI(random_owl.NAMESPACE + t) for v, t in zip(query.columns, row, strict=True)
                }
                goal = as_conjunctive(Request(str(query)).parse(session.prefixes)).substitute(values)
                inspector = Inspector(session, session.deadline())
                trees, binding, invented = prove_query(goal, None, inspector), {}, {}
                assert all(bind(binding, atom, tree.atom) for atom, tree in zip(goal.atoms, trees, strict=True)), seed
                steps += sum(replay(t, stored, inspector.context.reasoner.ontology.rules, invented) for t in trees)
                unnamed += bool(invented)
    assert steps > 100
    assert unnamed > 20


def test_a_proof_shows_the_users_axioms_and_unnamed_individuals(university):
    answer = {"teacher": URIRef("http://example.org/university#staff2")}
    assert str(university.explain((UNIVERSITY / "queries" / "teachers.rq").read_text(), answer)) == (
        "?teacher = :staff2 is an answer.\n\n"
        ":staff2 :teaches [unnamed 1]   by SubClassOf(:Professor ObjectSomeValuesFrom(:teaches :Course))\n"
        "└─ :staff2 a :Professor   by ObjectPropertyRange(:supervisedBy :Professor)\n"
        "   └─ :student2 :supervisedBy :staff2   (in the data)"
    )


@pytest.mark.parametrize(
    ("query", "statements"),
    [
        ("ASK { :logicLab :partOf :science }", [":logicLab :partOf :science"]),
        (
            "ASK { :staff2 :memberOf/:partOf* :computing }",
            [":staff2 :memberOf :logicLab", ":logicLab :partOf :computing"],
        ),
        ("ASK { :staff2 (:heads|:teaches)/a :Course }", [":staff2 :teaches [unnamed 1]", "[unnamed 1] a :Course"]),
        ("SELECT ?c { :staff2 (:teaches/a)|:heads ?c }", [":staff2 :teaches [unnamed 1]", "[unnamed 1] a :Course"]),
        ("SELECT ?x { { ?x :heads :nothing } UNION { ?x :heads :computing } }", [":staff1 :heads :computing"]),
        ("SELECT ?x ?u { ?x :name 'Staff 3' OPTIONAL { ?x :memberOf ?u } }", [':staff3 :name "Staff 3"']),
        ("SELECT ?x { ?x :credits ?c FILTER(?c > 6) }", [':databases :credits "9"^^xsd:integer']),
        ("SELECT (COUNT(*) AS ?n) { { SELECT ?x { ?x :heads ?u } } }", [":staff1 :heads :computing"]),
        ("SELECT ?c { :logic a ?c }", [":logic a :Course"]),
        ("ASK { :logic ?p ?o FILTER(?p = rdf:type) }", [":logic a :Course"]),
        ("ASK { :logic a [ owl:unionOf ( :Person :Course ) ] }", [":logic a :Course"]),
        ("CONSTRUCT { ?x a :Head } { ?x :heads ?u MINUS { ?x a :Student } }", [":staff1 :heads :computing"]),
        ("ASK { :Professor rdfs:subClassOf :Person }", [":Professor rdfs:subClassOf :Person"]),
    ],
)
def test_only_the_triples_behind_the_row_are_proved(university, query, statements):
    assert sorted(proof.statement for proof in university.explain(query).proofs) == sorted(statements)


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (
            "?x a :professor ; :name ?n",
            ["Nothing matches:\n  ?x a :professor\n", "Did you mean :Professor", "letter case"],
        ),
        ("?x a <https://example.org/university#Staff>", ["occurs nowhere", "Did you mean :Staff", "http or https"]),
        ("?x <http://example.org/university/name> ?n", ["Did you mean :name", "# or /"]),
        ("?x :teachs ?c", ["Did you mean :teaches", "spelling"]),
        ("<https://example.org/university#staff1> :name ?n", ["Did you mean :staff1", "http or https"]),
        ("?x :name :Logic", ["It is an IRI, where the data has a literal", 'Did you mean "Logic"']),
        ("?x :teaches ?c FILTER(?c = 'http://example.org/university#logic')", ["?c is an IRI", "Did you mean :"]),
        ("?x :credits ?c FILTER(?c > 0 && ?typo > 0)", ["FILTER(?typo > 0)", "?typo is never bound"]),
        (
            "?x :name ?n . ?n :partOf ?u . ?x a :Person",
            ["together:\n  ?x :name ?n\n  ?n :partOf ?u\n", "never the same"],
        ),
        (":staff2 :teaches ?c", ["only with an unnamed individual for ?c"]),
        (":staff2 :teaches|:heads ?c", ["only with an unnamed individual for ?c"]),
        (":staff2 :teaches/(:heads|:teachs) []", ["Did you mean :teaches"]),
        ("?x a [ a owl:Restriction ; owl:onProperty :teaches ; owl:someValuesFrom :Cours ]", ["Did you mean :Course"]),
        ("?x a :Staff MINUS { ?x a :Person }", ["MINUS removes every row"]),
        ("GRAPH ?g { ?x a :Staff }", ["matches in the default graph"]),
    ],
)
def test_the_cause_of_an_empty_result(university, pattern, expected):
    explanation = university.explain(f"SELECT * {{ {pattern} }}")
    assert not explanation.holds
    assert [text for text in expected if text not in str(explanation)] == [], str(explanation)


def test_why_a_given_row_is_missing(university):
    explanation = university.explain("SELECT * { ?x a :Staff ; :name ?n }", {"n": Literal("Student 1")})
    assert str(explanation).startswith('?n = "Student 1" is not an answer.')
    with pytest.raises(omq.InputError, match=r"no column \?y"):
        university.explain("SELECT * { ?x a :Staff }", {"y": Literal("")})


def test_an_unused_axiom_as_the_cause(build_in_memory):
    kb = build_in_memory(":A rdfs:subClassOf [ owl:unionOf ( :B :C ) ] .", ":a a :A .")
    assert "An unused axiom may be the cause: SubClassOf(:A ObjectUnionOf(:B :C))" in str(kb.explain("ASK { ?x a :B }"))


@pytest.mark.parametrize("build", ["sqlite"], indirect=True)
def test_an_unmapped_class_as_the_cause(build):
    assert "The class :B is unmapped" in str(build(":B rdfs:subClassOf :A .", ":a a :A .").explain("ASK { ?x a :B }"))


def axioms_of(proof):
    return {proof.axiom, *(axiom for premise in proof.premises for axiom in axioms_of(premise))} - {None}


def leaves_of(proof):
    own = [] if proof.premises or proof.source == "shown above" else [proof.statement]
    return {*own, *(leaf for premise in proof.premises for leaf in leaves_of(premise))}


SOME = "[ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom {} ]".format
ROUTE = [f":n{n} :p :n{n + 1}" for n in range(25)]
ADULT = """[ a rdfs:Datatype ; owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ]"""
PAST_QL = {
    "recursion": (f"{SOME(':A')} rdfs:subClassOf :A .", [*ROUTE, ":n25 a :A"], ":n0 a :A", []),
    "a recursive chain": (":q owl:propertyChainAxiom ( :p :q ) .", [*ROUTE, ":n25 :q :end"], ":n0 :q :end", []),
    "sameAs": (":A rdfs:subClassOf :B .", [":a a :A", ":b owl:sameAs :a", ":b owl:sameAs :c"], ":c a :B", []),
    "two names": (":p a owl:InverseFunctionalProperty .", [":a :p :c", ":b :p :c"], ":a owl:sameAs :b", []),
    "a key": (
        ":A owl:hasKey ( :d ) . :d a owl:DatatypeProperty .",
        [":a a :A", ":b a :A", ':a :d "x"', ':b :d "x"', ":b :q :c"],
        ":a :q :c",
        [],
    ),
    "an unnamed individual is named": (
        f":p a owl:FunctionalProperty . :A rdfs:subClassOf {SOME(':B')} .",
        [":a a :A", ":a :p :b"],
        ":b a :B",
        [],
    ),
    "a facet": (
        f":p a owl:DatatypeProperty . {SOME(ADULT)} rdfs:subClassOf :A .",
        [':a :p "20"^^xsd:integer'],
        ":a a :A",
        ['"20"^^xsd:integer a xsd:integer[xsd:minInclusive "18"^^xsd:integer]'],
    ),
    "a difference": (":A owl:disjointWith :B .", [":a a :A", ":b a :B"], ":a owl:differentFrom :b", []),
}


@pytest.mark.parametrize("build", ["oxigraph", "columnar", "sqlite"], indirect=True)
@pytest.mark.parametrize(("ontology", "facts", "goal", "tests"), PAST_QL.values(), ids=PAST_QL)
def test_a_proof_rests_on_just_the_facts_that_it_needs(build, ontology, facts, goal, tests):
    others = [":x :p :y", ":y a :A", ":z owl:sameAs :w"] if "sameAs" in str(facts) else [":y a :A"]
    (proof,) = build(ontology, " . ".join([*facts, *others, ""])).explain(f"ASK {{ {goal} }}").proofs
    assert (proof.statement, leaves_of(proof)) == (goal, {*facts, *tests})
    assert proof.axiom


def test_the_ontologys_own_assertions_in_a_recursive_proof(build_in_memory):
    kb = build_in_memory(f"{SOME(':A')} rdfs:subClassOf :A . {' . '.join(ROUTE)} .", ":n25 a :A .")
    assert leaves_of(*kb.explain("ASK { :n0 a :A }").proofs) == {*ROUTE, ":n25 a :A"}


def test_a_proof_with_computed_values(build_in_memory):
    rule = "PREFIX : <http://example.org/> CONSTRUCT { ?y :depth ?m } { ?x :depth ?n ; :p ?y BIND(?n + 1 AS ?m) }"
    kb = build_in_memory(None, ":a :depth 0 ; :p :b . :b :p :c .", rules=build_in_memory.file("rule.rq", rule))
    (proof,) = kb.explain("SELECT ?d { :c :depth ?d }").proofs
    leaves = {leaf.replace("^^xsd:integer", "").replace('"', "") for leaf in leaves_of(proof)}
    assert {":a :depth 0", ":a :p :b", ":b :p :c"} < leaves
    assert sorted(leaf[0] for leaf in leaves if " = " in leaf) == ["1", "2"]


@pytest.mark.filterwarnings("ignore::omq.OmqWarning")
@pytest.mark.parametrize(
    ("triple", "axioms"),
    [
        (":A rdfs:subClassOf :D", 4),
        (":p rdfs:domain :E", 2),
        (":p rdfs:subPropertyOf :q", 1),
        (":B owl:disjointWith :F", 3),
        (":V rdfs:subClassOf :G", 2),
        (":U rdfs:subClassOf :E", 1),
    ],
)
def test_why_an_axiom_is_entailed(build_in_memory, triple, axioms):
    ontology = f"""
        :A rdfs:subClassOf {SOME(":B")} . :B rdfs:subClassOf {SOME(":C")} , {SOME(":B")} . :p a owl:TransitiveProperty .
        {SOME(":C")} rdfs:subClassOf :D . :p rdfs:subPropertyOf :q . :q rdfs:domain :E . :F owl:disjointWith :D .
        :V rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :v ; owl:hasValue :o ] . :o a :H .
        [ a owl:Restriction ; owl:onProperty :v ; owl:someValuesFrom :H ] rdfs:subClassOf :G .
        :U rdfs:subClassOf [ owl:unionOf ( :A :B ) ] ."""
    (proof,) = build_in_memory(ontology, "").explain(f"ASK {{ {triple} }}").proofs
    assert len(axioms_of(proof)) == axioms, str(proof)


RESTRICTION = "[ a owl:Restriction ; owl:onProperty {} ; owl:someValuesFrom {} ]".format


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        (f"?c rdfs:subClassOf {RESTRICTION(':teaches', ':Course')}", "└─ [any x] a :Professor   (supposed)"),
        (f":Professor rdfs:subClassOf+ {RESTRICTION(':teaches', '?f')}", "[unnamed 1] a :Course   by"),
        (
            f"{RESTRICTION(':supervisedBy', 'owl:Thing')} rdfs:subClassOf {RESTRICTION(':supervisedBy', ':Staff')}",
            "[any z1] a :Staff",
        ),
        (f"?c rdfs:subClassOf {RESTRICTION(':teaches', ':Cours')}", "Did you mean :Course"),
        (f":Course rdfs:subClassOf {RESTRICTION(':teaches', ':Course')}", "The ontology does not entail this."),
    ],
)
def test_an_inclusion_with_a_class_expression(university, pattern, expected):
    text = str(university.explain(f"SELECT * {{ {pattern} }}"))
    assert expected in text
    assert "owl:Restriction occurs nowhere" not in text
    assert "plain triples" not in text
