"""Short forms of terms, as SPARQL and Turtle share them."""

import re
from collections.abc import Mapping

from owl2rules.rdf.iris import NOT_IN_IRI
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import XSD

_PREFIX = re.compile(r"(?:[A-Za-z](?:[\w.-]*[\w-])?)?", re.ASCII)
BARE_FORMS = {
    XSD.integer: re.compile(r"[+-]?[0-9]+"),
    XSD.decimal: re.compile(r"[+-]?[0-9]*\.[0-9]+"),
    XSD.double: re.compile(r"[+-]?[0-9]+(?:\.[0-9]+)?[eE][+-]?[0-9]+"),
    XSD.boolean: re.compile("true|false"),
}


def bare_form(literal: Literal) -> str | None:
    """The number or Boolean token that stands for exactly this literal, if there is one."""
    token = BARE_FORMS.get(literal.datatype)
    return literal.lexical if token and token.fullmatch(literal.lexical) else None


class Abbreviator:
    """
    >>> short = Abbreviator({"ex": "http://example.org/"})
    >>> short(IRI("http://example.org/a")), short(IRI("http://example.org/a/b")), short(Literal("01", XSD.integer))
    ('ex:a', <http://example.org/a/b>, '01')
    """

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self.prefixes = {
            p: name for p, name in prefixes.items() if _PREFIX.fullmatch(p) and not NOT_IN_IRI.search(name)
        }
        self.used: set[str] = set()
        self._starts = tuple(f"<{name}" for name in self.prefixes.values())

    def __call__(self, term: Constant) -> str:
        if isinstance(term, IRI):
            return self._iri(term)
        if isinstance(term, Literal) and term[-1] == ">":
            return bare_form(term) or term.removesuffix(term.datatype) + self._iri(term.datatype)
        return term

    def _iri(self, iri: IRI) -> str:
        # Parsers differ on which letters beyond ASCII a local name may hold.
        if not iri.startswith(self._starts) or (short := shorten(iri, self.prefixes))[0] == "<" or not short.isascii():
            return iri
        self.used.add(short.partition(":")[0])
        return short
