import pytest

from omq.rewriting.budget import Budget
from omq.rewriting.chase import chase
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.homomorphism import match
from owl2rules.logic.rules import Atom
from owl2rules.rdf.terms import BlankNode
from owl2rules.rdf.vocabulary import DLGP
from tests.support.random_rules import random_case


def chased(text, budget=None, **options):
    document = parse_dlgp(text)
    return chase(document.facts, document.rules + document.constraints, budget or Budget(), **options)


def test_a_satisfied_rule_invents_nothing():
    result = chased("person(a). knows(a,a). parent(X,Y), person(Y) :- person(X). parent(X,Y) :- knows(X,Y).")
    assert (result.nulls, result.complete) == (frozenset(), True)


def test_a_fixpoint_exactly_at_the_bound_is_complete():
    text = "a(x). r(X,Y), b(Y) :- a(X). s(X,Y) :- b(X). ! :- a(X)."
    assert [chased(text, max_depth=depth).complete for depth in range(4)] == [False, False, True, True]


def test_recursion_without_nulls_is_not_bounded():
    edges = "".join(f"r(n{n},n{n + 1}). " for n in range(300))
    result = chased(edges + "p(n0). p(Y) :- p(X), r(X,Y).", Budget(max_generated=10))
    assert result.complete
    assert Atom(DLGP.p, (DLGP.n300,)) in result.atoms


def test_a_chase_that_widens_stops_and_says_so():
    result = chased("p(a). r(X,Y,Z), p(Y), p(Z) :- p(X).", Budget(max_generated=500))
    assert not result.complete
    assert 250 <= len(result.atoms) < 260


def test_the_budget_ends_joins_over_nulls():
    facts = "".join(f"p(n{n}). " for n in range(30))
    with pytest.raises(LimitError, match="the chase passed its budget"):
        chased(facts + "r(X,Y) :- p(X). s(Y,V) :- r(X,Y), r(U,V).", Budget(max_generated=500))


def test_existential_matches_do_not_multiply():
    facts = "".join(f"r(a,n{n}). " for n in range(50))
    (query,) = parse_dlgp(f"?(X,c) :- {', '.join(f'r(X,Y{n})' for n in range(30))}.").queries
    assert chased(facts).answers(query, Budget()) == {(DLGP.a, DLGP.c)}


def test_blank_nodes_of_the_data_are_answers_and_nulls_are_not():
    document = parse_dlgp("r(X,Y), b(Y) :- a(X). b(X) :- a(X). ?(X) :- b(X).")
    blank = BlankNode("null1")
    result = chase([Atom(DLGP.a, (blank,))], document.rules, Budget())
    assert len(result.nulls - {blank}) == 1
    assert result.answers(document.queries[0], Budget()) == {(blank,)}


def test_every_derivation_replays_from_earlier_atoms():
    for case in (random_case("sticky", seed) for seed in range(30)):
        result = chase(case.facts, case.rules, Budget(), max_depth=2)
        order = {atom: number for number, atom in enumerate(result.atoms)}
        assert order.keys() - result.derivations.keys() == set(case.facts)
        for atom, (rule, premises) in result.derivations.items():
            assert all(order[premise] < order[atom] for premise in premises)
            assert [premise.signature for premise in premises] == [pattern.signature for pattern in rule.body]
            patterns, values = (sum((found.terms for found in atoms), ()) for atoms in (rule.body, premises))
            heads = (head for head in rule.head if head.signature == atom.signature)
            assert any(match(patterns + head.terms, values + atom.terms) is not None for head in heads)
