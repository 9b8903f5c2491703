"""Terms on their way to the page and back."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from starlette.exceptions import HTTPException

from omq.explaining.labels import labels_of
from omq.explaining.naming import Pieces, names_of
from omq.session import Session
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import IRI, Constant, Variable, constant
from sparql.abbreviation import Abbreviator

Json: TypeAlias = Mapping[str, Any]

_IRI = r'<[^\x00-\x20<>"{}|^`\\]*>'
_BINDING = re.compile(
    rf'(\w+)=({_IRI}|_:[\w.-]+|"(?:[^"\\\n\r]|\\[btnfr"\\]|\\u[0-9A-F]{{4}})*"(?:@[a-z0-9-]+|\^\^{_IRI})?)'
)


class Cells:
    """Knows all the terms of one response, so that their labels are fetched at once and their names differ."""

    def __init__(
        self, session: Session, terms: Iterable[Constant | None], prefixes: Mapping[str, str], deadline: Deadline
    ) -> None:
        distinct = dict.fromkeys(terms)
        self._names = names_of(distinct, labels_of(session, distinct, deadline), prefixes)
        self._short = Abbreviator(prefixes)

    def __call__(self, term: Constant | None) -> Json | None:
        if isinstance(term, IRI):
            short, label = self._names[term]
            return {"term": term, "text": short, "label": label}
        return None if term is None else {"term": term, "text": self._short(term)}

    def text(self, pieces: Pieces) -> list[Json | str | None]:
        return [self(iri) if iri else text for text, iri in pieces]


def read_binding(text: str) -> tuple[Variable, Constant]:
    """Terms go into SPARQL text as they are, so only a well-formed one passes."""
    if not (found := _BINDING.fullmatch(text)):
        raise HTTPException(400, "an answer must be NAME=TERM, with the term as in N-Triples")
    return Variable(found[1]), constant(found[2])


def read_iri(texts: list[str]) -> IRI:
    if len(texts) != 1 or not re.fullmatch(_IRI, texts[0]):
        raise HTTPException(400, "a request needs one `term`: an IRI in angle brackets")
    return IRI(texts[0][1:-1])
