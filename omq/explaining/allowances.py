"""Time for work that a result can do without."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError


@contextmanager
def if_quick(deadline: Deadline, seconds: float) -> Iterator[Deadline]:
    """The block is given up after these seconds, or after half of the time that is left."""
    remaining = deadline.remaining()
    allowance = Deadline(seconds if remaining is None else min(seconds, remaining / 2), cancellable=True)
    with deadline.interrupting(allowance.cancel), suppress(LimitError):
        yield allowance
