"""The first queries that people type, with a variable class or property, on real ontologies with data."""

import gzip
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import omq
from benchmarks.harness import OMQ, Figure, Samples, Setting, run_process

_SETS = ("bot", "brick-1.1", "brick-1.4", "go-cam", "ssn")
_FIRST_TRIPLES = "SELECT * { ?s ?p ?o } LIMIT 10"
_HOTEL = "<http://destination.example.org/data/source1/hospitality/EFF0FACBA54C11D1AD760020AFF92740>"


def run(setting: Setting) -> Iterator[Figure]:
    for name in _SETS:
        folder = setting.corpus / "real" / name
        empty = _whole_command(folder, "ASK {}", setting)
        with gzip.open(folder / "facts.nt.gz", "rt", encoding="utf-8") as facts:
            individual = next(facts).split()[0]
        for what, query in {
            "`?x a ?c`": "SELECT * { ?x a ?c }",
            "`?s ?p ?o LIMIT 10`": _FIRST_TRIPLES,
            "DESCRIBE": f"DESCRIBE {individual}",
        }.items():
            seconds = _whole_command(folder, query, setting)
            note = "the target is 1 s, or three times the peer"
            yield Figure(f"{name}: {what}", seconds, "`ASK {}`", empty, round(max(3, 1 / empty.median), 1), note)
    yield _materialized(setting)
    yield from _destination(setting)


def _whole_command(folder: Path, query: str, setting: Setting) -> Samples:
    files = [f"--{kind}={path}" for kind in ("ontology", "data") for path in sorted((folder / kind).iterdir())]
    runs = [run_process([OMQ, "query", *files, "-e", query]) for _ in range(setting.repeats)]
    if not runs[0].output.strip():
        raise RuntimeError(f"{query} has no answer on {folder.name}")
    return Samples(tuple(finished.seconds for finished in runs))


def _materialized(setting: Setting) -> Figure:
    folder, written = setting.corpus / "lubm", setting.scratch / "closed.nt"
    files: list[str | Path] = ["-t", folder / "univ-bench.owl", "-d", folder / "lubm10.nt.gz"]
    ours, loading = (
        Samples(tuple(run_process([OMQ, command, *files, *more]).seconds for _ in range(setting.repeats)))
        for command, *more in (("materialize", "-o", str(written)), ("query", "-e", "ASK {}"))
    )
    triples = written.read_bytes().count(b"\n")
    return Figure("LUBM(10): `omq materialize`", ours, "`ASK {}`", loading, note=f"{triples:,} triples")


def _destination(setting: Setting) -> Iterator[Figure]:
    """Ontop's destination tutorial. Each query is the first on a knowledge base that has just been opened."""
    if setting.destination is None or setting.postgres is None:
        yield Figure("Destination tutorial", at_most=1, note="needs --destination and --postgres, with PostGIS")
        return
    from benchmarks.postgres import execute, scratch_database

    project = setting.destination / "vkg"
    with scratch_database(setting.postgres) as url, warnings.catch_warnings(action="ignore", category=omq.OmqWarning):
        for script in sorted((setting.destination / "db").glob("*.sql*")):
            content = script.read_bytes()
            execute(url, (gzip.decompress(content) if script.suffix == ".gz" else content).decode())
        execute(url, "ANALYZE")
        for what, query in {"`?s ?p ?o LIMIT 10`": _FIRST_TRIPLES, "DESCRIBE": f"DESCRIBE {_HOTEL}"}.items():
            seconds = []
            for _ in range(setting.repeats):
                with omq.KnowledgeBase(
                    project / "dest-solution.ttl", db=url, mapping=project / "dest-solution.obda"
                ) as kb:
                    start = time.perf_counter()
                    if len(kb.query(query)) < 10:
                        raise RuntimeError(f"{query} has too few answers")
                    seconds.append(time.perf_counter() - start)
            yield Figure(f"Destination tutorial, after opening: {what}", Samples(tuple(seconds)), at_most=1)
