"""What every benchmark shares: where the peers are, how to time, and the form of a figure."""

import csv
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

OMQ = Path(sys.executable).with_name("omq")


@dataclass(frozen=True)
class Setting:
    """The options of `python -m benchmarks`. A peer that is missing is None."""

    corpus: Path
    scratch: Path
    repeats: int = 5
    rapid: Path | None = None
    pure: Path | None = None
    ontop: Path | None = None
    elk: Path | None = None
    nemo: Path | None = None
    destination: Path | None = None
    postgres: str | None = None


@dataclass(frozen=True)
class Samples:
    values: tuple[float, ...]
    unit: str = "s"

    @property
    def median(self) -> float:
        return statistics.median(self.values)

    def __str__(self) -> str:
        spread = f" ({_round(min(self.values))}–{_round(max(self.values))})" if len(self.values) > 1 else ""
        return f"{_round(self.median)} {self.unit}".rstrip() + spread


@dataclass(frozen=True)
class Figure:
    """One row of the report. `at_most` bounds the ratio to the peer, or our own median if there is no peer."""

    what: str
    ours: Samples | None = None
    peer: str = ""
    theirs: Samples | None = None
    at_most: float | None = None
    note: str = ""


def row_counts(folder: Path, column: str) -> dict[str, int]:
    """What a folder of the corpus expects of each of its queries."""
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        return {row["query"]: int(row[column]) for row in csv.DictReader(file, delimiter="\t")}


def timed(work: Callable[[], object], repeats: int) -> Samples:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return Samples(tuple(seconds))


@dataclass(frozen=True)
class Finished:
    seconds: float
    megabytes: float
    output: bytes


# Linux carries a parent's peak memory into its child, so a small process stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
with open(sys.argv[1], "w") as report:
    print(time.perf_counter() - start, usage.ru_maxrss / 1024, file=report)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def run_process(command: Sequence[str | Path]) -> Finished:
    """Run a whole process, which must succeed, and measure its wall time and peak resident memory."""
    with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile("r") as report:
        launcher = [sys.executable, "-I", "-S", "-c", _LAUNCHER, report.name]
        done = subprocess.run([*launcher, *command], stdout=output, stderr=subprocess.PIPE)
        if done.returncode:
            raise RuntimeError(f"{command} exited with {done.returncode}: {done.stderr.decode(errors='replace')}")
        output.seek(0)
        seconds, megabytes = map(float, report.read().split())
        return Finished(seconds, megabytes, output.read())


def _round(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
