"""Warnings, figures and progress, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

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
