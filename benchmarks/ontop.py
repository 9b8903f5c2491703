"""NPD and LUBM(10) on one PostgreSQL server, beside Ontop. Both answer over HTTP on loopback, as CSV."""

import csv
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, Finished, Samples, Setting, run_process, timed
from benchmarks.ontop_systems import OMQ, Ask, Case, answer_of, endpoint
from benchmarks.postgres import execute, load_npd, scratch_database

_PEER = "Ontop 5.5"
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
    counts = _counts(folder, "correct_rows_existential_on")
    yield from _cold(setting, case, folder / "queries" / _COLD_QUERY, counts[_COLD_QUERY])
    yield from _warm(setting, case, "NPD", {folder / "queries" / name: count for name, count in counts.items()}, 1.2)


def _lubm(setting: Setting, url: str) -> Iterator[Figure]:
    from omq.lubm.tables import copy_to_tables

    folder, mapping = setting.corpus / "lubm", setting.scratch / "lubm.r2rml.ttl"
    mapping.write_text(copy_to_tables(folder / "lubm10.nt.gz", url), encoding="utf-8")
    execute(url, "VACUUM ANALYZE")
    case = Case(url, folder / "univ-bench.owl", mapping, setting.scratch, "ql")
    counts = {
        folder / "queries" / f"{name}.rq": n for name, n in _counts(folder, "lubm10_ql").items() if name[0] == "q"
    }
    yield from _warm(setting, case, "LUBM(10) in PostgreSQL", counts, None)


def _counts(folder: Path, column: str) -> dict[str, int]:
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        return {row["query"]: int(row[column]) for row in csv.DictReader(file, delimiter="\t")}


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
    note = "" if theirs else "no Ontop: give --ontop"
    for what, field, unit, at_most in (("time", "seconds", "s", 0.2), ("peak memory", "megabytes", "MB", 0.5)):
        mine, peers = (Samples(tuple(getattr(one, field) for one in side), unit) for side in (ours, theirs))
        yield Figure(f"NPD, one query from a cold start: {what}", mine, _PEER, peers if theirs else None, at_most, note)


def _warm(setting: Setting, case: Case, title: str, counts: dict[Path, int], worst: float | None) -> Iterator[Figure]:
    queries = {path.stem: path.read_text(encoding="utf-8") for path in counts}
    with endpoint(case.omq("serve"), setting.scratch / "omq.log") as omq:
        answers = {name: answer_of(omq(text)) for name, text in queries.items()}
        for path, count in counts.items():
            _check(f"omq on {path.name}", answers[path.stem].total(), count)
        if setting.ontop is None:
            total = _total(_times([omq], queries, setting.repeats)[0], list(queries))
            yield Figure(f"{title}, {len(queries)} queries, warm", total, _PEER, None, 0.5, "no Ontop: give --ontop")
            return
        with endpoint(case.ontop(setting.ontop, "endpoint"), setting.scratch / "ontop.log") as ontop:
            others = {
                name: other for name, text in queries.items() if (other := answer_of(ontop(text))) != answers[name]
            }
            ours, theirs = _times([omq, ontop], queries, setting.repeats)
    agreed = [name for name in queries if name not in others]
    note = "both cache compiled queries" + "".join(
        f"; query {name} is left out, as Ontop's {other.total():,} rows are not the expected {answers[name].total():,}"
        for name, other in others.items()
    )
    yield Figure(
        f"{title}, {len(agreed)} queries, warm", _total(ours, agreed), _PEER, _total(theirs, agreed), 0.5, note
    )
    if others:
        every = list(queries)
        yield Figure(f"{title}, all {len(every)} queries, warm", _total(ours, every), _PEER, _total(theirs, every), 0.5)
    ratios = {name: ours[name].median / theirs[name].median for name in agreed}
    name, *rest = sorted(ratios, key=ratios.__getitem__, reverse=True)
    note = "next: " + ", ".join(f"{other} at {ratios[other]:.2f}" for other in rest[:4])
    yield Figure(f"{title}, the query with the worst ratio ({name})", ours[name], _PEER, theirs[name], worst, note)


def _times(systems: list[Ask], queries: dict[str, str], repeats: int) -> list[dict[str, Samples]]:
    """The systems take turns at each query, so that they meet the same load on the machine."""
    seconds: list[dict[str, list[float]]] = [{name: [] for name in queries} for _ in systems]
    for _ in range(_WARM_UP_PASSES + repeats):
        for name, text in queries.items():
            for ask, taken in zip(systems, seconds, strict=True):
                taken[name] += timed(partial(ask, text), 1).values
    return [{name: Samples(tuple(values[_WARM_UP_PASSES:])) for name, values in taken.items()} for taken in seconds]


def _total(times: dict[str, Samples], names: list[str]) -> Samples:
    return Samples(tuple(map(sum, zip(*(times[name].values for name in names), strict=True))))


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
            finished.append(
                run_process([*OMQ, "query", *source, "-e", "SELECT * { ?row :label ?label }", "-o", output])
            )
            with output.open("rb") as lines:
                _check("the stream", sum(1 for _ in lines) - 1, count)
            output.unlink()
    few, many = (Samples((one.megabytes,), "MB") for one in finished)
    what = f"Peak memory while {_STREAM_ROWS[1]:,} rows stream out"
    return Figure(what, many, f"omq on {_STREAM_ROWS[0]:,} rows", few, 1.2, f"in {finished[1].seconds:.1f} s")
