import pytest

from owl2rules.dlgp import parse_dlgp, write_rule
from owl2rules.logic.rule_classes import classify, rewritable_as

GUARDED = "guarded frontier-guarded"


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        ("", f"linear multi-linear full acyclic sticky {GUARDED}"),
        ("r(Y,Z) :- r(X,Y).", f"linear multi-linear sticky {GUARDED}"),
        ("p(Y) :- r(X,X,Y).", f"linear multi-linear full acyclic {GUARDED}"),
        ("p(X) :- d(X,Y), xsd:integer(Y).", f"linear multi-linear full acyclic sticky {GUARDED}"),
        ("r(Y,Z) :- r(X,Y), s(Y,X).", f"multi-linear {GUARDED}"),
        ("p(X) :- r(X,Y), p(Y).", f"full {GUARDED}"),
        ("p(X) :- r(X,Y), r(Y,Z).", "full acyclic frontier-guarded"),
        ("r(X,Z) :- r(X,Y), r(Y,Z).", "full"),
        ("p(X) :- p(X,Y).", f"linear multi-linear full acyclic sticky {GUARDED}"),
        # The two examples of stickiness in Pieris's 2017 lecture, and its product.
        ("t(X,Y,W) :- r(X,Y), p(Y,Z). s(Y,W) :- t(X,Y,Z).", "acyclic sticky frontier-guarded"),
        ("t(X,Y,W) :- r(X,Y), p(Y,Z). s(X,W) :- t(X,Y,Z).", "acyclic frontier-guarded"),
        ("t(X,Y) :- r(X), p(Y).", "full acyclic sticky"),
        ("t(X,Y) :- r(X,Y), p(Y). u(Y,X) :- t(X,Y). v(B) :- u(A,B).", f"full acyclic {GUARDED}"),
    ],
)
def test_classes(text, classes):
    assert [verdict.name for verdict in classify(parse_dlgp(text).rules) if verdict.holds] == classes.split()


def test_each_failure_has_a_rule_that_shows_it():
    verdicts = classify(parse_dlgp("a(X) :- b(X). r(X,Y) :- c(X). c(X) :- r(X,Y), c(Y), a(X).").rules)
    witnesses = {verdict.name: write_rule(verdict.witness) for verdict in verdicts if not verdict.holds}
    assert witnesses.pop("full") == "r(X,Y) :- c(X)."
    assert witnesses.pop("acyclic") != "a(X) :- b(X)."
    assert witnesses == dict.fromkeys(["linear", "multi-linear", "sticky"], "c(X) :- r(X,Y), c(Y), a(X).")
    assert rewritable_as(verdicts) == []


def test_a_deep_chain_needs_no_recursion():
    chain = " ".join(f"p{index + 1}(X) :- p{index}(X)." for index in range(3000))
    rules = parse_dlgp(f"p0(X) :- a(X), b(X). {chain} q(Y) :- p3000(X).").rules
    assert rewritable_as(classify(rules)) == ["multi-linear", "acyclic"]
