"""The 45 Requiem rewritings beside Rapid and PURE, and the speed-up of parallel XRewrite."""

import csv
import os
import re
import subprocess
import time
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import OMQ, Figure, Samples, Setting, timed
from benchmarks.rule_families import multi_linear
from omq.rewriting.auto import Rewriter
from omq.rewriting.budget import Budget
from omq.rewriting.flatten import minimal_ucq
from omq.rewriting.ucq.algorithms import UCQ_ALGORITHMS
from omq.rewriting.ucq.canonical import canonical
from owl2rules.dlgp import parse_dlgp
from owl2rules.logic.homomorphism import core
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.terms import IRI, Variable

PURE_PATIENCE = 10
"""PURE needs minutes for some queries, so it is stopped after this many times omq's time, and counted as that."""

WARM_UPS = 3
_RAPID_ATOM = re.compile(r"([^\s(),]+)\(([^)]*)\)")


class Case(NamedTuple):
    folder: Path
    name: str
    size: int
    query: CQ
    rules: Sequence[Rule]

    def __str__(self) -> str:
        return f"{self.folder.name} {self.name}"


def run(setting: Setting) -> Iterator[Figure]:
    cases = list(_cases(setting.corpus / "rewriting"))
    yield from _warm(cases, setting)
    yield from _whole_processes(cases, setting)
    yield from _parallel(cases, setting)


def _cases(corpus: Path) -> Iterator[Case]:
    with (corpus / "expected.tsv").open(encoding="utf-8") as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if row["ontology"] not in ("NPD", "Deep100")]
    for ontology, group in groupby(rows, lambda row: row["ontology"]):
        rules = parse_dlgp((corpus / ontology / "rules.dlgp").read_text(encoding="utf-8")).rules
        for row in group:
            (query,) = parse_dlgp((corpus / ontology / f"{row['query']}.dlgp").read_text(encoding="utf-8")).queries
            yield Case(corpus / ontology, row["query"], int(row["minimal_ucq_size"]), query, rules)


def _rewrite(case: Case) -> tuple[float, float, list[CQ]]:
    """The seconds to the factorised rewriting and to the UCQ. The rules are indexed, but nothing is cached."""
    rewriter, budget = Rewriter(case.rules), Budget()
    start = time.perf_counter()
    rewriting = rewriter.rewrite(case.query, budget)
    middle = time.perf_counter()
    union = minimal_ucq(rewriting, budget)
    _require(len(union) == case.size, f"omq gives {len(union)} CQs for {case}")
    return middle - start, time.perf_counter() - start, union


def _warm(cases: Sequence[Case], setting: Setting) -> Iterator[Figure]:
    theirs: dict[str, list[float]] = {}
    for _, group in groupby(cases, lambda case: case.folder) if setting.rapid else ():
        theirs |= _rapid_warm(list(group), setting)
    times = {str(case): [_rewrite(case)[:2] for _ in range(setting.repeats)] for case in cases}
    ours = {name: [whole for _, whole in found] for name, found in times.items()}
    note = f"no loading or printing; Rapid after {WARM_UPS} passes" if theirs else "needs --rapid"
    yield Figure("45 minimal UCQs, warm", _total(ours), "Rapid", _total(theirs), at_most=1, note=note)
    largest = str(max(cases, key=lambda case: case.size))
    peer = Samples(tuple(theirs[largest])) if theirs else None
    yield Figure(f"The largest, {largest}", Samples(tuple(ours[largest])), "Rapid", peer)
    factorised = {name: Samples(tuple(1000 * first for first, _ in found), "ms") for name, found in times.items()}
    slowest = max(factorised, key=lambda name: factorised[name].median)
    yield Figure("Slowest factorised rewriting", factorised[slowest], at_most=10, note=slowest)


def _total(seconds: dict[str, list[float]]) -> Samples | None:
    return Samples(tuple(map(sum, zip(*seconds.values(), strict=True)))) if seconds else None


def _rapid_command(cases: Sequence[Case], setting: Setting) -> list[str]:
    lines = []
    for case in cases:
        names = {variable: f"?{number}" for number, variable in enumerate(variables_of(case.query.atoms))}
        head, *body = (
            f"{local_name(predicate.value)}({','.join(names[term] for term in terms if isinstance(term, Variable))})"
            for predicate, terms in (Atom(IRI("Q"), case.query.answer), *case.query.atoms)
        )
        lines.append(f"{head} <- {', '.join(body)}")
    (queries := setting.scratch / "rapid-queries.txt").write_text("\n".join(lines), encoding="utf-8")
    return ["java", "-jar", str(setting.rapid), "DU", "SHORT", str(cases[0].folder / "ontology.owl"), str(queries)]


def _rapid_warm(cases: list[Case], setting: Setting) -> dict[str, list[float]]:
    """Rapid reports no times. A query's time is the pause in its output between the last UCQ and this one."""
    runs = cases * (WARM_UPS + setting.repeats)
    chunks = []
    with subprocess.Popen(_rapid_command(runs, setting), stdout=subprocess.PIPE, bufsize=0) as process:
        while process.stdout and (chunk := process.stdout.read(1 << 20)):
            chunks.append((time.perf_counter(), chunk))
    arrivals = [moment for moment, chunk in chunks for _ in range(chunk.count(b"\n"))]
    lines = zip(arrivals, b"".join(chunk for _, chunk in chunks).decode().split("\n"), strict=False)
    queries = [(moment, line) for moment, line in lines if line.startswith("Q(")]
    _require(len(queries) == sum(case.size for case in runs), f"Rapid gives other sizes for {cases[0].folder.name}")
    seconds: dict[str, list[float]] = {}
    start = 0
    for number, case in enumerate(runs):
        if number < len(cases):
            found = [_from_rapid(line) for _, line in queries[start : start + case.size]]
            _require(_spellings(found) == _spellings(_rewrite(case)[2]), f"Rapid and omq differ on {case}")
        elif number >= len(cases) * WARM_UPS:
            seconds.setdefault(str(case), []).append(queries[start][0] - queries[start - 1][0])
        start += case.size
    return seconds


