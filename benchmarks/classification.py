"""The entailed class hierarchy, from the file to the rows, in CPU time. ELK and Konclude are optional peers."""

import gzip
import os
import random
import resource
import shutil
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.harness import OMQ, Figure, Finished, Samples, Setting, run_process

_ALL = "SELECT ?c ?d { ?c rdfs:subClassOf ?d }"
_GALEN_PAIRS = 453_710
_ONE_CLASS = "<http://www.co-ode.org/ontologies/galen#Pericarditis>"
_SMALL, _LARGE = 2_000, 20_000


def run(setting: Setting) -> Iterator[Figure]:
    galen = setting.scratch / "galen.nt"
    galen.write_bytes(gzip.decompress((setting.corpus / "real/galen/ontology/galen-el.nt.gz").read_bytes()))
    seconds, last = _query(galen, _ALL, setting)
    if last.output.count(b"\n") != _GALEN_PAIRS + 1:
        raise RuntimeError("GALEN's hierarchy has the wrong number of rows")
    elk, konclude = _elk(galen, setting), _konclude(galen, setting)
    what = "GALEN, all subsumptions"
    yield Figure(what, seconds, "ELK", elk, at_most=1, note="" if elk else "no --elk")
    yield Figure(what, seconds, "Konclude", konclude, note="writes only direct ones" if konclude else "not on the PATH")
    yield Figure(f"{what}: memory", Samples((last.megabytes,), "MB"), at_most=1000)
    seconds, last = _query(galen, f"SELECT ?d {{ {_ONE_CLASS} rdfs:subClassOf ?d }}", setting)
    if last.output.count(b"\n") < 3:
        raise RuntimeError(f"{_ONE_CLASS} has no superclasses")
    reading, _ = _query(galen, "ASK {}", setting)
    yield Figure("GALEN, the superclasses of one class", seconds, "omq reading the file", reading, at_most=1.5)
    small, large = (_query(_defined_classes(size, setting), _ALL, setting)[0] for size in (_SMALL, _LARGE))
    yield Figure(f"All subsumptions, {_LARGE:,} random EL classes", large, f"omq at {_SMALL:,}", small, at_most=15)


def _cpu(command: Sequence[str | Path], setting: Setting) -> tuple[Samples, Finished]:
    seconds = []
    for _ in range(setting.repeats):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        last = run_process(command)
        seconds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return Samples(tuple(seconds), "CPU s"), last


def _query(ontology: Path, query: str, setting: Setting) -> tuple[Samples, Finished]:
    return _cpu([OMQ, "query", "--strict", "-t", ontology, "-e", query], setting)


def _elk(ontology: Path, setting: Setting) -> Samples | None:
    if setting.elk is None:
        return None
    classes = os.pathsep.join(map(str, (setting.scratch, *setting.elk.glob("*.jar"))))
    run_process(["javac", "-cp", classes, "-d", setting.scratch, Path(__file__).with_name("Elk.java")])
    seconds, last = _cpu(["java", "-cp", classes, "Elk", ontology], setting)
    if int(last.output) != _GALEN_PAIRS:
        raise RuntimeError(f"ELK finds {int(last.output):,} subsumptions")
    return seconds


def _konclude(ontology: Path, setting: Setting) -> Samples | None:
    """It reads functional syntax, and is not charged for the conversion."""
    from owl2rules.ontology.hermit import functional_syntax
    from owl2rules.ontology.loading import build_ontology, read_documents

    if not shutil.which("Konclude"):
        return None
    documents, converted = read_documents([ontology]), ontology.with_suffix(".ofn")
    converted.write_text(functional_syntax(documents.documents[0].triples, build_ontology(documents, "horn"))[0])
    found = setting.scratch / "hierarchy.owx"
    seconds, _ = _cpu(["Konclude", "classification", "-w", "2", "-i", converted, "-o", found], setting)
    if found.read_text().count("<SubClassOf>") < 10_000:
        raise RuntimeError("Konclude did not classify the ontology")
    return seconds


def _defined_classes(size: int, setting: Setting) -> Path:
    """A tree of classes, with half as many definitions over its upper part and as many existential superclasses."""
    choose, upper = random.Random(0).randrange, size // 9
    axioms = [f"SubClassOf(:C{number} :C{(number - 1) // 3})" for number in range(1, size)]
    for number in range(size // 2):
        restriction = f"ObjectSomeValuesFrom(:r{choose(5)} :{'CCD'[choose(3)]}{choose(upper)})"
        axioms.append(f"EquivalentClasses(:D{number} ObjectIntersectionOf(:C{choose(upper)} {restriction}))")
        axioms.append(f"SubClassOf(:C{choose(upper, size)} ObjectSomeValuesFrom(:r{choose(5)} :C{choose(size)}))")
        if number % 5 == 0:
            axioms.append(f"SubClassOf(:D{number} :C{choose(upper, size)})")
    path = setting.scratch / "defined.ofn"
    path.write_text("\n".join(("Prefix(:=<urn:class:>) Ontology(", *axioms, ")")))
    return path
