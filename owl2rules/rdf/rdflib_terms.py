"""Terms to and from rdflib, with lexical forms kept exactly."""

from functools import lru_cache

import rdflib

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal

_new = str.__new__


def from_rdflib(term: object) -> Constant:
    """
    >>> from_rdflib(rdflib.Literal("01", datatype=rdflib.XSD.int, normalize=False))
    "01"^^<http://www.w3.org/2001/XMLSchema#int>
    """
    # Exact types first: rdflib's classes are abstract, which makes `isinstance` slow.
    kind = type(term)
    if kind is rdflib.URIRef:
        return _new(IRI, f"<{term!s}>")
    if isinstance(term, rdflib.Literal):
        datatype = term.datatype
        return Literal(str(term), None if datatype is None else IRI(str(datatype)), term.language)
    if isinstance(term, rdflib.BNode):
        return BlankNode(str(term))
    if isinstance(term, rdflib.URIRef):
        return IRI(str(term))
    if isinstance(term, rdflib.Graph):
        return from_rdflib(term.identifier)
    raise UnsupportedError(f"{term!r} is not an IRI, a blank node or a literal")


def to_rdflib(term: Constant) -> rdflib.URIRef | rdflib.BNode | rdflib.Literal:
    if type(term) is IRI:
        return _new(rdflib.URIRef, term[1:-1])  # Skips rdflib's check, which would log each odd IRI again.
    if isinstance(term, Literal):
        return _literal(term)
    return rdflib.BNode(term[2:])


def own_prefixes(graph: rdflib.Graph) -> dict[str, str]:
    """Those that rdflib does not bind in every graph."""
    defaults = set(rdflib.Graph().namespaces())
    return {prefix: str(iri) for prefix, iri in graph.namespaces() if (prefix, iri) not in defaults}


@lru_cache(maxsize=1 << 14)
def _literal(term: Literal) -> rdflib.Literal:
    lexical = term.lexical
    if term[-1] != ">":
        try:
            return rdflib.Literal(lexical, lang=term.language)
        except ValueError:
            why = ", since RDF 1.2 is not supported" if term.endswith(("--ltr", "--rtl")) else ""
            raise UnsupportedError(f"rdflib cannot hold the language tag of {term}{why}") from None
    literal = rdflib.Literal(lexical, datatype=rdflib.URIRef(term.datatype.value), normalize=False)
    if str(literal) == lexical:
        return literal
    # rdflib rewrites the white space of xsd:token and xsd:normalizedString even when told not to normalise.
    exact = _new(rdflib.Literal, lexical)
    for slot in rdflib.Literal.__slots__:
        setattr(exact, slot, getattr(literal, slot))
    return exact
