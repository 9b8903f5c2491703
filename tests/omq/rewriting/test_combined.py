"""Guarded rules from the file to the answers. A warning fails a test."""

import pytest

import omq
from benchmarks.rule_families import ancestors, conditions
from omq.rewriting import combined
from omq.rewriting.budget import Budget
from owl2rules.base.errors import LimitError, UnsupportedError
from owl2rules.dlgp import parse_dlgp, write_cq
from owl2rules.logic.rules import Atom
from owl2rules.rdf.rdflib_terms import from_rdflib
from owl2rules.rdf.vocabulary import DLGP
from tests.support import knowledge_bases
from tests.support.datalog import run_program
from tests.support.plain_chase import answers, plain_chase
from tests.support.random_rules import random_case

pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")


def found_in(text, query, algorithm, folder):
    (path := folder / "case.dlgp").write_text(text)
    with omq.KnowledgeBase(path) as kb:
        result = kb.query(query, algorithm=algorithm)
        if result.type == "ASK":
            return {()} if result.askAnswer else set()
        return {tuple(map(from_rdflib, row)) for row in result}


@pytest.mark.parametrize("algorithm", ["auto", "combined"])
def test_random_guarded_rules_against_the_chase(algorithm, tmp_path):
    for case in (random_case("guarded", seed, max_arity=3) for seed in range(25)):
        case.check(found_in(str(case), write_cq(case.query), algorithm, tmp_path))


TALK = {
    "a chain to a constant": (
        "p(X) :- r(X,Y), p(Y). p(c0)." + "".join(f"r(c{n + 1},c{n})." for n in range(30)),
        "?() :- p(c30).",
        [""],
    ),
    "humans": (
        "human(X) :- hasChild(X,Y), human(Y). hasChild(a,b). hasChild(b,c). hasChild(c,d). human(c).",
        "?(X) :- human(X).",
        "abc",
    ),
    "fathers": ("hasFather(X,Y), person(Y) :- person(X). person(a).", "?(X) :- person(Y), hasFather(X,Y).", "a"),
    "applicability": (
        "t(Z,X,X) :- r(Y,X), p(Y). p(X) :- t(X,Y,Z). r(a,b). p(a). r(c,d).",
        "?(V) :- t(U,V,W), p(U).",
        "b",
    ),
}


@pytest.mark.parametrize("algorithm", ["auto", "combined"])
@pytest.mark.parametrize(("text", "query", "expected"), TALK.values(), ids=TALK)
def test_the_talk_s_examples(text, query, expected, algorithm, tmp_path):
    assert found_in(text, query, algorithm, tmp_path) == {tuple(DLGP[name] for name in row) for row in expected}


ONTOLOGY = """
:Person rdfs:subClassOf [ owl:onProperty :father ; owl:someValuesFrom :Person ] .
:father rdfs:range :Man .
"""
NOBLE = ":Noble rdfs:subClassOf [ owl:onProperty :father ; owl:allValuesFrom :Noble ] ."


@pytest.mark.parametrize(
    ("algorithm", "more", "last", "expected"), [("combined", NOBLE, "Noble", "ab"), ("polynomial", "", "Man", "abc")]
)
def test_on_each_back_end(build, algorithm, more, last, expected):
    kb = build(ONTOLOGY + more, ":a a :Noble ; :father :b . :b a :Person . :c a :Person . :d a :Noble .")
    query = f"SELECT ?x {{ ?x :father [ :father [ a :{last} ] ] }}"
    assert knowledge_bases.answers(kb, query, algorithm=algorithm) == list(expected)


@pytest.mark.parametrize(
    "text", [conditions(2) + "r(a,b). r(b,b). d0(a). d1(a). d0(b).", ancestors(2) + "person(a). human(a). person(b)."]
)
def test_both_linear_rewritings_run_over_the_types(text):
    document = parse_dlgp(text)
    (query,) = document.queries
    types = combined.linearise(query, document.rules, Budget())
    typed = [Atom(*atom) for atom in plain_chase(document.facts, types.datalog, 20)[0]]
    for rewrite in (combined.factorised, combined.of_polynomial_size):
        assert run_program(rewrite(query, types, Budget()), typed) == {(DLGP.a,)}


