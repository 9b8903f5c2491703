"""A plan that is reused with other constants gives what a plan of their own does."""

import re
from collections import Counter
from functools import partial
from random import Random

import pytest
import rdflib

import omq
from omq.session import plans
from sparql.backends.oxigraph import backend as oxigraph
from tests.support import equality_oracle, random_owl

pytestmark = pytest.mark.filterwarnings("ignore::omq.OmqWarning")

EX = random_owl.NAMESPACE
ONTOLOGY = """:Pilot rdfs:subClassOf :Person . :flies rdfs:domain :Pilot .
:Local rdfs:subClassOf [ owl:onProperty :livesIn ; owl:hasValue :rome ] ."""
DATA = """:ann :flies :p1 ; :age 30 ; :name "Ann" . :bob :flies :p2 ; :age 40 ; :name "B\\"ob" ; :livesIn :oslo .
:dan a :Guest . :cy a :Local ; :knows :cy, :ann ; :note "<http://example.org/ann>" ."""


@pytest.fixture
def calls(monkeypatch):
    counts = Counter()

    def counted(name, original, *arguments, **options):
        counts[name] += 1
        return original(*arguments, **options)

    for module, name in ((plans, "plan_query"), (plans, "_parsed"), (oxigraph, "Compiled")):
        monkeypatch.setattr(module, name, partial(counted, name, getattr(module, name)))
    return counts


def knowledge_base(folder, ontology=ONTOLOGY, data=DATA, **options):
    for name, text in (("o.ttl", ontology), ("d.ttl", data)):
        (folder / name).write_text(text if "@prefix" in text else random_owl.PREFIXES + text)
    return omq.KnowledgeBase(folder / "o.ttl", folder / "d.ttl", **options)


def names(result):
    return sorted(str(term).removeprefix(EX) for row in result for term in row)


def test_a_shape_is_parsed_rewritten_and_ordered_once(tmp_path, calls):
    kb, text = knowledge_base(tmp_path), "SELECT ?x {{ ?x a :Person ; :flies <{}{}> }}"
    assert names(kb.query(text.format(EX, "p1"))) == ["ann"]
    first = calls.copy()
    assert [names(kb.query(text.format(EX, plane))) for plane in ("p2", "p3")] == [["bob"], []]
    assert calls["plan_query"] == 1 and calls == first
    assert names(kb.query("SELECT ?x { ?x a :Person ; :flies :p2 }")) == ["bob"]
    assert calls["plan_query"] == 1


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("SELECT ?x { ?x :name ?v }", {"Ann": ["ann"], 'B"ob': ["bob"], "} #": []}),
        ("SELECT ?x { ?x :age ?a FILTER(?a > ?v) }", {35: ["bob"], -1: ["ann", "bob"], 40: []}),
    ],
)
def test_bindings_share_a_plan(tmp_path, calls, text, answers):
    kb = knowledge_base(tmp_path)
    calls.clear()
    assert {value: names(kb.query(text, init_bindings={"v": value})) for value in answers} == answers
    assert calls["plan_query"] == 1


@pytest.mark.parametrize(
    ("text", "answers"),
    [
        ("SELECT ?x {{ ?x :livesIn <{0}> }}", {"oslo": ["bob"], "rome": ["cy"], "bern": []}),
        ("SELECT ?x {{ ?x a <{0}> }}", {"Local": ["cy"], "Person": ["ann", "bob"]}),
        ("SELECT ?c {{ <{0}> rdfs:subClassOf ?c FILTER(?c = :Person) }}", {"bob": [], "Pilot": ["Person"]}),
        ("SELECT ?x {{ VALUES ?c {{ <{0}> }} ?x a ?c }}", {"Nobody": [], "Guest": ["dan"], "Person": ["ann", "bob"]}),
        ("SELECT ?x {{ ?x ?p [] FILTER(?p = <{0}>) }}", {"nothing": [], "age": ["ann", "bob"], "note": ["cy"]}),
        ("SELECT ?x {{ BIND(<{0}> AS ?p) ?x ?p 30 }}", {"nothing": [], "age": ["ann"]}),
        ("SELECT ?y {{ :cy :knows <{0}> . ?y :knows :cy }}", {"ann": ["cy"], "bob": [], "cy": ["cy"]}),
        ("SELECT ?x {{ ?x :note '<{0}>' ; :knows <{0}> }}", {"ann": ["cy"], "cy": []}),
        ("SELECT ?v {{ <{0}> :age ?v . :ann :age 30 }}", {"ann": ["30"], "bob": ["40"], "cy": []}),
    ],
)
def test_constants_that_can_be_told_apart(tmp_path, text, answers):
    for order in (list(answers), list(answers)[::-1]):
        kb = knowledge_base(tmp_path)
        assert {name: names(kb.query(text.format(EX + name))) for name in order} == answers


