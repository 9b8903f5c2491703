"""LUBM(1) in an rdflib Graph: the query processor beside rdflib's own engine on owlrl's closure."""

import gzip
import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import rdflib

from benchmarks.harness import Figure, Samples, Setting, timed
from omq import OmqWarning

_QUERIES = [f"q{number:02}" for number in range(1, 15)]
_WHAT = "rdflib plugin, LUBM(1), 14 queries"


def load_graph(path: Path) -> rdflib.Graph:
    with gzip.open(path) as file:
        return rdflib.Graph().parse(data=file.read(), format="nt")


def _answers(graph: rdflib.Graph, queries: Mapping[str, str], **options: Any) -> dict[str, set[Any]]:
    with warnings.catch_warnings(action="ignore", category=OmqWarning):
        return {name: set(graph.query(text, **options)) for name, text in queries.items()}


def run(setting: Setting) -> Iterator[Figure]:
    folder = setting.corpus / "lubm"
    queries = {name: (folder / "queries" / f"{name}.rq").read_text(encoding="utf-8") for name in _QUERIES}
    ontology, graph = folder / "univ-bench.owl", load_graph(folder / "lubm1.nt.gz")
    answers: dict[str, set[Any]] = {}

    def through_plugin() -> None:
        """A new view of the same store has no compiled ontology and no plans."""
        view = rdflib.Graph(graph.store, graph.identifier)
        answers.update(_answers(view, queries, processor="omq", ontology=ontology))

    ours = timed(through_plugin, setting.repeats)
    try:
        import owlrl
    except ImportError:
        yield Figure(_WHAT, ours, note="owlrl is not installed, so there is no materialised graph")
        return
    graph.parse(ontology, format="xml")
    closure = timed(partial(owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand, graph), 1)
    expected: dict[str, set[Any]] = {}
    theirs = timed(lambda: expected.update(_answers(graph, queries)), min(setting.repeats, 2))
    if different := [name for name in queries if answers[name] != expected[name]]:
        raise RuntimeError(f"omq and rdflib on owlrl's closure disagree on {', '.join(different)}")
    note = "omq's time includes reading the ontology and rewriting"
    yield Figure(_WHAT, ours, "rdflib on the materialised graph", theirs, 0.5, note)
    total = Samples(tuple(closure.median + seconds for seconds in theirs.values))
    yield Figure(_WHAT, ours, "owlrl closure, then rdflib", total, 0.02, "the closure is computed once")