def test_the_polynomial_rewriting_stands_in_for_one_that_is_too_large(monkeypatch, tmp_path):
    def too_large(*arguments):
        raise LimitError("too large")

    monkeypatch.setattr(combined, "factorised", too_large)
    text = ancestors(2) + "person(a). human(a). person(b)."
    assert found_in(text, write_cq(parse_dlgp(text).queries[0]), "combined", tmp_path) == {(DLGP.a,)}


def test_the_text_has_both_halves_and_can_be_run(tmp_path):
    (path := tmp_path / "rules.dlgp").write_text(text := ancestors(2))
    with omq.KnowledgeBase(path) as kb:
        written = kb.rewrite(write_cq(parse_dlgp(text).queries[0]), to="datalog", algorithm="combined")
    typing, rewriting = written.split("% 2. ")
    assert "omq:type-1(X1) :- omq:birth-1(X1)." in typing
    assert ":- omq:type-1(X1)." in rewriting.splitlines()[1]
    program = parse_dlgp(written)
    assert not any(rule.existentials for rule in program.rules)
    facts = parse_dlgp("person(a). human(a). person(b).").facts
    assert answers(program.queries, plain_chase(facts, program.rules, 20)[0]) == {(DLGP.a,)}


def test_a_rule_that_is_not_guarded_is_named(tmp_path):
    text = "r(a,b).\nr(X,Z) :- r(X,Y), r(Y,Z).\np(X) :- q(X). q(a)."
    with pytest.raises(UnsupportedError, match=r"case.dlgp:2.*only guarded.*r\(X,Y\), r\(Y,Z\)"):
        found_in(text, "?(X) :- r(X,b).", "combined", tmp_path)
    assert found_in(text, "?(X) :- p(X).", "combined", tmp_path) == {(DLGP.a,)}


def test_too_many_types_are_an_error_and_not_fewer_answers():
    document = parse_dlgp(conditions(12))
    with pytest.raises(LimitError, match="types"):
        combined.rewrite(document.queries[0], document.rules, Budget(max_effort=1000))


@pytest.mark.parametrize("algorithm", ["pure", "polynomial", "combined", "chase"])
def test_equality_is_reported_only_where_something_is_equal(build_in_memory, algorithm):
    ontology, query = ":mother a owl:FunctionalProperty .", "SELECT ?x { ?x a :Pilot }"
    kb = build_in_memory(ontology, ":a :mother :b . :b a :Pilot .")
    assert knowledge_bases.answers(kb, query, algorithm=algorithm) == ["b"]
    kb = build_in_memory(ontology, ":a :mother :b , :c . :b a :Pilot .")
    with pytest.warns(omq.OmqWarning, match="mother"):
        kb.query(query, algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ["polynomial", "combined", "chase"])
def test_built_in_classes(algorithm, tmp_path):
    text = 'age(a,5). age(b,"x"). years(X,Y) :- age(X,Y). t(X) :- owl:Thing(X).'
    query = "?(X) :- years(X,Y), xsd:integer(Y), t(X), t(elsewhere)."
    assert found_in(text, query, algorithm, tmp_path) == {(DLGP.a,)}


@pytest.mark.parametrize("algorithm", ["pure", "combined"])
def test_a_rule_that_computes_is_reported_only_where_it_is_needed(build_in_memory, algorithm, tmp_path):
    rule = "CONSTRUCT { ?x a :Adult } WHERE { ?x :age ?n FILTER(?n > 17) }"
    (path := tmp_path / "adult.rq").write_text(f"PREFIX : <{knowledge_bases.NAMESPACE}> {rule}")
    kb = build_in_memory(":Pilot rdfs:subClassOf :Person .", ":a :age 30 ; a :Pilot .", rules=[path])
    assert knowledge_bases.answers(kb, "SELECT ?x { ?x a :Person }", algorithm=algorithm) == ["a"]
    with pytest.warns(omq.OmqWarning, match="Adult"):
        kb.query("SELECT ?x { ?x a :Adult }", algorithm=algorithm)
