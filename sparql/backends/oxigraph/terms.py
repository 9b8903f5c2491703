"""The terms that Oxigraph can be given. It checks IRIs, and keeps numbers and dates by value."""

from collections.abc import Iterable
from functools import lru_cache
from typing import cast

import pyoxigraph as ox

from owl2rules.rdf.oxigraph_terms import OxigraphTerm, from_oxigraph, to_oxigraph
from owl2rules.rdf.terms import BlankNode, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql.passes import Declined

_MOST_DIGITS = 18


def check_digits(literal: Literal) -> None:
    if literal.datatype in (XSD.integer, XSD.decimal) and len(literal.lexical) > _MOST_DIGITS:
        raise Declined("a number that may overflow Oxigraph's")


def check_terms(terms: Iterable[Term]) -> None:
    for term in terms:
        if isinstance(term, BlankNode):
            raise Declined("a blank node of the data")
        if not isinstance(term, Variable) and well_formed(term) is None:
            raise Declined(f"the malformed term {term}")


def check_kept(terms: Iterable[Constant]) -> None:
    for term in terms:
        if isinstance(term, Literal):
            check_digits(term)
            if as_stored(term) != term:
                raise Declined(f"the literal {term}, which Oxigraph would normalise")


@lru_cache(maxsize=1024)
def well_formed(term: Constant) -> OxigraphTerm | None:
    """Oxigraph's term, or None if no store can hold it."""
    try:
        return to_oxigraph(term)
    except ValueError:
        return None


@lru_cache(maxsize=1024)
def as_stored(literal: Literal) -> Literal:
    if literal[-1] != ">" or literal.datatype not in XSD or (term := well_formed(literal)) is None:
        return literal
    store, node = ox.Store(), ox.NamedNode("urn:omq:node")
    store.add(ox.Quad(node, node, term))
    return cast(Literal, from_oxigraph(next(iter(store)).object))
