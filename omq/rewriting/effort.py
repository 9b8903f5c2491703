"""A limit on work, for rewritings that may not end."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from omq.rewriting.budget import Budget
from owl2rules.base.errors import LimitError

STEPS_PER_QUERY = 3
"""The work allowed for each CQ of the budget. A step is one atom handled, in a search or in a copy."""

STEPS_PER_QUERY_IF_FINITE = 50


class TrialOver(Exception):
    """The work in an `Effort.trial` block did not fit."""


class Effort:
    """A meter for homomorphism searches. Counting CQs is not enough: when they grow, each takes longer than the last.

    A rewriting that is known to be `finite` is worth waiting longer for.
    """

    def __init__(self, budget: Budget, *, finite: bool = True) -> None:
        self.budget = budget
        self.steps = 0
        self._limit = budget.max_generated * (STEPS_PER_QUERY_IF_FINITE if finite else STEPS_PER_QUERY)
        self._why = "" if finite else "; the query may have no finite rewriting under these rules"
        self._end_of_trial = inf

    def __call__(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._limit:
            made = f"{self.budget.generated:,} conjunctive queries"
            raise LimitError(f"the rewriting passed its budget of work after {made}{self._why}")
        if self.steps > self._end_of_trial:
            raise TrialOver
        self.budget.deadline.check()

    @contextmanager
    def trial(self, steps: int) -> Iterator[None]:
        self._end_of_trial = self.steps + steps
        try:
            yield
        finally:
            self._end_of_trial = inf
