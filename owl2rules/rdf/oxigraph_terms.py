"""Terms to and from pyoxigraph."""

from typing import TypeAlias

import pyoxigraph as ox

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal

OxigraphTerm: TypeAlias = ox.NamedNode | ox.BlankNode | ox.Literal

_KINDS: dict[type, type[Constant]] = {ox.NamedNode: IRI, ox.BlankNode: BlankNode, ox.Literal: Literal}


def from_oxigraph(term: object) -> Constant:
    kind = _KINDS.get(type(term))
    if kind is None:
        raise UnsupportedError(f"RDF 1.2 triple terms are not supported: <<( {term} )>>")
    return str.__new__(kind, term)


def to_oxigraph(term: Constant) -> OxigraphTerm:
    """Raises `ValueError` for an IRI, label or language tag that is not well formed."""
    if isinstance(term, IRI):
        return ox.NamedNode(term.value)
    if isinstance(term, BlankNode):
        return ox.BlankNode(term.label)
    if term.language and "--" in term.language:
        tag, _, direction = term.language.partition("--")
        return ox.Literal(term.lexical, language=tag, direction=ox.BaseDirection(direction))
    if term.language:
        return ox.Literal(term.lexical, language=term.language)
    return ox.Literal(term.lexical, datatype=ox.NamedNode(term.datatype.value))
