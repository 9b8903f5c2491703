"""Large ontologies: a whole `omq query` on the root class, at 10,000 and at 100,000 classes."""

from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.harness import OMQ, Figure, Samples, Setting, run_process

_SMALL, _LARGE = 10_000, 100_000
_PARENTS: dict[str, Callable[[int], int]] = {
    "tree of fan-out 10": lambda number: (number - 1) // 10,
    "one level wide": lambda number: 0,
    "one chain deep": lambda number: number - 1,
}


def run(setting: Setting) -> Iterator[Figure]:
    for shape, parent in _PARENTS.items():
        (small_time, small_memory), (time, memory) = (_measure(size, parent, setting) for size in (_SMALL, _LARGE))
        yield Figure(f"{_LARGE:,} classes, {shape}: read, compile and answer", time, at_most=10)
        yield Figure(f"{shape}: growth in time", time, f"omq at {_SMALL:,}", small_time, at_most=12)
        yield Figure(f"{shape}: growth in memory", memory, f"omq at {_SMALL:,}", small_memory, at_most=12)


def _measure(size: int, parent: Callable[[int], int], setting: Setting) -> tuple[Samples, Samples]:
    """Every tenth class has a member."""
    header = "@prefix : <urn:class:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
    ontology = _write(
        setting.scratch / "hierarchy.ttl", header, (f":C{n} rdfs:subClassOf :C{parent(n)} ." for n in range(1, size))
    )
    data = _write(setting.scratch / "members.ttl", header, (f":i{n} a :C{n} ." for n in range(0, size, 10)))
    command: list[str | Path] = [OMQ, "query", "-t", ontology, "-d", data, "-e", "SELECT ?x { ?x a :C0 }"]
    runs = [run_process(command) for _ in range(setting.repeats)]
    if any(finished.output.count(b"\n") != size // 10 + 1 for finished in runs):
        raise RuntimeError(f"the root of {size:,} classes has the wrong number of members")
    return Samples(tuple(done.seconds for done in runs)), Samples(tuple(done.megabytes for done in runs), "MB")


def _write(path: Path, header: str, lines: Iterator[str]) -> Path:
    path.write_text(header + "\n".join(lines))
    return path
