"""Reasoning on Oxigraph, beside Oxigraph alone on the materialised graph; and what the command adds to a bare load."""

import io
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import pyoxigraph as ox

from benchmarks import lubm_data
from benchmarks.harness import OMQ, Figure, Samples, Setting, run_process, timed
from omq.output.rewritten_text import rewritten_text
from omq.requests import Request
from omq.session import Session
from omq.settings import Engine, ReasoningSettings, SourceSettings
from owl2rules.base.errors import ignore
from sparql.results import write_result

_UNIVERSITIES = 10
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
    """The 14 queries with reasoning on an engine, and as they stand on Oxigraph with the entailed triples stored."""
    peer = ox.Store()
    peer.bulk_load(path=lubm_data.materialised(setting, _UNIVERSITIES))
    texts, expected = lubm_data.queries(setting), lubm_data.expected_counts(setting, _UNIVERSITIES)
    with lubm_data.session(setting, _UNIVERSITIES, engine) as session:
        ours = {name: partial(_our_answer, session, text) for name, text in texts.items()}
        theirs = {name: partial(_their_answer, peer, text) for name, text in texts.items()}
        first = timed(lambda: [answer() for answer in ours.values()], 1)
        for name in texts:
            lines = sorted(ours[name]().splitlines())
            assert lines == sorted(theirs[name]().splitlines()) and len(lines) - 1 == expected[name], name
        rounds = [(_seconds(ours), _seconds(theirs)) for _ in range(setting.repeats)]
    peer_name = "Oxigraph, materialised"
    for name in texts:
        our_times, their_times = (Samples(tuple(1000 * r[side][name] for r in rounds), "ms") for side in (0, 1))
        yield Figure(f"LUBM(10) {name}, {engine} engine", our_times, peer_name, their_times)
    our_total, their_total = (Samples(tuple(sum(r[side].values()) for r in rounds)) for side in (0, 1))
    note = "both to TSV, from the third run; omq keeps rewritings, plans and which branches add nothing, but no answers"
    yield Figure(f"LUBM(10), the 14 queries, {engine} engine", our_total, peer_name, their_total, at_most, note)
    yield Figure("The same on first use", first, peer_name, their_total, note="with rewriting, probes and planning")


def _seconds(answers: Mapping[str, Callable[[], bytes]]) -> dict[str, float]:
    return {name: timed(answer, 1).median for name, answer in answers.items()}


def _our_answer(session: Session, text: str) -> bytes:
    deadline, output = session.deadline(), io.BytesIO()
    write_result(session.execute(session.plan(Request(text), deadline), session.new_run(deadline)), "tsv", output)
    return output.getvalue()


def _their_answer(store: ox.Store, text: str) -> bytes:
    solutions = store.query(text)
    assert isinstance(solutions, ox.QuerySolutions)
    return solutions.serialize(format=ox.QueryResultsFormat.TSV) or b""
