"""What an application does: the same few queries with a new constant each time, through the public API."""

import gc
import statistics
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from random import Random
from typing import Any

import pyoxigraph as ox
import rdflib

from benchmarks import lubm_data
from benchmarks.harness import Figure, Samples, Setting
from omq import KnowledgeBase

_UB = "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"
SHAPES = {
    "a course's students": ("Course", "SELECT ?x {{ ?x a ub:Student ; ub:takesCourse {} }}"),
    "an author's papers": ("Professor", "SELECT ?x {{ ?x a ub:Publication ; ub:publicationAuthor {} }}"),
    "a join of three": ("Professor", "SELECT ?n {{ {} ub:teacherOf ?c . ?x ub:takesCourse ?c ; ub:name ?n }}"),
    "one individual's classes": ("Student", "SELECT ?c {{ {} a ?c }}"),
    "one individual's triples": ("Student", "SELECT ?p ?o {{ {} ?p ?o }}"),
    "an ASK": ("Student", "ASK {{ {} a ub:Person }}"),
}
"""For each: the class whose members are its constants, and its text."""

_CONSTANTS = 100
Ask = Callable[[str], Any]


def run(setting: Setting) -> Iterator[Figure]:
    yield from on_a_store(setting, "oxigraph", 10)
    yield from _plugin(setting, 0)
    yield from _plugin(setting, 5_000)


def on_a_store(setting: Setting, engine: Any, at_most: float, universities: int = 10) -> Iterator[Figure]:
    peer = ox.Store()
    peer.bulk_load(path=lubm_data.materialised(setting, universities))
    data = lubm_data.data_file(setting, universities)
    with KnowledgeBase(lubm_data.ontology_file(setting), data, engine=engine) as kb:
        what = f"LUBM({universities}), {engine} engine"
        yield from compared(what, kb.query, "Oxigraph, materialised", peer.query, at_most)


def _plugin(setting: Setting, classes: int) -> Iterator[Figure]:
    """The ontology is in the graph, with so many more classes."""
    graph, peer = lubm_data.graph(setting, 1), rdflib.Graph().parse(lubm_data.materialised(setting, 1))
    graph.parse(lubm_data.ontology_file(setting), format="xml")
    for number in range(1, classes + 1):
        graph.add((rdflib.URIRef(f"urn:c:{number}"), rdflib.RDFS.subClassOf, rdflib.URIRef(f"urn:c:{number // 5}")))
    what = "LUBM(1), rdflib plugin" + (f", {classes:,} more classes in the graph" if classes else "")
    yield from compared(what, partial(graph.query, processor="omq"), "rdflib, materialised", peer.query, 0.5)


def compared(what: str, ours: Ask, peer_name: str, theirs: Ask, at_most: float) -> Iterator[Figure]:
    """Each side makes its own terms of all rows. The first query of a shape is timed apart, and no constant repeats."""
    gc.collect()  # or freeing an earlier benchmark's store would be timed
    means: list[tuple[float, float]] = []
    for name, texts in _texts(theirs).items():
        first, _ = _milliseconds(ours, texts[:1])
        _milliseconds(theirs, texts[:1])
        (our_time, our_rows), (their_time, their_rows) = (_milliseconds(side, texts[1:]) for side in (ours, theirs))
        if list(map(_comparable, our_rows)) != list(map(_comparable, their_rows)):
            raise RuntimeError(f"{what}: the answers for {name} differ")
        means.append((our_time, their_time))
        note = f"the first of its shape takes {first:.3g} ms"
        yield Figure(f"{what}: {name}", Samples((our_time,), "ms"), peer_name, Samples((their_time,), "ms"), note=note)
    our_mean, their_mean = (Samples((statistics.geometric_mean(side),), "ms") for side in zip(*means, strict=True))
    yield Figure(f"{what}: geometric mean", our_mean, peer_name, their_mean, at_most, "CPU time, a new constant each")


def _texts(ask: Ask) -> Mapping[str, list[str]]:
    def members(name: str) -> list[str]:
        found = sorted(_plain(row[0]) for row in ask(f"SELECT ?x {{ ?x a <{_UB}{name}> }}"))
        return Random(0).sample(found, _CONSTANTS + 1)

    return {
        name: [f"PREFIX ub: <{_UB}> {text.format(f'<{iri}>')}" for iri in members(kind)]
        for name, (kind, text) in SHAPES.items()
    }


def _milliseconds(ask: Ask, texts: Sequence[str]) -> tuple[float, list[Any]]:
    start = time.process_time()
    answers = [bool(ask(text)) if "ASK" in text else list(ask(text)) for text in texts]
    return 1000 * (time.process_time() - start) / len(texts), answers


def _plain(term: Any) -> str:
    return str(term if isinstance(term, str) else term.value)


def _comparable(answer: Any) -> object:
    """A materialised graph leaves out that everything is an `owl:Thing`, and the like."""
    if isinstance(answer, bool):
        return answer
    rows = (tuple(map(_plain, row)) for row in answer)
    return sorted(row for row in rows if not any(text.startswith(str(rdflib.OWL)) for text in row))