def test_a_constant_that_is_compiled_with_the_ontology(tmp_path):
    """A chain may end at the unnamed ?y, so the edge to the constant becomes a rule."""
    ontology = """:Crew rdfs:subClassOf [ owl:onProperty :near ; owl:someValuesFrom :Local ] .
    :Local rdfs:subClassOf [ owl:onProperty :in ; owl:hasValue :rome ] . :in a owl:TransitiveProperty .
    :near owl:propertyChainAxiom ( :knows :knows ) ."""
    data = ":ann a :Crew ; :knows :bob . :bob :near :cy . :cy :in :oslo . :rome :in :italy ."
    kb = knowledge_base(tmp_path, ontology, data)
    answers = {"italy": ["ann"], "oslo": ["bob"], "bern": []}
    assert {to: names(kb.query(f"SELECT ?x {{ ?x :near ?y . ?y :in :{to} }}")) for to in answers} == answers


def test_a_rule_with_a_constant_of_the_query_is_not_taken_for_redundant(build):
    """No mapping gives a placeholder, so a rule that reads one would seem to add nothing."""
    ontology = """:in a owl:TransitiveProperty . :ruledBy owl:propertyChainAxiom ( :in [ owl:inverseOf :rules ] ) .
    :rules rdfs:range [ owl:onProperty [ owl:inverseOf :in ] ; owl:someValuesFrom :Town ] ."""
    kb = build(ontology, ":ann :rules :italy . :bob :rules :norway .")
    answers = {"ann": ["italy"], "bob": ["norway"], "cy": []}
    assert {by: names(kb.query(f"SELECT ?y {{ ?x :ruledBy :{by} ; :in ?y }}")) for by in answers} == answers


def test_a_constant_that_only_the_query_names(tmp_path):
    """It becomes a fact of the program, for the rule about everything to read."""
    ontology = """owl:Thing rdfs:subClassOf [ owl:onProperty :in ; owl:hasValue :world ] .
    [ owl:onProperty :in ; owl:someValuesFrom :Real ] rdfs:subClassOf :Real ."""
    (tmp_path / "o.ttl").write_text(random_owl.PREFIXES + ontology)
    (tmp_path / "d.trig").write_text(random_owl.PREFIXES + ":g { :lid :in :box . :world a :Real }")
    kb = omq.KnowledgeBase(tmp_path / "o.ttl", tmp_path / "d.trig")
    assert all(kb.query(f"ASK {{ GRAPH :g {{ :{name} a :Real }} }}") for name in ("lid", "cup", "jug"))


def test_a_binding_that_values_may_or_may_not_have(tmp_path):
    kb, text = knowledge_base(tmp_path), "SELECT ?a { VALUES ?x { :ann } ?x :age ?a }"
    found = [names(kb.query(text, init_bindings={"x": rdflib.URIRef(EX + name)})) for name in ("bob", "ann", "cy")]
    assert found == [[], ["30"], []]


def test_a_shape_is_planned_again_when_the_graph_changes():
    graph = rdflib.Graph().parse(data=random_owl.PREFIXES + ONTOLOGY + ":ann a :Pilot .")
    kb = omq.KnowledgeBase(data=graph)
    assert kb.query(f"ASK {{ <{EX}ann> a <{EX}Person> }}")
    graph.parse(data=random_owl.PREFIXES + ":bob :flies :p2 .")
    assert kb.query(f"ASK {{ <{EX}bob> a <{EX}Person> }}")


def compare(folder, seed, monkeypatch, **options):
    """How many of the queries had rows."""
    random = Random(seed)
    family = (equality_oracle.rl, equality_oracle.rl_with_equality, equality_oracle.horn, random_owl.ql_axioms)[
        seed % 4
    ]
    axioms, facts = family(random), equality_oracle.facts(random, same_as=seed % 4 == 1)
    texts = equality_oracle.ontology_text(axioms), equality_oracle.facts_text(facts)
    options["same_as"] = random.choice(["all", "one"])
    shared, plain = (knowledge_base(folder, *texts, **options) for _ in range(2))
    triples = equality_oracle.ModelWithEquality(axioms, facts, 1).triples
    individuals = sorted(set(re.findall(r"(?m)^(:\w+) ", texts[1])))
    with_rows = 0
    for make in (random_owl.conjunctive_query, random_owl.compound_query, random_owl.open_query, random_owl.path_query):
        text = str(make(random, triples))
        for _ in range(4):
            bindings = {random.choice("xy"): rdflib.URIRef(EX + random.choice(individuals)[1:])}
            found = Counter(shared.query(text, init_bindings=bindings))
            with monkeypatch.context() as patch:
                patch.setattr(plans, "as_template", lambda *_: None)
                assert found == Counter(plain.query(text, init_bindings=bindings)), f"seed {seed}: {text} {bindings}"
            with_rows += bool(found)
    return with_rows


def test_random_queries(tmp_path, monkeypatch):
    assert sum(compare(tmp_path, seed, monkeypatch) for seed in range(4)) > 8
