import pytest

from benchmarks.rule_families import disjuncts
from omq.rewriting.budget import Budget
from omq.rewriting.ucq.algorithms import UCQ_ALGORITHMS
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import parse_dlgp

ENDLESS = {
    "one CQ that grows": "p(X) :- r(X,Y), p(Y). ?(X) :- p(X).",
    "transitivity": "r(X,Z) :- r(X,Y), r(Y,Z). ?(X,Y) :- r(X,Y).",
    "trees": "p(X) :- r(X,Y), p(Y), s(X,Z), p(Z). ?() :- p(a).",
}


def rewrite(algorithm, text, budget):
    document = parse_dlgp(text)
    return UCQ_ALGORITHMS[algorithm](document.queries[0], document.rules, budget)


@pytest.mark.parametrize("algorithm", UCQ_ALGORITHMS)
@pytest.mark.parametrize("text", ENDLESS.values(), ids=ENDLESS)
def test_an_endless_rewriting_spends_its_work_long_before_its_count(text, algorithm):
    budget = Budget(max_generated=5000)
    with pytest.raises(LimitError, match="no finite rewriting"):
        rewrite(algorithm, text, budget)
    assert budget.generated < 2500


@pytest.mark.parametrize("algorithm", UCQ_ALGORITHMS)
def test_a_finite_rewriting_is_limited_by_its_count(algorithm):
    with pytest.raises(LimitError, match="500 conjunctive queries"):
        rewrite(algorithm, disjuncts(10), Budget(max_generated=500))


@pytest.mark.parametrize("algorithm", UCQ_ALGORITHMS)
def test_the_timeout_is_kept(algorithm):
    with pytest.raises(LimitError, match="timeout"):
        rewrite(algorithm, disjuncts(40), Budget(Deadline(0.02)))
