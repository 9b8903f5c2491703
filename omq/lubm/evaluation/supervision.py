"""Watching a configuration's process. One that dies or overruns is replaced, and costs only the query it was on."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from multiprocessing import get_context
from multiprocessing.connection import Connection

from omq.lubm.evaluation.measuring import Loaded, NotLoaded, Task, measure
from omq.lubm.evaluation.model import Measurement, Outcome
from owl2rules.base.errors import InputError, Warn

_GRACE_SECONDS = 10
_EXIT_SECONDS = 3
_DIED = Outcome("failed", "the process died; it may have run out of memory")


def run_task(task: Task, measurement: Measurement, warn: Warn) -> None:
    """Fills in the measurement."""
    queries = task.workload.queries
    while remaining := {name: query for name, query in queries.items() if name not in measurement.outcomes}:
        rest = replace(task, workload=replace(task.workload, queries=remaining))
        with _process(rest) as child:
            _follow(child, rest, measurement, warn)


@contextmanager
def _process(task: Task) -> Iterator[Connection]:
    context = get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=measure, args=(task, theirs))
    with ours:
        with theirs:
            process.start()
        try:
            yield ours
            process.join(_EXIT_SECONDS)  # so that it can remove its temporary files
        finally:
            process.kill()
            process.join()


def _follow(child: Connection, task: Task, measurement: Measurement, warn: Warn) -> None:
    workload = task.workload
    timeout = workload.reasoning.timeout
    patience = None if timeout is None else timeout * (workload.repeats + 1) + _GRACE_SECONDS

    def receive(seconds: float | None) -> object:
        if not child.poll(seconds):
            return None
        try:
            message, peak = child.recv()
        except EOFError:
            return None
        measurement.peak_bytes = max(measurement.peak_bytes or 0, peak or 0) or None
        return message

    loaded = receive(None)
    if not isinstance(loaded, Loaded):
        if isinstance(loaded, NotLoaded) and loaded.is_bad_input:
            raise InputError(loaded.outcome.message)
        outcome = loaded.outcome if isinstance(loaded, NotLoaded) else _DIED
        measurement.outcomes |= dict.fromkeys(workload.queries, outcome)
        return
    measurement.load_seconds = measurement.load_seconds or loaded.seconds
    for warning in loaded.warnings:
        warn(warning)
    for name in workload.queries:
        if not isinstance(found := receive(patience), Outcome):
            overran = Outcome("timeout", f"the timeout of {timeout} s was passed, and the process was ended")
            measurement.outcomes[name] = _DIED if child.poll() else overran
            return
        measurement.outcomes[name] = found
    receive(_GRACE_SECONDS)
