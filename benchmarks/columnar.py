"""The DuckDB engine: beside materialisation, as the data grows tenfold, and around the size where `auto` picks it."""

import gzip
import shutil
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import pyoxigraph as ox

from benchmarks import lubm_data
from benchmarks.fixpoint import NEMO_COUNTS, nemo_program
from benchmarks.harness import OMQ, Figure, Finished, Samples, Setting, run_process
from benchmarks.oxigraph import beside_materialised
from omq.stores.choice import COLUMNAR_FROM_BYTES

_LIMIT_MEGABYTES = 4000
_HEAVY = ("q02", "q06", "q09", "q14")

_ALL_ANSWERS = """
import sys, omq
ontology, data, *queries = sys.argv[1:]
with omq.KnowledgeBase(ontology=ontology, data=data, engine="duckdb") as kb:
    print(*(len(kb.query(text)) for text in queries))
"""
_REASONABLE = """
import sys, types
# It gives its triples as rdflib's terms, and making those would be much of its time.
rdflib = sys.modules["rdflib"] = types.ModuleType("rdflib")
rdflib.URIRef, rdflib.BNode, rdflib.Literal, rdflib.term = str, str, slice, rdflib
import reasonable
reasoner = reasonable.PyReasoner()
for path in sys.argv[1:]:
    reasoner.load_file(path)
print(sum(p.endswith("#type") and str(o).endswith("#Student") for _, p, o in reasoner.reason()))
"""
_TIMED_QUERIES = """
import sys, time, omq
ontology, store, memory, repeats, *queries = sys.argv[1:]
with omq.KnowledgeBase(ontology=ontology, store=store, memory=memory) as kb:
    for _ in range(2):
        counts = [len(kb.query(text)) for text in queries]
    print(*counts)
    for _ in range(int(repeats)):
        start = time.perf_counter()
        for text in queries:
            kb.query(text)
        print(time.perf_counter() - start)
"""


def run(setting: Setting) -> Iterator[Figure]:
    figures = list(beside_materialised(setting, "duckdb", at_most=0.5))
    yield from figures
    [peer_queries] = [figure.theirs.median / 1000 for figure in figures if figure.at_most and figure.theirs]
    yield from _from_file_to_answers(setting, peer_queries)
    yield from _growth(setting)
    yield from _threshold(setting)


def _seconds(runs: list[Finished]) -> Samples:
    return Samples(tuple(finished.seconds for finished in runs))


def _megabytes(runs: list[Finished]) -> Samples:
    return Samples(tuple(finished.megabytes for finished in runs), "MB")


def _from_file_to_answers(setting: Setting, peer_queries: float) -> Iterator[Figure]:
    what, peer = "LUBM(10) on DuckDB, from the file to the 14 answers", "reasonable, then Oxigraph's queries"
    queries, expected = lubm_data.queries(setting), lubm_data.expected_counts(setting, 10)
    ontology, data = lubm_data.ontology_file(setting), lubm_data.data_file(setting, 10)
    ours = [
        run_process([sys.executable, "-c", _ALL_ANSWERS, ontology, data, *queries.values()])
        for _ in range(setting.repeats)
    ]
    assert all([*map(int, finished.output.split())] == [expected[name] for name in queries] for finished in ours)
    yield from _beside_nemo(setting, what, ours, [expected[name] for name in queries])
    if find_spec("reasonable") is None:
        yield Figure(f"{what}: time", _seconds(ours), peer, note="reasonable is not installed")
        return
    theirs = run_process([sys.executable, "-c", _REASONABLE, *_as_turtle(setting, ontology, data)])
    assert int(theirs.output) == expected["q06"]
    note = "the peer runs once, reads unpacked files, and is not charged for rdflib's terms or for loading Oxigraph"
    yield Figure(f"{what}: time", _seconds(ours), peer, Samples((theirs.seconds + peer_queries,)), 0.1, note)
    yield Figure(f"{what}: peak memory", _megabytes(ours), "reasonable", _megabytes([theirs]), 0.25)


