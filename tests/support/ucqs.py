"""Every way to a minimal UCQ under one name each, and the comparison of two such unions."""

from omq.rewriting.auto import Rewriter
from omq.rewriting.flatten import minimal_ucq
from omq.rewriting.ucq.algorithms import UCQ_ALGORITHMS
from omq.rewriting.ucq.canonical import canonical
from owl2rules.dlgp import write_cq
from owl2rules.logic.homomorphism import core, subsumes


def flat_auto(query, rules, budget):
    rewriting = Rewriter(rules).rewrite(query, budget)
    assert not rewriting.missed
    return minimal_ucq(rewriting, budget)


UCQ_REWRITERS = {"auto": flat_auto, **UCQ_ALGORITHMS}


def _spelling(query):
    return canonical(query, lambda steps: None)


def assert_same_union(found, expected):
    """`found` must be cores, one equivalent to each CQ of `expected`, which must be minimal but for redundant atoms."""
    assert [write_cq(query) for query in found if core(query) != query] == []
    ours, theirs = set(map(_spelling, found)), {_spelling(core(query)) for query in expected}
    for some, others in ((ours - theirs, theirs - ours), (theirs - ours, ours - theirs)):
        unmatched = [q for q in some if not any(subsumes(q, other) and subsumes(other, q) for other in others)]
        assert list(map(write_cq, unmatched)) == []
    assert len(found) == len(expected)
