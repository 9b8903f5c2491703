"""Strings and booleans as SPARQL's functions take and give them (SPARQL 1.1, section 17)."""

from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import XSD

TRUE = Literal("true", XSD.boolean)
FALSE = Literal("false", XSD.boolean)
BOOLEANS = {"true": True, "1": True, "false": False, "0": False}
XML_SPACE = " \t\r\n"


class ExpressionError(Exception):
    """SPARQL's type error: it fails a filter or leaves a variable unbound, and never reaches the user."""


def boolean(value: object) -> Literal:
    return TRUE if value else FALSE


def literal(term: Constant) -> Literal:
    if not isinstance(term, Literal):
        raise ExpressionError
    return term


def simple_text(term: Constant) -> str:
    """The text of an xsd:string."""
    if not isinstance(term, Literal) or term[-1] != '"':
        raise ExpressionError
    return term.lexical


def text(term: Constant) -> str:
    """The text of a string, with or without a language."""
    if not isinstance(term, Literal) or term[-1] == ">":
        raise ExpressionError
    return term.lexical


def plain_text(term: Constant) -> str:
    """An IRI or a lexical form with no brackets or quotes; a blank node keeps its `_:`."""
    return term.value if isinstance(term, IRI) else term.lexical if isinstance(term, Literal) else str(term)
