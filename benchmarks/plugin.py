"""LUBM(1) in an rdflib Graph: the query processor beside rdflib's own engine on owlrl's closure."""

import math
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import rdflib

from benchmarks import lubm_data
from benchmarks.harness import Figure, Samples, Setting, timed
from omq import OmqWarning

_WHAT = "rdflib plugin, LUBM(1), 14 queries"
_PATIENCE = 15


class _Impatient(rdflib.Graph):
    """rdflib cannot time a query out, and it plans some of these as cartesian products that take hours."""

    stop_at = math.inf

    def triples(self, triple: Any) -> Any:
        if time.perf_counter() > self.stop_at:
            raise TimeoutError
        return super().triples(triple)


class _Answer(NamedTuple):
    rows: set[Any] | None
    """None if the query was stopped."""
    seconds: float


def _answers(graph: rdflib.Graph, queries: Mapping[str, str], **options: Any) -> dict[str, _Answer]:
    """Each round has a new view of the graph, so omq starts with no compiled ontology and no plans."""
    view = (rdflib.Graph if options else _Impatient)(graph.store, graph.identifier)
    answers = {}
    for name, text in queries.items():
        start, rows = time.perf_counter(), None
        if isinstance(view, _Impatient):
            view.stop_at = start + _PATIENCE
        with warnings.catch_warnings(action="ignore", category=OmqWarning), suppress(TimeoutError):
            rows = set(view.query(text, **options))
        answers[name] = _Answer(rows, time.perf_counter() - start)
    return answers


def _total(rounds: Iterable[Mapping[str, _Answer]], names: Iterable[str], plus: float = 0) -> Samples:
    return Samples(tuple(plus + sum(answers[name].seconds for name in names) for answers in rounds))


def run(setting: Setting) -> Iterator[Figure]:
    queries, ontology = lubm_data.queries(setting), lubm_data.ontology_file(setting)
    graph = lubm_data.graph(setting, 1)
    graph.query("ASK {}")  # both sides need rdflib's SPARQL package, so neither is timed importing it
    ours = [_answers(graph, queries, processor="omq", ontology=ontology) for _ in range(setting.repeats)]
    try:
        import owlrl
    except ImportError:
        yield Figure(_WHAT, _total(ours, queries), note="owlrl is not installed, so there is no materialised graph")
        return
    graph.parse(ontology, format="xml")
    closure = timed(partial(owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand, graph), 1).median
    theirs = _answers(graph, queries)
    stopped = {name: text for name, text in queries.items() if theirs[name].rows is None}
    expected = theirs | _answers(graph, stopped, processor="omq", semantics="none")
    if different := [name for name in queries if ours[0][name].rows != expected[name].rows]:
        raise RuntimeError(f"omq's answers differ from those on owlrl's closure: {', '.join(different)}")
    note = f"rdflib was stopped after {_PATIENCE} s on {', '.join(stopped)}" if stopped else ""
    peer, finished = "rdflib on the materialised graph", [name for name in queries if name not in stopped]
    yield Figure(_WHAT, _total(ours, queries), peer, _total([theirs], queries), 0.5, note)
    yield Figure(
        _WHAT, _total(ours, queries), "owlrl closure, then rdflib", _total([theirs], queries, closure), 0.02, note
    )
    if stopped:
        what = f"rdflib plugin, LUBM(1), the {len(finished)} queries that rdflib finishes"
        yield Figure(what, _total(ours, finished), peer, _total([theirs], finished), 0.5, "on first use")
