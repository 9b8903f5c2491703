"""NPD and LUBM(10) on one PostgreSQL server, beside Ontop. Both answer over HTTP on loopback, as CSV."""

from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from itertools import product
from pathlib import Path

from benchmarks.harness import OMQ, Figure, Finished, Samples, Setting, row_counts, run_process, timed
from benchmarks.ontop_systems import ONTOP_SECONDS, Answer, Ask, Case, EndpointFailure, answer_of, endpoint
from benchmarks.postgres import execute, load_npd, scratch_database

_PEER = "Ontop 5.5"
_NO_PEER = "no Ontop: give --ontop"
_WARM_UP_PASSES = 3
_COLD_QUERY = "01.rq"
_STREAM_ROWS = (100_000, 10_000_000)
_STREAM_MAPPING = """[PrefixDeclaration]
: http://example.org/
[MappingDeclaration] @collection [[
mappingId rows
target :row{id} :label {label} .
source SELECT id, label FROM rows
]]
"""


def run(setting: Setting) -> Iterator[Figure]:
    if setting.postgres is None:
        yield Figure("NPD and LUBM on PostgreSQL", note="no server: give --postgres")
        return
    yield _streaming(setting, setting.postgres)
    for benchmark in (_npd, _lubm):
        with scratch_database(setting.postgres) as url:
            yield from benchmark(setting, url)


def _npd(setting: Setting, url: str) -> Iterator[Figure]:
    folder = setting.corpus / "npd"
    load_npd(url, folder)
    case = Case(url, folder / "npd-v2-ql.owl", folder / "npd-v2-ql.obda", setting.scratch)
    counts = row_counts(folder, "correct_rows_existential_on")
    yield from _cold(setting, case, folder / "queries" / _COLD_QUERY, counts[_COLD_QUERY])
    yield from _warm(setting, case, "NPD", {folder / "queries" / name: count for name, count in counts.items()}, 1.2)


def _lubm(setting: Setting, url: str) -> Iterator[Figure]:
    from omq.lubm.tables import copy_to_tables

    folder, mapping = setting.corpus / "lubm", setting.scratch / "lubm.r2rml.ttl"
    mapping.write_text(copy_to_tables(folder / "lubm10.nt.gz", url), encoding="utf-8")
    execute(url, "VACUUM ANALYZE")
    case = Case(url, folder / "univ-bench.owl", mapping, setting.scratch, "ql")
    counts = {
        folder / "queries" / f"{name}.rq": n for name, n in row_counts(folder, "lubm10_ql").items() if name[0] == "q"
    }
    yield from _warm(setting, case, "LUBM(10) in PostgreSQL", counts, None)


def _check(what: object, found: int, expected: int) -> None:
    if found != expected:
        raise AssertionError(f"{what} gave {found:,} rows, not {expected:,}")


def _cold(setting: Setting, case: Case, query: Path, count: int) -> Iterator[Figure]:
    def runs(command: list[str | Path]) -> list[Finished]:
        output, finished = setting.scratch / "cold.csv", []
        for _ in range(setting.repeats):
            finished.append(run_process([*command, "-q", query, "-o", output]))
            _check(command, answer_of(output.read_bytes()).total(), count)  # Ontop exits with 0 after an error
            output.unlink()
        return finished

    ours, theirs = runs(case.omq("query")), runs(case.ontop(setting.ontop, "query")) if setting.ontop else []
    note = "" if theirs else _NO_PEER
    for what, field, unit, at_most in (("time", "seconds", "s", 0.2), ("peak memory", "megabytes", "MB", 0.5)):
        mine, peers = (Samples(tuple(getattr(one, field) for one in side), unit) for side in (ours, theirs))
        yield Figure(f"NPD, one query from a cold start: {what}", mine, _PEER, peers if theirs else None, at_most, note)


