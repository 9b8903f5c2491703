import pytest

from omq.rewriting.budget import Budget
from omq.rewriting.guarded import compile_guarded
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.computed import test as computed_test
from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import DLGP, OWL
from tests.support.plain_chase import answers, plain_chase
from tests.support.random_rules import random_case

X, Y, Z = map(Variable, "XYZ")


def compiled(rules, facts, query, **options):
    goals, populated = [atom.signature for atom in query.atoms], {fact.signature for fact in facts}
    return compile_guarded(rules, Budget(**options), goals, populated.__contains__)


def found_by(compilation, facts, query):
    """The named facts first, and then only linear rules."""
    assert not any(rule.existentials for rule in compilation.datalog)
    assert all(len(rule.body) == 1 for rule in compilation.generators)
    things = [(OWL.Thing, (term,)) for fact in facts for term in fact.terms]
    model, _ = plain_chase([*facts, *things], compilation.datalog, 100, max_atoms=10_000)
    return answers([query], plain_chase(model, compilation.generators, 4, max_atoms=1000)[0])


ENDLESS = "a(k). a(m). d(k). r(X,Y), a(Y) :- a(X). "
CASES = {
    "a premise on the parent": (ENDLESS + "c(Y) :- r(X,Y), d(X). ?(X) :- r(X,Y), c(Y).", "k"),
    "down three levels and back": (
        ENDLESS + "d1(Y) :- r(X,Y), d(X). d2(Y) :- r(X,Y), d1(X). u2(X) :- r(X,Y), d2(X). u1(X) :- r(X,Y), u2(Y)."
        "u(X) :- r(X,Y), u1(Y). ?(X) :- u(X).",
        "k",
    ),
    "two premises meet in one null": (
        ENDLESS + "e(k). e(m). b(Y) :- r(X,Y), d(X). c(Y) :- r(X,Y), e(X). ?(X) :- r(X,Y), b(Y), c(Y).",
        "k",
    ),
    "a premise for a grandchild": (
        "p(k,m). p(m,k). d(k). t(X,Z,Y) :- p(X,Z). s(X,Y,W) :- t(X,Z,Y). c(W) :- s(X,Y,W), d(X)."
        "?(Z) :- t(X,Z,Y), s(X,Y,W), c(W).",
        "m",
    ),
    "only where the frontier repeats a term": (
        "p(k,k). p(m,k). t(X,Z,Y) :- p(X,Z). c(Y) :- t(X,X,Y). ?(X) :- t(X,Z,Y), c(Y).",
        "k",
    ),
    "only where the frontier is a constant": (ENDLESS + "c(Y) :- r(m,Y). ?(X) :- r(X,Y), c(Y).", "m"),
    "a null is not its parent": (ENDLESS + "c(X) :- r(X,X). ?(X) :- c(X).", ""),
    "a fact about a constant, from far below": (ENDLESS + "c(Y) :- r(X,Y). e(n) :- r(X,Y), c(X). ?(X) :- e(X).", "n"),
    "an empty frontier": ("a(k). b(Y) :- a(X). on() :- b(Y). c(X) :- a(X), on(). ?(X) :- c(X).", "k"),
    "a null is a Thing": (ENDLESS + "b(X) :- owl:Thing(X). c(X) :- r(X,Y), b(Y), d(X). ?(X) :- c(X).", "k"),
    "a body across three bags": (ENDLESS + "c(X) :- d(X), r(X,Y), r(Y,Z), r(Z,W). ?(X) :- c(X).", "k"),
    "a cycle within one bag": (
        "a(k). r(X,Y), s(Y,Z), s(Z,X) :- a(X). c(X) :- r(X,Y), s(Y,Z), s(Z,X). ?(X) :- c(X).",
        "k",
    ),
    "a cycle in the data, seen from a null": (
        ENDLESS + "s(k,m). s(m,n). s(n,k). c(Y) :- r(X,Y), s(X,U), s(U,V), s(V,X), d(V). ?(X) :- r(X,Y), c(Y).",
        "m",
    ),
    "a cycle through the data and a null": (
        "p(k,m). s(m,n). s(n,k). r(X,Y), r(Y,Z) :- p(X,Z). c(W) :- s(W,X), r(X,Y), r(Y,Z), s(Z,W). ?(X) :- c(X).",
        "n",
    ),
    "no guard, on named terms only": (ENDLESS + "s(k,m). s(m,n). s(X,Z) :- s(X,Y), s(Y,Z). ?(X) :- s(X,n).", "k m"),
}


