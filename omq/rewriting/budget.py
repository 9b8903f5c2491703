"""The limits on one rewriting, and its counts."""

from dataclasses import dataclass, field

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError

MAX_GENERATED = 1_000_000

MAX_ALTERNATIVES = 2_000_000
"""How many atoms the unions of one query may have in all, before the data prunes them."""

MAX_EFFORT = 1_500_000
"""What `auto` may spend on non-linear rules before it settles for sound answers, in comparisons of terms."""


@dataclass
class Budget:
    """Counts CQs for `--stats`, and ends a run that makes too many."""

    deadline: Deadline = field(default_factory=Deadline)
    max_generated: int = MAX_GENERATED
    max_effort: int = MAX_EFFORT
    generated: int = 0
    explored: int = 0
    kept: int = 0
    effort: int = 0
    alternatives: int = 0
    cut_short: bool = False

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