def _warm(setting: Setting, case: Case, title: str, counts: dict[Path, int], worst: float | None) -> Iterator[Figure]:
    """A query that Ontop gets wrong or gives up on counts towards our total only."""
    queries = {path.stem: path.read_text(encoding="utf-8") for path in counts}
    what = f"{title}, {len(queries)} queries, warm"
    with ExitStack() as running:
        omq = running.enter_context(endpoint(case.omq("serve"), setting.scratch / "omq.log"))
        answers = {name: answer_of(omq(text)) for name, text in queries.items()}
        for path, count in counts.items():
            _check(f"omq on {path.name}", answers[path.stem].total(), count)
        if setting.ontop is None:
            yield Figure(what, total_of(turn_about([(omq, queries)], setting.repeats)[0]), _PEER, None, 0.5, _NO_PEER)
            return
        ontop = running.enter_context(endpoint(case.ontop(setting.ontop, "endpoint"), setting.scratch / "ontop.log"))
        faults = {name: fault for name, text in queries.items() if (fault := _fault(ontop, text, answers[name]))}
        agreed = {name: text for name, text in queries.items() if name not in faults}
        ours, theirs = turn_about([(omq, queries), (ontop, agreed)], setting.repeats)
    notes = (f"Ontop's total leaves out query {name}, where {fault}" for name, fault in faults.items())
    yield Figure(what, total_of(ours), _PEER, total_of(theirs), 0.5, "; ".join(["both cache compiled queries", *notes]))
    ratios = {name: ours[name].median / theirs[name].median for name in agreed}
    name, *rest = sorted(ratios, key=ratios.__getitem__, reverse=True)
    note = "next: " + ", ".join(f"{other} at {ratios[other]:.2f}" for other in rest[:4])
    yield Figure(f"{title}, the query with the worst ratio ({name})", ours[name], _PEER, theirs[name], worst, note)


def _fault(ontop: Ask, query: str, expected: Answer) -> str:
    try:
        found = answer_of(ontop(query))
    except EndpointFailure:
        return f"it fails or takes over {ONTOP_SECONDS} s"
    if found.total() != expected.total():
        return f"it gives {found.total():,} rows for {expected.total():,}"
    return "" if found == expected else f"{(found - expected).total():,} of its rows differ from ours"


def turn_about(systems: list[tuple[Ask, dict[str, str]]], repeats: int) -> list[dict[str, Samples]]:
    """The systems take turns at each query, so that they meet the same load on the machine."""
    seconds: list[dict[str, list[float]]] = [{name: [] for name in queries} for _, queries in systems]
    for _, name in product(range(_WARM_UP_PASSES + repeats), seconds[0]):
        for (ask, queries), taken in zip(systems, seconds, strict=True):
            if name in queries:
                taken[name] += timed(partial(ask, queries[name]), 1).values
    return [{name: Samples(tuple(values[_WARM_UP_PASSES:])) for name, values in taken.items()} for taken in seconds]


def total_of(times: dict[str, Samples]) -> Samples:
    return Samples(tuple(map(sum, zip(*(samples.values for samples in times.values()), strict=True))))


def _streaming(setting: Setting, server: str) -> Figure:
    mapping, keys, output = (setting.scratch / name for name in ("rows.obda", "rows.keys", "rows.csv"))
    mapping.write_text(_STREAM_MAPPING, encoding="utf-8")
    keys.write_text("rows:id\n", encoding="utf-8")
    finished = []
    with scratch_database(server) as url:
        for count in _STREAM_ROWS:
            numbers = f"SELECT generate_series(1, {count}) AS id"
            execute(url, f"CREATE OR REPLACE VIEW rows AS SELECT id, 'row ' || id AS label FROM ({numbers}) AS numbers")
            source: list[str | Path] = ["--db", url, "-m", mapping, "--keys", keys]
            finished.append(run_process([OMQ, "query", *source, "-e", "SELECT * { ?row :label ?label }", "-o", output]))
            with output.open("rb") as lines:
                _check("the stream", sum(1 for _ in lines) - 1, count)
            output.unlink()
    few, many = (Samples((one.megabytes,), "MB") for one in finished)
    what = f"Peak memory while {_STREAM_ROWS[1]:,} rows stream out"
    return Figure(what, many, f"omq on {_STREAM_ROWS[0]:,} rows", few, 1.2, f"in {finished[1].seconds:.1f} s")
