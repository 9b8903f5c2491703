"""RDF/XML and JSON-LD, which pyoxigraph writes."""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import pyoxigraph as ox

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.oxigraph_terms import to_oxigraph
from owl2rules.rdf.terms import Literal, Quad

_FORMATS = {"rdfxml": ox.RdfFormat.RDF_XML, "jsonld": ox.RdfFormat.JSON_LD}
_ENDS_IN_XML_NAME = re.compile(r"[^\W\d][\d.-]*>$")
_CHANGED_BY_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")
"""Oxigraph writes a carriage return unescaped, which a parser reads as a line feed."""


def write_through_oxigraph(quads: Iterable[Quad], format_name: str, output: BinaryIO) -> None:
    ox.serialize(_converted(quads, format_name), output, _FORMATS[format_name])
    output.write(b"\n")


def _converted(quads: Iterable[Quad], format_name: str) -> Iterator[ox.Quad]:
    for quad in quads:
        try:
            if format_name == "rdfxml":
                _check_fits_xml(quad)
            converted = ox.Quad(*map(to_oxigraph, filter(None, quad)))  # type: ignore[arg-type]
        except ValueError as cause:
            text = " ".join(quad[:3])[:300]
            raise UnsupportedError(f"this format cannot hold {text} ({cause}); choose Turtle (text/turtle)") from None
        yield converted


def _check_fits_xml(quad: Quad) -> None:
    _, predicate, value, _ = quad
    if not _ENDS_IN_XML_NAME.search(predicate):
        raise ValueError("the predicate does not end in an XML name")
    if isinstance(value, Literal) and _CHANGED_BY_XML.search(value.lexical):
        raise ValueError("the literal has a control character")
