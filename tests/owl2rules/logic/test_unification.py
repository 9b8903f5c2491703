import random

from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import IRI, Literal, Variable

X, Y, Z = map(Variable, "xyz")
A = IRI("a")


def test_representatives_are_constants_then_preferred_then_left():
    assert unify([(X, Y)]) == {Y: X}
    assert unify([(X, Y)], prefer={Y}) == {X: Y}
    assert unify([(X, Y)], prefer={X, Y}) == {Y: X}
    assert unify([(X, Y), (Z, A), (Y, Z)], prefer={Y}) == {X: A, Y: A, Z: A}


def test_the_unifier_merges_exactly_the_connected_terms():
    rng = random.Random(1)
    terms = [*map(Variable, "abcdefgh"), A, Literal("a")]
    for _ in range(300):
        pairs = [tuple(rng.choices(terms, k=2)) for _ in range(rng.randint(0, 9))]
        classes = {term: {term} for term in terms}
        for left, right in pairs:
            merged = classes[left] | classes[right]
            classes.update(dict.fromkeys(merged, merged))
        unifier = unify(pairs, prefer=rng.sample(terms, 2))
        if Literal("a") in classes[A]:
            assert unifier is None
            continue
        assert unifier.keys().isdisjoint([*unifier.values(), A, Literal("a")])
        for term in terms:
            assert {other for other in terms if unifier.get(other, other) == unifier.get(term, term)} == classes[term]
