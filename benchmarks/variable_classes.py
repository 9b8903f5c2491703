"""The first queries that people type, with a variable class or property, on real ontologies with data."""

import gzip
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import omq
from benchmarks.fixpoint import nemo_program
from benchmarks.harness import OMQ, Figure, Samples, Setting, run_process

_SETS = ("bot", "brick-1.1", "brick-1.4", "go-cam", "ssn")
_FIRST_TRIPLES = "SELECT * { ?s ?p ?o } LIMIT 10"
_HOTEL = "<http://destination.example.org/data/source1/hospitality/EFF0FACBA54C11D1AD760020AFF92740>"
_NEMO_EXPORT = """
import sys, nmo_python as nemo
engine = nemo.NemoEngine(nemo.load_file(sys.argv[1]))
engine.reason()
engine.write_result("entailed", nemo.NemoOutputManager(sys.argv[2], overwrite=True))
"""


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
    runs = [run_process([OMQ, "materialize", *files, "-o", written]) for _ in range(setting.repeats)]
    what, ours = "LUBM(10): `omq materialize`", Samples(tuple(finished.seconds for finished in runs))
    triples = _triples_in(written)
    if not setting.nemo:
        return Figure(what, ours, "Nemo", at_most=1, note="Nemo is missing: give --nemo")
    program = nemo_program(folder / "univ-bench.owl", folder / "lubm10.nt.gz", (), setting.scratch, export=True)
    exported = setting.scratch / "nemo"
    theirs = run_process([setting.nemo, "-c", _NEMO_EXPORT, program, exported])
    (file,) = exported.iterdir()
    if not (found := _triples_in(file)) <= triples:
        raise RuntimeError(f"omq lacks {len(found - triples):,} of Nemo's triples")
    note = f"{len(triples):,} triples; Nemo, which is given no rule with an unnamed individual, writes {len(found):,}"
    return Figure(what, ours, "Nemo", Samples((theirs.seconds,)), 1, note)


def _triples_in(path: Path) -> set[bytes]:
    """Those about the data, without the ontology's own annotations."""
    with path.open("rb") as file:
        return {line for line in file if line.startswith(b"<http://www.")}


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