def _beside_nemo(setting: Setting, what: str, ours: list[Finished], counts: list[int]) -> Iterator[Figure]:
    if not setting.nemo:
        yield Figure(f"{what}: time", _seconds(ours), "Nemo", note="Nemo is missing: give --nemo")
        return
    queries = sorted((setting.corpus / "lubm" / "queries").glob("q*.rq"))
    program = nemo_program(lubm_data.ontology_file(setting), lubm_data.data_file(setting, 10), queries, setting.scratch)
    theirs = run_process([setting.nemo, "-c", NEMO_COUNTS, program, str(len(queries))])
    right = sum(int(found) == count for found, count in zip(theirs.output.split(), counts, strict=True))
    note = f"Nemo runs once, on the rules without unnamed individuals, and only counts: {right} of 14 are as expected"
    yield Figure(f"{what}: time", _seconds(ours), "Nemo", _seconds([theirs]), note=note)
    yield Figure(f"{what}: peak memory", _megabytes(ours), "Nemo", _megabytes([theirs]))


def _as_turtle(setting: Setting, ontology: Path, data: Path) -> tuple[Path, Path]:
    axioms, facts = setting.scratch / "univ-bench.ttl", setting.scratch / "lubm10.ttl"
    ox.serialize(ox.parse(path=ontology, format=ox.RdfFormat.RDF_XML), axioms, ox.RdfFormat.TURTLE)
    with gzip.open(data) as packed, facts.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return axioms, facts


def _growth(setting: Setting) -> Iterator[Figure]:
    small_loads, small_queries, _ = _load_and_query(setting, 10, loads=setting.repeats)
    loads, queries, querying = _load_and_query(setting, 100, loads=1)
    note = f"generated data, a store on disk, `--memory {_LIMIT_MEGABYTES}MB`"
    yield Figure("LUBM(100) on DuckDB: load", _seconds(loads), "LUBM(10)", _seconds(small_loads), 12, note)
    yield Figure(f"LUBM(100) on DuckDB: {', '.join(_HEAVY)}, warm", queries, "LUBM(10)", small_queries, 12, note)
    yield Figure("LUBM(100) on DuckDB: peak memory of the load", _megabytes(loads), at_most=_LIMIT_MEGABYTES)
    yield Figure("LUBM(100) on DuckDB: peak memory of the queries", _megabytes([querying]), at_most=_LIMIT_MEGABYTES)


def _load_and_query(setting: Setting, universities: int, *, loads: int) -> tuple[list[Finished], Samples, Finished]:
    data, store = setting.scratch / f"generated{universities}.nt.gz", setting.scratch / f"store{universities}"
    memory, queries = f"{_LIMIT_MEGABYTES}MB", lubm_data.queries(setting)
    run_process([OMQ, "lubm", "generate", "--universities", str(universities), "-o", data])
    finished = []
    for _ in range(loads):
        shutil.rmtree(store, ignore_errors=True)
        finished.append(run_process([OMQ, "load", "--store", store, "--engine", "duckdb", "--memory", memory, data]))
    arguments = [str(lubm_data.ontology_file(setting)), str(store), memory, str(setting.repeats)]
    querying = run_process([sys.executable, "-c", _TIMED_QUERIES, *arguments, *(queries[name] for name in _HEAVY)])
    first_line, *seconds = querying.output.splitlines()
    counts = dict(zip(_HEAVY, map(int, first_line.split()), strict=True))
    undergraduates, graduates = _count_students(data)
    assert (counts["q06"], counts["q14"]) == (undergraduates + graduates, undergraduates)
    return finished, Samples(tuple(map(float, seconds))), querying


def _count_students(data: Path) -> tuple[int, int]:
    undergraduates = graduates = 0
    with gzip.open(data) as file:
        while block := file.read(1 << 22) + file.readline():
            undergraduates += block.count(b"#UndergraduateStudent> .")
            graduates += block.count(b"#GraduateStudent> .")
    return undergraduates, graduates


def _threshold(setting: Setting) -> Iterator[Figure]:
    data, query = setting.scratch / "part.nt", setting.corpus / "lubm" / "queries" / "q09.rq"
    command: list[str | Path] = [OMQ, "query", "-t", lubm_data.ontology_file(setting), "-d", data, "-q", query]
    for size, engines in (
        (COLUMNAR_FROM_BYTES // 4, ("oxigraph", "duckdb")),
        (COLUMNAR_FROM_BYTES * 4, ("duckdb", "oxigraph")),
    ):
        with gzip.open(lubm_data.data_file(setting, 10)) as whole:
            data.write_bytes(whole.read(size) + whole.readline())
        chosen, other = ([run_process([*command, "--engine", e]) for _ in range(setting.repeats)] for e in engines)
        assert sorted(chosen[0].output.splitlines()) == sorted(other[0].output.splitlines())
        what = f"`omq query` q09 on {size >> 20} MiB of N-Triples, where `auto` picks {engines[0]}"
        yield Figure(what, _seconds(chosen), engines[1], _seconds(other), 1)
