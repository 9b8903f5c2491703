"""Triples and quads as documents."""

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import BinaryIO

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import Constant, Quad
from owl2rules.rdf.vocabulary import RDF
from sparql.abbreviation import Abbreviator
from sparql.algebra import Row
from sparql.results.batches import turtle_batches, write_all

QUAD_FORMATS = ("nq", "trig", "jsonld")


def write_quads(quads: Iterable[Quad], format_name: str, output: BinaryIO, *, prefixes: Mapping[str, str] = {}) -> None:
    """The default graph is None, and only the `QUAD_FORMATS` can hold any other."""
    if format_name not in QUAD_FORMATS:
        quads = map(_in_default_graph, quads)
    if format_name == "jsonld":
        from sparql.results.json_ld import write_json_ld

        write_json_ld(quads, output)
    elif format_name == "rdfxml":
        from sparql.results.rdf_xml import rdf_xml

        write_all(rdf_xml(quads), output)
    else:
        write_all(_turtle(quads, prefixes) if format_name in ("ttl", "trig") else _lines(quads), output)


def _in_default_graph(quad: Quad) -> Quad:
    if quad[3] is not None:
        raise UnsupportedError(f"the data has the named graph {quad[3]}, which only nq, trig and jsonld can hold")
    return quad


def _lines(statements: Iterable[Row]) -> Iterator[str]:
    for batch in turtle_batches(statements):
        yield " .\n".join([" ".join(filter(None, statement)) for statement in batch]) + " .\n"


def _turtle(quads: Iterable[Quad], prefixes: Mapping[str, str]) -> Iterator[str]:
    """A batch is grouped by graph and subject, and a prefix is declared before the first batch that uses it."""
    abbreviator = Abbreviator(prefixes)
    short = lru_cache(maxsize=10_000)(abbreviator)
    declared: set[str] = set()
    for batch in turtle_batches(quads):
        graphs: dict[Constant | None, dict[str, dict[str, list[str]]]] = {}
        for subject, predicate, object_, graph in batch:
            verb = "a" if predicate == RDF.type else short(predicate)
            graphs.setdefault(graph, {}).setdefault(short(subject), {}).setdefault(verb, []).append(short(object_))
        blocks = []
        for graph, subjects in graphs.items():
            text = "".join([f"{subject} {_properties(properties)} .\n" for subject, properties in subjects.items()])
            blocks.append(f"{short(graph)} {{\n{text}}}\n" if graph else text)
        if new := sorted(abbreviator.used - declared):
            declared.update(new)
            yield "".join(f"@prefix {prefix}: <{prefixes[prefix]}> .\n" for prefix in new) + "\n"
        yield "".join(blocks)


def _properties(objects_by_verb: Mapping[str, list[str]]) -> str:
    return " ;\n    ".join([f"{verb} {', '.join(objects)}" for verb, objects in objects_by_verb.items()])
