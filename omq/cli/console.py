"""Warnings, figures and progress, on standard error."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from owl2rules.base.errors import HINT_LOGGER
from sparql.backends import Progress

if TYPE_CHECKING:
    from omq.rewriting.budget import Budget

_QUIET_SECONDS = 0.5


def printable_lines(text: str) -> str:
    """Users' text cannot steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else c.encode("unicode_escape").decode() for c in text)


def say(kind: str, message: str) -> None:
    print(f"{kind}: {printable_lines(message)}", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say("warning", message)


class _Hints(logging.Handler):
    """A command may read a file twice, and says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            say("hint", message.replace("\n", " "))


@contextmanager
def saying_hints() -> Iterator[None]:
    logger = logging.getLogger(HINT_LOGGER)
    logger.addHandler(handler := _Hints())
    try:
        yield
    finally:
        logger.removeHandler(handler)


def say_counts(budget: "Budget", seconds: float) -> None:
    counts = f"{budget.generated} CQs generated, {budget.explored} explored, {budget.kept} kept"
    say("rewriting", f"{counts}, in {seconds * 1000:.1f} ms")


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """Appears only on a terminal, and only once a load has taken a while."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.TextColumn("{task.description}", markup=False), bars.BarColumn(), bars.DownloadColumn()
    bar = bars.Progress(*columns, bars.TimeRemainingColumn(), console=Console(stderr=True), transient=True)
    task, started = bar.add_task(""), time.monotonic()
    with ExitStack() as shown:

        def report(name: str, done: int, size: int) -> None:
            bar.update(task, description=printable_lines(f"loading {name}"), completed=done, total=size or None)
            if not bar.live.is_started and time.monotonic() - started > _QUIET_SECONDS:
                shown.enter_context(bar)

        yield report
