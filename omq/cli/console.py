"""Standard error, and where results go."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from omq.settings import Progress
from owl2rules.errors import InputError, Place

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


@contextmanager
def output_to(path: Path | None) -> Iterator[BinaryIO]:
    """A file takes its name only when it is whole, so a failure neither leaves half a result nor loses an old one."""
    try:
        if path is None or str(path) == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif path.exists() and not path.is_file():
            with path.open("wb") as device:
                yield device
        else:
            with _replacing(path.resolve()) as file:
                yield file
    except BrokenPipeError:
        # The reader has all it wants, as with `| head`. What is still buffered must not fail again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(0)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror or error}", Place(str(path or "standard output"))) from None


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            if path.exists():
                partial.chmod(path.stat().st_mode)
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(text: str, path: Path | None = None) -> None:
    with output_to(path) as output:
        shown = printable_lines(text.expandtabs()) if output.isatty() else text
        output.write((shown if not shown or shown.endswith("\n") else shown + "\n").encode())