@pytest.mark.parametrize(("text", "expected"), CASES.values(), ids=CASES)
def test_answers(text, expected):
    document = parse_dlgp(text)
    compilation = compiled(document.rules, document.facts, document.queries[0])
    assert not compilation.uncovered
    assert found_by(compilation, document.facts, document.queries[0]) == {(DLGP[name],) for name in expected.split()}


@pytest.mark.parametrize(("kind", "seeds"), [("guarded", range(40)), ("frontier-guarded", range(20))])
def test_random_rules_against_the_chase(kind, seeds):
    cases = [random_case(kind, seed, max_arity=3) for seed in seeds]
    for case in cases:
        compilation = compiled(case.rules, case.facts, case.query)
        assert not compilation.uncovered
        case.check(found_by(compilation, case.facts, case.query))
    assert any(case.needs_nulls and not case.exact for case in cases)


def test_only_types_that_can_arise_and_be_seen_are_built():
    conditions = "".join(f"c{n}(Y) :- r(X,Y), d{n}(X). " for n in range(30))
    document = parse_dlgp(
        f"a(k). d1(k). d2(k). d3(k). r(X,Y) :- a(X). {conditions} ?(X) :- r(X,Y), c0(Y), c1(Y), c2(Y)."
    )
    assert len(compiled(document.rules, document.facts, document.queries[0]).generators) == 4


UNCOVERED = {
    "transitivity through a null": Rule((Atom(DLGP.r, (X, Y)), Atom(DLGP.r, (Y, Z))), (Atom(DLGP.r, (X, Z)),)),
    "an equality with a null": Rule((Atom(DLGP.r, (X, Y)),), (Atom(OWL.sameAs, (X, Y)),)),
}


@pytest.mark.parametrize("rule", UNCOVERED.values(), ids=UNCOVERED)
def test_what_may_say_more_of_nulls_is_reported(rule):
    document = parse_dlgp(ENDLESS + "?(X,Y) :- r(X,Y).")
    compilation = compiled([*document.rules, rule], document.facts, document.queries[0])
    assert compilation.uncovered == (rule,)
    assert rule in compilation.datalog


def test_a_rule_that_computes_is_kept_whole():
    document = parse_dlgp(ENDLESS + "r(k,m). ?(X) :- c(X).")
    body = (Atom(DLGP.r, (X, Y)), Atom(DLGP.a, (Z,)), Atom(computed_test("?1 < ?2"), (Y, Z)))
    compilation = compiled(
        [*document.rules, rule := Rule(body, document.queries[0].atoms)], document.facts, document.queries[0]
    )
    assert rule in compilation.datalog
    assert not compilation.uncovered


def test_names_beside_a_null_are_reported_if_they_may_be_equal():
    document = parse_dlgp("a(k). t(X,Y,m) :- a(X). c(X) :- t(X,Y,n). ?(X) :- c(X).")
    assert not compiled(document.rules, document.facts, document.queries[0]).uncovered
    facts = [*document.facts, Atom(OWL.sameAs, (DLGP.m, DLGP.n))]
    assert compiled(document.rules, facts, document.queries[0]).uncovered == (document.rules[0],)


def test_a_spent_budget_is_reported_and_leaves_sound_rules():
    document = parse_dlgp(CASES["down three levels and back"][0] + "u(m) :- d(k).")
    compilation = compiled(document.rules, document.facts, document.queries[0], max_effort=10)
    assert compilation.uncovered == (document.rules[0],)
    assert found_by(compilation, document.facts, document.queries[0]) == {(DLGP.m,)}
