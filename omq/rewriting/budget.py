"""The limits on one rewriting, and its counts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError

MAX_GENERATED = 1_000_000

MAX_ALTERNATIVES = 2_000_000
"""How many atoms the unions of one query may have in all, before the data prunes them."""

MAX_EFFORT = 1_500_000
"""The steps that `auto` may spend on non-linear rules before it settles for sound answers."""


class Spent(Exception):
    """The work in a block did not fit its allowance. Whoever set the allowance catches this, and settles for less."""


def give_up() -> None:
    raise Spent


@dataclass
class Budget:
    """Counts CQs for `--stats`, and ends a run that makes too many or works too long.

    Counting CQs is not enough: when they grow, each takes longer than the last. So work is counted too, in *steps*:
    a step is one atom handled, in a search or in a copy. Unlike a timeout, that ends a run at the same point on any
    machine.
    """

    deadline: Deadline = field(default_factory=Deadline)
    max_generated: int = MAX_GENERATED
    max_effort: int = MAX_EFFORT
    generated: int = 0
    explored: int = 0
    kept: int = 0
    steps: int = 0
    effort: int = 0
    """The steps that count against `max_effort`."""
    alternatives: int = 0
    cut_short: bool = False
    _allowances: tuple[tuple[int, Callable[[], None]], ...] = ()

    def spend(self, queries: int = 1) -> None:
        self.generated += queries
        if self.generated > self.max_generated:
            raise LimitError(f"the rewriting passed its budget of {self.max_generated:,} conjunctive queries")
        self.deadline.check()

    def spend_alternatives(self, count: int) -> None:
        self.alternatives += count
        if self.alternatives > MAX_ALTERNATIVES:
            raise LimitError(f"the rewriting passed its budget of {MAX_ALTERNATIVES:,} alternatives for its atoms")
        self.deadline.check()

    def work(self, steps: int) -> None:
        """The meter that searches report to."""
        self.steps += steps
        for end, overrun in self._allowances:
            if self.steps > end:
                overrun()
        self.deadline.check()

    @contextmanager
    def allowance(self, steps: int, overrun: Callable[[], None] = give_up) -> Iterator[None]:
        """Past this many steps in the block, `work` calls `overrun`, which raises or lets the work go on.

        >>> with (budget := Budget()).allowance(10):
        ...     budget.work(11)
        Traceback (most recent call last):
        omq.rewriting.budget.Spent
        """
        outer = self._allowances
        self._allowances = (*outer, (self.steps + steps, overrun))
        try:
            yield
        finally:
            self._allowances = outer
