"""Results as response bodies. RDF/XML and JSON-LD are here because protocol clients ask for them."""

import re
from collections.abc import Iterator, Mapping
from typing import BinaryIO

import pyoxigraph as ox

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.oxigraph_terms import to_oxigraph
from owl2rules.rdf.terms import Literal, Triple
from sparql.backend import Result, Triples
from sparql.results import write_result

_OXIGRAPH_FORMATS = {"rdfxml": ox.RdfFormat.RDF_XML, "jsonld": ox.RdfFormat.JSON_LD}
_ENDS_IN_XML_NAME = re.compile(r"[^\W\d][\d.-]*>$")
_CHANGED_BY_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
"""Oxigraph writes a carriage return unescaped, which a parser reads as a line feed."""


def write_document(result: Result, format_name: str, output: BinaryIO, prefixes: Mapping[str, str]) -> None:
    if isinstance(result, Triples) and format_name in _OXIGRAPH_FORMATS:
        ox.serialize(_converted(result.triples, format_name), output, _OXIGRAPH_FORMATS[format_name])
    else:
        write_result(result, format_name, output, prefixes=prefixes)


def _converted(triples: Iterator[Triple], format_name: str) -> Iterator[ox.Triple]:
    for triple in triples:
        try:
            if format_name == "rdfxml":
                _check_fits_xml(triple)
            converted = ox.Triple(*map(to_oxigraph, triple))  # type: ignore[arg-type]
        except ValueError as cause:
            text = " ".join(triple)[:300]
            raise UnsupportedError(f"this format cannot hold {text} ({cause}); accept text/turtle") from None
        yield converted


def _check_fits_xml(triple: Triple) -> None:
    _, predicate, value = triple
    if not _ENDS_IN_XML_NAME.search(predicate):
        raise ValueError("the predicate does not end in an XML name")
    if isinstance(value, Literal) and _CHANGED_BY_XML.search(value.lexical):
        raise ValueError("the literal has a control character")
