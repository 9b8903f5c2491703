"""Reasoning on Oxigraph, beside Oxigraph alone on the materialised graph; and what the command adds to a bare load."""

import gc
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path

import pyoxigraph as ox

from benchmarks import lubm_data
from benchmarks.harness import OMQ, Figure, Samples, Setting, run_process, timed
from omq import KnowledgeBase
from omq.output.rewritten_text import rewritten_text
from omq.requests import Request
from omq.session import Session
from omq.settings import Engine, ReasoningSettings, SourceSettings
from owl2rules.base.errors import ignore

_UNIVERSITIES = 10
_ORDERED_Q02 = """PREFIX ub: <http://swat.cse.lehigh.edu/onto/univ-bench.owl#>
SELECT ?x ?y ?z {
  ?z a ub:Department LATERAL { ?z ub:subOrganizationOf ?y } LATERAL { ?y a ub:University }
  LATERAL { ?x ub:undergraduateDegreeFrom ?y } LATERAL { ?x ub:memberOf ?z } LATERAL { ?x a ub:GraduateStudent }
}"""
"""Oxigraph has no statistics, so most of omq's lead on q02 is the order of its joins and not its reasoning."""

_BARE_LOAD = "import gzip, sys, pyoxigraph as o; o.Store().bulk_load(gzip.open(sys.argv[1]), o.RdfFormat.N_TRIPLES)"


def run(setting: Setting) -> Iterator[Figure]:
    yield from _start_up(setting)
    yield from _whole_command(setting)
    yield from _rewriting(setting)
    yield from beside_materialised(setting)


def _start_up(setting: Setting) -> Iterator[Figure]:
    seconds = tuple(run_process([OMQ, "--help"]).seconds for _ in range(3 * setting.repeats))
    yield Figure("`omq --help`", Samples(seconds), at_most=0.2)


def _whole_command(setting: Setting) -> Iterator[Figure]:
    data, query = lubm_data.data_file(setting, _UNIVERSITIES), setting.corpus / "lubm" / "queries" / "e01.rq"
    command: list[str | Path] = [OMQ, "query", "-t", lubm_data.ontology_file(setting), "-d", data, "-q", query]
    commands: dict[str, list[str | Path]] = {
        "bare": [sys.executable, "-c", _BARE_LOAD, data],
        "default engine": command,
        "`--engine oxigraph`": [*command, "--engine", "oxigraph"],
    }
    rounds = [{name: run_process(words) for name, words in commands.items()} for _ in range(setting.repeats)]
    for name in list(commands)[1:]:
        for runs in rounds:
            assert runs[name].output.count(b"\n") - 1 == lubm_data.expected_counts(setting, _UNIVERSITIES)["e01"]
        for measure, field, unit in (("time", "seconds", "s"), ("peak memory", "megabytes", "MB")):
            ours, theirs = (Samples(tuple(getattr(r[key], field) for r in rounds), unit) for key in (name, "bare"))
            yield Figure(f"`omq query` e01 on LUBM(10), {name}: {measure}", ours, "bare bulk load", theirs, 1.5)


def _rewriting(setting: Setting) -> Iterator[Figure]:
    with Session(ReasoningSettings([lubm_data.ontology_file(setting)]), SourceSettings(), ignore) as session:
        milliseconds = tuple(
            1000 * timed(partial(rewritten_text, session, Request(text), "sparql"), 3 * setting.repeats).median
            for text in lubm_data.queries(setting, "*").values()
        )
    note = "over the 18 queries; the ontology is compiled, and no query is cached"
    yield Figure("Parse, rewrite and print a LUBM query", Samples(milliseconds, "ms"), at_most=3, note=note)


def beside_materialised(setting: Setting, engine: Engine = "oxigraph", at_most: float = 1) -> Iterator[Figure]:
    """The 14 queries to CSV: with reasoning on an engine, and on Oxigraph with the entailed triples stored.

    Each round has a new knowledge base, so first use includes rewriting, probes and planning. Loading is not timed.
    """
    peer = ox.Store()
    peer.bulk_load(path=lubm_data.materialised(setting, _UNIVERSITIES))
    texts, expected = lubm_data.queries(setting), lubm_data.expected_counts(setting, _UNIVERSITIES)
    theirs = {name: partial(_their_answer, peer, text) for name, text in (texts | {"ordered": _ORDERED_Q02}).items()}
    first, again, peers = (list[dict[str, float]]() for _ in range(3))
    for _ in range(setting.repeats):
        data = lubm_data.data_file(setting, _UNIVERSITIES)
        with KnowledgeBase(lubm_data.ontology_file(setting), data, engine=engine) as kb:
            _our_answer(kb, "SELECT * {}")  # imports, which the peer has done as well
            ours = {name: partial(_our_answer, kb, text) for name, text in texts.items()}
            gc.collect()  # or freeing the last round's store would be timed
            first.append(_seconds(ours))
            again.append(_seconds(ours))
            for name in () if peers else texts:
                lines = sorted(ours[name]().splitlines())
                assert lines == sorted(theirs[name]().splitlines()) and len(lines) - 1 == expected[name], name
        peers.append(_seconds(theirs))
    assert sorted(theirs["ordered"]().splitlines()) == sorted(theirs["q02"]().splitlines())

    def total(rounds: Sequence[Mapping[str, float]], names: Collection[str] = texts) -> Samples:
        return Samples(tuple(1000 * sum(seconds[name] for name in names) for seconds in rounds), "ms")

    peer_name, what = "Oxigraph, materialised", f"LUBM(10), the 14 queries, {engine} engine"
    yield Figure(f"{what}, first use", total(first), peer_name, total(peers), at_most, "the queries as published")
    better = total(peers, (*(name for name in texts if name != "q02"), "ordered"))
    yield Figure(f"{what}, first use", total(first), f"{peer_name}, with q02 in a good join order", better)
    yield Figure(f"{what}, repeated", total(again), peer_name, total(peers), note="plans are kept, but no answers")
    for name in texts:
        yield Figure(
            f"LUBM(10) {name}, {engine} engine, first use", total(first, [name]), peer_name, total(peers, [name])
        )


def _seconds(answers: Mapping[str, Callable[[], bytes]]) -> dict[str, float]:
    return {name: timed(answer, 1).median for name, answer in answers.items()}


def _our_answer(kb: KnowledgeBase, text: str) -> bytes:
    return kb.query(text).serialize(format="csv") or b""


def _their_answer(store: ox.Store, text: str) -> bytes:
    solutions = store.query(text)
    assert isinstance(solutions, ox.QuerySolutions)
    return solutions.serialize(format=ox.QueryResultsFormat.CSV) or b""
