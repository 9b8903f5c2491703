"""Timeouts and cancellation, shared by the rewriters and every back end."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from owl2rules.base.errors import LimitError


class Deadline:
    """When a piece of work must stop. Python loops poll `check`; blocking calls go inside `interrupting`.

    `cancellable` says that another thread may call `cancel`, which some back ends must prepare for.
    """

    def __init__(self, seconds: float | None = None, *, cancellable: bool = False) -> None:
        self.seconds = seconds
        self.may_stop = cancellable or seconds is not None
        self._end = None if seconds is None else time.monotonic() + seconds
        self._cancelled = False
        self._interrupts: list[Callable[[], object]] = []

    def remaining(self) -> float | None:
        return None if self._end is None else max(0.0, self._end - time.monotonic())

    def check(self) -> None:
        if self._end is not None and time.monotonic() >= self._end:
            raise LimitError(f"the timeout of {self.seconds:g} s was reached")
        if self._cancelled:
            raise LimitError("the query was cancelled")

    def cancel(self) -> None:
        self._cancelled = True
        for interrupt in tuple(self._interrupts):
            interrupt()

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Call `interrupt` from another thread if time runs out in the block; its failure becomes a `LimitError`."""
        self._interrupts.append(interrupt)
        remaining = self.remaining()
        timer = None if remaining is None else threading.Timer(remaining, self.cancel)
        try:
            self.check()
            if timer:
                timer.daemon = True
                timer.start()
            yield
        except Exception:
            self.check()
            raise
        finally:
            if timer:
                timer.cancel()
            self._interrupts.remove(interrupt)
