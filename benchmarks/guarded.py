"""Guarded rules: time against the size of the data, and the sizes of the combined rewriting's two forms."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import omq
from benchmarks.harness import Figure, Samples, Setting
from benchmarks.rule_families import PROJECTS, ancestors, conditions
from omq.rewriting import combined
from omq.rewriting.budget import Budget
from omq.rewriting.datalog import Program
from omq.settings import Algorithm, Engine
from owl2rules.dlgp import parse_dlgp

PROJECT_COUNT = 20_000
CHAIN = 20
"""Each project is part of the one before, in chains this long. Every other chain starts with a funded one."""

QUERY = "?(A) :- mentors(M,L,A), paid(M)."
FAMILIES = (("n conditions on one null", conditions, (1, 2, 4, 6)), ("a line of n fathers", ancestors, (1, 2, 4, 8)))
_RUNS: tuple[tuple[Algorithm, Engine], ...] = (("auto", "oxigraph"), ("combined", "oxigraph"), ("combined", "duckdb"))


def run(setting: Setting, projects: int = PROJECT_COUNT) -> Iterator[Figure]:
    (rules := setting.scratch / "projects.dlgp").write_text(PROJECTS, encoding="utf-8")
    files = {count: _data(count, setting.scratch) for count in (projects, 10 * projects)}
    for algorithm, engine in _RUNS:
        _seconds(rules, files[projects], projects, algorithm, engine)  # for the imports
        small, large = (
            Samples(tuple(_seconds(rules, data, count, algorithm, engine) for _ in range(setting.repeats)))
            for count, data in files.items()
        )
        what = f"{algorithm} on {engine}, {10 * projects:,} projects"
        yield Figure(what, large, f"{projects:,} projects", small, at_most=15, note="a first query, without loading")
    for title, family, parameters in FAMILIES:
        yield from (_sizes(f"{title}, n = {n}", family(n)) for n in parameters)


def _data(projects: int, folder: Path) -> Path:
    with (path := folder / f"projects-{projects}.ttl").open("w", encoding="utf-8") as file:
        file.write("@prefix : <urn:x:> .\n")
        for n in range(projects):
            place = f"; :partOf :p{n - 1}" if n % CHAIN else "; a :Funded" if n % (2 * CHAIN) == 0 else ""
            file.write(f":p{n} :area :a{n} {place} .\n")
    return path


def _seconds(rules: Path, data: Path, projects: int, algorithm: Algorithm, engine: Engine) -> float:
    with warnings.catch_warnings(), omq.KnowledgeBase(rules, data=data, engine=engine) as kb:
        warnings.simplefilter("error", omq.OmqWarning)
        start = time.perf_counter()
        count = len(kb.query(QUERY, algorithm=algorithm))
        seconds = time.perf_counter() - start
    if count != projects // 2:
        raise RuntimeError(f"{algorithm} on {engine} gives {count:,} answers for {projects:,} projects")
    return seconds


def _sizes(what: str, text: str) -> Figure:
    document = parse_dlgp(text)
    (query,) = document.queries
    types = combined.linearise(query, document.rules, Budget())
    factorised, polynomial = (
        Samples((rewrite(query, types, Budget()).size,), "symbols")
        for rewrite in (combined.factorised, combined.of_polynomial_size)
    )
    first_half = Program(types.datalog, query.atoms[0]).size
    note = f"{len(types.generators):,} types; the Datalog that derives them has {first_half:,} symbols"
    return Figure(f"Factorised rewriting for {what}", factorised, "polynomial", polynomial, note=note)
