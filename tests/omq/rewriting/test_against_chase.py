"""Every algorithm against the plain chase, on random rule sets of the classes that have finite rewritings."""

import pytest

from omq.rewriting import polynomial
from omq.rewriting.budget import Budget
from omq.rewriting.chase import chase
from owl2rules.base.errors import LimitError
from tests.support.datalog import run_program
from tests.support.plain_chase import answers
from tests.support.random_rules import random_case
from tests.support.ucqs import UCQ_REWRITERS, assert_same_union

KINDS = ("linear", "sticky", "acyclic")
SEEDS = range(60)


@pytest.mark.parametrize("kind", KINDS)
def test_the_cases_have_answers_and_many_need_nulls(kind):
    cases = [random_case(kind, seed) for seed in SEEDS]
    assert sum(bool(case.certain) for case in cases) > 0.7 * len(cases)
    assert sum(case.needs_nulls for case in cases) > 0.15 * len(cases)


@pytest.mark.parametrize("kind", KINDS)
def test_the_rewriters_give_the_chase_s_answers_and_one_minimal_union(kind):
    """A few cases have rewritings too large for a quick test."""
    stopped = dict.fromkeys(UCQ_REWRITERS, 0)
    for case in (random_case(kind, seed) for seed in SEEDS):
        unions = []
        for name, rewrite in UCQ_REWRITERS.items():
            try:
                unions.append(rewrite(case.query, case.rules, Budget(max_generated=2000)))
            except LimitError:
                stopped[name] += 1
        for union in unions:
            case.check(answers(union, case.facts))
            assert_same_union(union, unions[0])
    assert max(stopped.values()) <= len(SEEDS) // 10, stopped


@pytest.mark.parametrize(
    ("kind", "arity", "seeds"),
    [
        ("linear", 3, range(40)),
        ("full", 3, range(15)),
        ("linear", 4, range(10, 22)),
        pytest.param("linear", 4, range(40, 90), marks=pytest.mark.service),
        pytest.param("full", 4, range(40), marks=pytest.mark.service),
    ],
    ids=str,
)
def test_the_polynomial_program_gives_the_chase_s_answers(kind, arity, seeds):
    """The program as it is printed and as it is run take turns."""
    for seed in seeds:
        case = random_case(kind, seed, arity)
        case.check(run_program(polynomial.rewrite(case.query, case.rules, Budget(), to_run=seed % 2 == 0), case.facts))


@pytest.mark.parametrize("kind", KINDS)
def test_the_restricted_chase_is_sound_and_is_complete_when_it_says_so(kind):
    fixpoints = 0
    for case in (random_case(kind, seed) for seed in SEEDS):
        chased = chase(case.facts, case.rules, Budget(), max_depth=2)
        found = chased.answers(case.query, Budget())
        case.check(found if chased.complete else found | case.certain)
        fixpoints += chased.complete
    assert fixpoints > len(SEEDS) // 2
