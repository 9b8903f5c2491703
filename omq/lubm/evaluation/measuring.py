"""Measuring one configuration, in a process that does nothing else."""

import os
import re
import signal
import statistics
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from omq.lubm.evaluation.answers import answers_of
from omq.lubm.evaluation.model import Outcome, Workload
from omq.requests import Request
from omq.session import Plan, Session
from omq.settings import Algorithm, SourceSettings
from omq.sources.opening import data_files, holds_rules
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import IncompleteError, InputError, LimitError, OmqError, UnsupportedError
from sparql import algebra as a
from sparql.backend import Triples
from sparql.passes.strata import strata
from sparql.results import write_result
from sparql.traversal import walk

_ANSWER_WHILE_PLANNING = ("chase",)
"""Their plans hold the answers, so they have no rewriting to measure."""


@dataclass(frozen=True)
class Task:
    workload: Workload
    source: SourceSettings
    in_rdflib: bool
    algorithm: Algorithm


class Loaded(NamedTuple):
    seconds: float
    warnings: tuple[str, ...]


class NotLoaded(NamedTuple):
    outcome: Outcome
    is_bad_input: bool


def measure(task: Task, parent: Connection) -> None:
    """Sends `Loaded` or `NotLoaded`, an `Outcome` for each query, and None, each with the peak memory so far."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it too, and ends this process

    def send(message: Loaded | NotLoaded | Outcome | None) -> None:
        parent.send((message, peak_bytes()))

    warnings: list[str] = []
    started = time.perf_counter()
    try:
        source = SourceSettings([_rdflib_dataset(task.source)]) if task.in_rdflib else task.source
        session = Session(task.workload.reasoning, source, warnings.append)
    except Exception as error:
        send(NotLoaded(_failure(error, Deadline()), isinstance(error, InputError | IncompleteError)))
        return
    with session:
        send(Loaded(time.perf_counter() - started, tuple(warnings)))
        for request in task.workload.queries.values():
            warnings.clear()
            request = replace(request, algorithm=task.algorithm, jobs=os.cpu_count() or 1)
            outcome = _outcome(session, request, task.workload.repeats)
            send(replace(outcome, warnings=tuple(dict.fromkeys(warnings))))
    send(None)


def _outcome(session: Session, request: Request, repeats: int) -> Outcome:
    """The first run gives the answers and warms the back end. Each timed run rewrites the query anew."""
    deadline = session.deadline()
    try:
        plan = session.plan(request, deadline)
        answers = answers_of(session.execute(plan, session.new_run(deadline)), request.parse(session.prefixes))
        times = [_timed(session, request, deadline := session.deadline()) for _ in range(repeats)]
    except Exception as error:
        return _failure(error, deadline)
    rewriting, execution = map(statistics.median, zip(*times, strict=True))
    size = None if request.algorithm in _ANSWER_WHILE_PLANNING else _size(plan)
    return Outcome("ok", "", answers, rewriting, execution, size)


def _timed(session: Session, request: Request, deadline: Deadline) -> tuple[float, float]:
    plan = session.compile(request, session.context(deadline))
    with open(os.devnull, "wb") as nowhere:
        started = time.perf_counter()
        result = session.execute(plan, session.new_run(deadline))
        write_result(result, "nt" if isinstance(result, Triples) else "tsv", nowhere)
        return plan.seconds, time.perf_counter() - started


def _size(plan: Plan) -> int:
    nodes = list(walk(plan.query.pattern))
    clauses: dict[a.Clause, None] = {}
    for node in (node for node in nodes if isinstance(node, a.Derived)):
        for stratum in strata((*node.program.clauses, *node.local), [node.atom.name]):
            clauses |= dict.fromkeys(stratum.clauses)
    nodes += (node for clause in clauses for pattern in clause.patterns for node in walk(pattern))
    triples = sum(len(node.triples) if isinstance(node, a.BGP) else isinstance(node, a.PathPattern) for node in nodes)
    return triples + sum(len(clause.atoms) for clause in clauses)


def _failure(error: Exception, deadline: Deadline) -> Outcome:
    if not isinstance(error, OmqError):
        return Outcome("failed", f"{type(error).__name__}: {error}")
    if isinstance(error, LimitError):
        return Outcome("timeout" if deadline.remaining() == 0 else "limit", str(error))
    return Outcome("unsupported" if isinstance(error, UnsupportedError | IncompleteError) else "failed", str(error))


def _rdflib_dataset(source: SourceSettings) -> Any:
    import rdflib
    from pyoxigraph import DefaultGraph

    from owl2rules.rdf.oxigraph_terms import from_oxigraph
    from owl2rules.rdf.rdflib_terms import to_rdflib
    from owl2rules.rdf_files.reader import parse_quads

    dataset = rdflib.Dataset()
    for file in data_files(source):
        if holds_rules(file):
            raise UnsupportedError("an rdflib graph cannot hold rules or n-ary facts; give that file with --ontology")
        for *triple, name in parse_quads(file):
            graph = () if isinstance(name, DefaultGraph) else (name,)
            dataset.add(tuple(to_rdflib(from_oxigraph(term)) for term in (*triple, *graph)))  # type: ignore[arg-type]
    return dataset


def peak_bytes() -> int | None:
    """The largest resident size of this process, or of a worker that it has ended. None on Windows."""
    try:
        from resource import RUSAGE_CHILDREN, RUSAGE_SELF, getrusage
    except ImportError:
        return None
    unit = 1 if sys.platform == "darwin" else 1024
    own = getrusage(RUSAGE_SELF).ru_maxrss
    with suppress(OSError):  # On Linux, `ru_maxrss` starts at the size of the parent.
        own = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return max(own, getrusage(RUSAGE_CHILDREN).ru_maxrss) * unit
