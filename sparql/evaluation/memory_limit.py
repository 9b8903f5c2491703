"""Stopping a fixpoint that outgrows the memory that the user allowed."""

import mmap
import sys
from collections.abc import Callable
from contextlib import suppress
from itertools import cycle

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError

_CHECKS_FOR_A_MEASURE = 32


def limit_check(deadline: Deadline, memory: int | None) -> Callable[[], None]:
    """A check of the deadline, and that the process has not grown by more than `memory` bytes from now."""
    if memory is None:
        return deadline.check
    most, turns = _resident_bytes() + memory, cycle(range(_CHECKS_FOR_A_MEASURE))

    def check() -> None:
        deadline.check()
        if not next(turns) and _resident_bytes() > most:
            raise LimitError(
                f"the facts that the rules derive need more than the memory limit of {memory / 1e6:,.0f} MB"
            )

    return check


def _resident_bytes() -> int:
    """Only Linux tells the present size. Other Unix systems tell the greatest so far."""
    with suppress(OSError), open("/proc/self/statm", "rb") as sizes:
        return int(sizes.read().split()[1]) * mmap.PAGESIZE
    with suppress(ImportError):
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return 0