def _from_rapid(line: str) -> CQ:
    head, *body = (
        Atom(IRI(name), tuple(Variable(term.strip()) for term in terms.split(",")))
        for name, terms in _RAPID_ATOM.findall(line)
    )
    return CQ(head.terms, tuple(body))


def _spellings(queries: Sequence[CQ]) -> set[CQ]:
    names = {
        name: IRI(local_name(name.value)) for name in {atom.predicate for query in queries for atom in query.atoms}
    }
    short = (CQ(answer, tuple(Atom(names[name], terms) for name, terms in atoms)) for answer, atoms in queries)
    return {canonical(core(query), Budget().work) for query in short}


def _process(command: Sequence[str | Path], setting: Setting, timeout: float | None = None) -> tuple[float, int | None]:
    """The wall time and the number of CQs, which is None after a timeout. Python caches bytecode, as when installed."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(setting.scratch / "bytecode")}
    start = time.perf_counter()
    try:
        output = subprocess.run(command, capture_output=True, check=True, timeout=timeout, env=environment).stdout
    except subprocess.TimeoutExpired:
        return time.perf_counter() - start, None
    return time.perf_counter() - start, len(re.findall(rb"^[?Q]\(", output, re.MULTILINE))


def _omq_process(case: Case, setting: Setting) -> float:
    files = ["-t", str(case.folder / "ontology.owl"), "-q", str(case.folder / f"{case.name}.rq")]
    seconds, size = _process([OMQ, "rewrite", *files, "--to", "ucq"], setting)
    _require(size == case.size, f"`omq rewrite` gives {size} CQs for {case}")
    return seconds


def _whole_processes(cases: Sequence[Case], setting: Setting) -> Iterator[Figure]:
    """Each command is run once: the 45 queries are the samples."""
    if not (setting.rapid and setting.pure):
        yield Figure("Whole processes", note="needs --rapid and --pure")
        return
    _omq_process(cases[0], setting)
    rows = []
    stopped: list[str] = []
    wrong: list[str] = []
    for case in cases:
        own = _omq_process(case, setting)
        rapid, size = _process(_rapid_command([case], setting), setting)
        _require(size == case.size, f"Rapid gives {size} CQs for {case}")
        files = (case.folder / f"{case.name}.dlgp", case.folder / "rules.dlgp")
        pure, size = _process(
            ["java", "-jar", setting.pure, "rewrite", "-c", "ID", "-u", "-q", *files], setting, PURE_PATIENCE * own
        )
        if size != case.size:
            (stopped if size is None else wrong).append(str(case))
        rows.append((own, rapid, pure))
    ours, rapids, pures = map(Samples, zip(*rows, strict=True))
    what = "Whole process, median and range of the 45"
    yield Figure(what, ours, "Rapid", rapids)
    note = f"stopped at {PURE_PATIENCE} times omq's time: {', '.join(stopped) or 'none'}"
    note += f"; wrong size: {', '.join(wrong) or 'none'}"
    yield Figure(what, ours, "PURE", pures, note=note)
    behind = [str(case) for case, (own, *peers) in zip(cases, rows, strict=True) if own >= min(peers)]
    count = Samples((len(behind),), "of 45")
    yield Figure("Whole processes not ahead of both", count, at_most=5, note=", ".join(behind))


def _parallel(cases: Sequence[Case], setting: Setting) -> Iterator[Figure]:
    document = parse_dlgp(multi_linear(parts=2, atoms=5))
    tied = next(case for case in cases if str(case) == "P5 q5")
    small = [(case.query, case.rules) for case in cases if case.size <= 30 and not case.folder.name.startswith("P5")]
    workloads: dict[str, list[tuple[CQ, Sequence[Rule]]]] = {
        "multi-linear and sticky rules, two parts": [(document.queries[0], document.rules)],
        f"{tied}, which starts as one part": [(tied.query, tied.rules)],
        f"{len(small)} small queries": small,
    }
    for name, work in workloads.items():
        results: dict[int, list[list[CQ]]] = {}
        one, two = (timed(partial(_rewrite_all, work, jobs, results), setting.repeats) for jobs in (1, 2))
        _require(list(map(_spellings, results[1])) == list(map(_spellings, results[2])), f"--jobs changes {name}")
        bound = 1.1 if work is small else None
        note = f"speed-up {one.median / two.median:.2f}"
        yield Figure(f"parallel-xrewrite --jobs 2: {name}", two, "--jobs 1", one, at_most=bound, note=note)


def _rewrite_all(work: Sequence[tuple[CQ, Sequence[Rule]]], jobs: int, results: dict[int, list[list[CQ]]]) -> None:
    results[jobs] = [UCQ_ALGORITHMS["parallel-xrewrite"](query, rules, Budget(), jobs) for query, rules in work]


def _require(holds: bool, otherwise: str) -> None:
    if not holds:
        raise RuntimeError(otherwise)
