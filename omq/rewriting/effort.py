"""A limit on work, for rewritings that may not end."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from omq.rewriting.budget import Budget
from owl2rules.errors import LimitError

STEPS_PER_QUERY = 6
"""The work allowed for each CQ of the budget. A step is one atom handled, in a search or in a copy."""


class TrialOver(Exception):
    """The work in an `Effort.trial` block did not fit."""


class Effort:
    """A meter for homomorphism searches. Counting CQs is not enough: when they grow, each takes longer than the last.

    Where the rewriting is known to be `finite` and its CQs do not grow, only the deadline is watched.
    """

    def __init__(self, budget: Budget, *, finite: bool = True) -> None:
        self.budget = budget
        self.steps = 0
        self._limit = inf if finite else budget.max_generated * STEPS_PER_QUERY
        self._end_of_trial = inf

    def __call__(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._limit:
            raise LimitError(
                f"the rewriting passed its budget of work after {self.budget.generated:,} conjunctive queries; "
                "the query may have no finite rewriting under these rules"
            )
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
