import pytest

from omq.rewriting.normalisation import relevant_rules, single_heads
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.rule_classes import classify
from owl2rules.rdf.vocabulary import DLGP
from tests.support.plain_chase import answers, plain_chase
from tests.support.random_rules import random_case


def test_single_heads_keep_the_answers():
    for case in (random_case("acyclic", seed) for seed in range(60)):
        single = single_heads(case.rules)
        assert all(len(rule.head) == 1 for rule in single)
        case.check(answers([case.query], plain_chase(case.facts, single, rounds=20, max_atoms=10_000)[0]))


@pytest.mark.parametrize("kind", ["linear", "sticky", "acyclic"])
def test_single_heads_keep_the_class(kind):
    for seed in range(60):
        verdicts = classify(single_heads(random_case(kind, seed).rules))
        assert kind in [verdict.name for verdict in verdicts if verdict.holds]


def test_helpers_are_new_and_rules_keep_their_origin():
    first, second = parse_dlgp("r(X,Y), b(Y) :- a(X). s(X,Y), c(Y) :- a(X).").rules
    single = single_heads([*single_heads([first]), second])
    assert len({rule.head[0].predicate for rule in single}) == 6
    assert [rule.origin for rule in single] == [first.origin] * 3 + [second.origin] * 3


def test_only_rules_that_lead_to_the_goal_are_relevant():
    rules = parse_dlgp("b(X) :- c(X). a(X) :- b(X). d(X) :- a(X). a(X,X) :- e(X).").rules
    assert relevant_rules([(DLGP.a, 1)], rules) == rules[:2]
