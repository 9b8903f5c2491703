"""N-Triples, N-Quads and Turtle."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import BinaryIO

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import Quad, Triple
from owl2rules.rdf.vocabulary import RDF
from sparql.abbreviation import Abbreviator
from sparql.algebra import Row
from sparql.results.batches import turtle_batches, write_all


def write_triples(triples: Iterable[Triple], format_name: str, output: BinaryIO, prefixes: Mapping[str, str]) -> None:
    write_all(_turtle(triples, prefixes) if format_name == "ttl" else _lines(triples), output)


def write_quads(quads: Iterable[Quad], format_name: str, output: BinaryIO, *, prefixes: Mapping[str, str] = {}) -> None:
    """Write `nq`, `nt` or `ttl`. The default graph is None, and only `nq` can hold any other."""
    if format_name == "nq":
        write_all(_lines(quads), output)
    else:
        write_triples(map(_default_graph_triple, quads), format_name, output, prefixes)


def _default_graph_triple(quad: Quad) -> Triple:
    if quad[3] is not None:
        raise UnsupportedError(f"the data has the named graph {quad[3]}, which only the format nq can hold")
    return quad[:3]


def _lines(statements: Iterable[Row]) -> Iterator[str]:
    for batch in turtle_batches(statements):
        yield " .\n".join([" ".join(filter(None, statement)) for statement in batch]) + " .\n"


def _turtle(triples: Iterable[Triple], prefixes: Mapping[str, str]) -> Iterator[str]:
    """Triples are grouped by subject within a batch, and a prefix is declared before the first batch that uses it."""
    abbreviator = Abbreviator(prefixes)
    short = lru_cache(maxsize=10_000)(abbreviator)
    declared: set[str] = set()
    for batch in turtle_batches(triples):
        subjects: dict[str, dict[str, list[str]]] = {}
        for subject, predicate, object_ in batch:
            verb = "a" if predicate == RDF.type else short(predicate)
            subjects.setdefault(short(subject), {}).setdefault(verb, []).append(short(object_))
        if new := sorted(abbreviator.used - declared):
            declared.update(new)
            yield "".join(f"@prefix {prefix}: <{prefixes[prefix]}> .\n" for prefix in new) + "\n"
        yield "".join([f"{subject} {_properties(properties)} .\n" for subject, properties in subjects.items()])


def _properties(objects_by_verb: Mapping[str, list[str]]) -> str:
    return " ;\n    ".join([f"{verb} {', '.join(objects)}" for verb, objects in objects_by_verb.items()])
