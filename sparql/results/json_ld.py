"""JSON-LD, which pyoxigraph writes."""

from collections.abc import Iterable
from typing import BinaryIO

import pyoxigraph as ox

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.oxigraph_terms import to_oxigraph
from owl2rules.rdf.terms import Quad


def write_json_ld(quads: Iterable[Quad], output: BinaryIO) -> None:
    ox.serialize(map(_converted, quads), output, ox.RdfFormat.JSON_LD)
    output.write(b"\n")


def _converted(quad: Quad) -> ox.Quad:
    try:
        return ox.Quad(*map(to_oxigraph, filter(None, quad)))  # type: ignore[arg-type]
    except ValueError as cause:
        text = " ".join(quad[:3])[:300]
        raise UnsupportedError(f"JSON-LD cannot hold {text} ({cause}); choose Turtle (text/turtle)") from None
