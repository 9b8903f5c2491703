"""Prefixed names for text that people read."""

import re
from collections.abc import Mapping

from owl2rules.rdf.terms import IRI, Literal, Term

_LOCAL_NAME = re.compile(r"\w(?:[\w.-]*[\w-])?")


def shorten(term: Term, prefixes: Mapping[str, str]) -> str:
    """The term as Turtle writes it, with the first of the prefixes that leave the shortest local name.

    >>> shorten(IRI("http://example.org/a"), {"ex": "http://example.org/"})
    'ex:a'
    """
    if isinstance(term, Literal) and term[-1] == ">":
        return term[: term.rindex('"') + 3] + shorten(term.datatype, prefixes)
    best, length = str(term), 0
    if isinstance(term, IRI):
        for prefix, namespace in prefixes.items():
            size = len(namespace)
            if size > length and term.startswith(namespace, 1) and _LOCAL_NAME.fullmatch(term, size + 1, len(term) - 1):
                best, length = f"{prefix}:{term[size + 1 : -1]}", size
    return best
