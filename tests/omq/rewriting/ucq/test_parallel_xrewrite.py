import multiprocessing
import os

import pytest

from benchmarks.rule_families import multi_linear
from omq.rewriting.budget import Budget
from omq.rewriting.ucq import parallel_map, parallel_xrewrite, pure
from owl2rules.base.errors import BackendError, LimitError
from owl2rules.dlgp import parse_dlgp
from tests.support.random_rules import random_case
from tests.support.ucqs import assert_same_union

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")


@pytest.fixture
def forks(monkeypatch):
    """Grows by one with each fork. No worker may be left at the end."""
    calls, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: calls.append(1) or fork())
    yield calls
    assert not multiprocessing.active_children()


def test_a_small_query_starts_no_process(forks):
    document = parse_dlgp(multi_linear(parts=2, atoms=2))
    assert len(parallel_xrewrite.rewrite(document.queries[0], document.rules, Budget(), jobs=2)) == 36
    assert not forks


def test_workers_give_the_same_union(forks, monkeypatch):
    monkeypatch.setattr(parallel_map, "WORTH_A_FORK", 200)
    document = parse_dlgp(multi_linear(parts=2, atoms=2))
    cases = [(document.queries[0], document.rules)]
    cases += [(case.query, case.rules) for case in (random_case("sticky", seed) for seed in range(10, 25))]
    for query, rules in cases:
        assert_same_union(
            parallel_xrewrite.rewrite(query, rules, Budget(), jobs=2), pure.rewrite(query, rules, Budget())
        )
    assert len(forks) > 3


def spread(in_child):
    """Run two large items at once, so that one of them must be in a child."""
    budget, parent = Budget(max_generated=10_000), os.getpid()
    both_started = multiprocessing.Barrier(2)

    def work(item):
        budget.work(parallel_map.WORTH_A_FORK)
        both_started.wait(timeout=60)
        return item if os.getpid() == parent else in_child(budget) or item

    return parallel_map.ParallelMap(2, budget).map_large(work, "ab"), budget


def test_a_worker_s_results_and_counts_come_back(forks):
    results, budget = spread(lambda budget: budget.spend(7))
    assert (results, budget.generated, len(forks)) == (["a", "b"], 7, 1)


def test_a_worker_s_limit_ends_the_run(forks):
    with pytest.raises(LimitError, match="budget of 10,000"):
        spread(lambda budget: budget.spend(10_001))


def test_a_worker_that_dies_is_an_error_and_not_a_smaller_result(forks):
    with pytest.raises(BackendError, match="worker"):
        spread(lambda budget: os._exit(1))
