"""Terms as people read them: by label or short name, and never two by the same."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from omq.explaining.explanation import Explanation, Proof
from omq.explaining.labels import labels_of
from omq.requests import Request
from omq.session import Session
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI, Term

_LONG_IRI, _LONG_IRI_IN_TERMINAL = 24, 50
_TOKEN = re.compile(
    r'"(?:[^"\\]|\\.)*"|<(?P<iri>[A-Za-z][\w+.-]*:[^\s<>"]*)>'
    r"|(?<![\w?:.-])(?P<prefix>[^\W\d_][\w.-]*|):(?P<local>\w(?:[\w.-]*[\w-])?)"
)

Pieces: TypeAlias = Sequence[tuple[str, IRI | None]]
"""A text in parts, each with the IRI that it stands for, if any."""


class Name(NamedTuple):
    short: str
    label: str | None


def names_of(terms: Iterable[Term | None], labels: Mapping[IRI, str], prefixes: Mapping[str, str]) -> dict[IRI, Name]:
    """
    >>> ann, other = IRI("http://example.org/university/people/ann"), IRI("http://example.org/bo")
    >>> list(names_of([ann, other], {ann: "Ann", other: "Ann"}, {"": "http://example.org/"}).values())
    [Name(short='…/ann', label='Ann (…/ann)'), Name(short=':bo', label='Ann (:bo)')]
    """
    shorts = _short_names(dict.fromkeys(term for term in terms if isinstance(term, IRI)), prefixes)
    uses = Counter([*shorts.values(), *(labels[iri] for iri in shorts if iri in labels)])
    found = {iri: Name(short, labels.get(iri)) for iri, short in shorts.items()}
    return {
        iri: name._replace(label=f"{name.label} ({name.short})") if name.label and uses[name.label] > 1 else name
        for iri, name in found.items()
    }


def _short_names(iris: Iterable[IRI], prefixes: Mapping[str, str]) -> dict[IRI, str]:
    """Without a prefix, a long IRI keeps as few of its last steps as tell it from the others."""
    names = {iri: shorten(iri, prefixes) for iri in iris}
    pending = [iri for iri, name in names.items() if name == iri and len(iri) > _LONG_IRI]
    steps = 1
    while pending:
        tails = {iri: _tail(iri, steps) for iri in pending}
        names |= tails
        uses = Counter(name.lstrip("…/#") for name in names.values())
        pending, steps = [iri for iri, tail in tails.items() if uses[tail.lstrip("…/#")] > 1], steps + 1
    return names


def _tail(iri: IRI, steps: int) -> str:
    _, *parts = re.split(r"(?<![/#])(?=[/#]+[^/#])", iri.value)
    steps += bool(parts) and not any(map(str.isalpha, parts[-1]))  # a number alone says too little
    return str(iri) if steps > len(parts) else "…" + "".join(parts[-steps:]).removeprefix("//").removeprefix("www.")


def pieces_of(text: str, prefixes: Mapping[str, str]) -> Pieces:
    """What a literal holds is not a term.

    >>> pieces_of(':a says ":b"', {"": "urn:x:"})
    [(':a', <urn:x:a>), (' says ":b"', None)]
    """
    pieces: list[tuple[str, IRI | None]] = []
    end = 0
    for token in _TOKEN.finditer(text):
        if token["iri"] or token["prefix"] in prefixes:
            iri = IRI(token["iri"] or prefixes[token["prefix"]] + token["local"])
            pieces += [(text[end : token.start()], None), (token[0], iri)]
            end = token.end()
    return [piece for piece in (*pieces, (text[end:], None)) if piece[0]]


class Reading:
    """The terms in an explanation. Its statements have the query's prefixes, and its axioms the ontology's."""

    def __init__(self, explanation: Explanation, session: Session, request: Request, deadline: Deadline) -> None:
        self.prefixes = session.prefixes_for(request)
        self._for_axioms = axiom_prefixes(session, deadline)
        texts = [*map(self.statement, explanation.answer.values()), *self._texts(explanation.proofs)]
        self.iris = list(dict.fromkeys(iri for pieces in texts for _, iri in pieces if iri))

    def statement(self, text: str) -> Pieces:
        return pieces_of(text, self.prefixes)

    def axiom(self, text: str) -> Pieces:
        return pieces_of(text, self._for_axioms)

    def _texts(self, proofs: Iterable[Proof]) -> Iterator[Pieces]:
        for proof in proofs:
            yield from (self.statement(proof.statement), self.axiom(proof.axiom or ""), *self._texts(proof.premises))


def axiom_prefixes(session: Session, deadline: Deadline) -> dict[str, str]:
    return {**session.prefixes, **session.reasoner(deadline).ontology.prefixes}


def with_names(explanation: Explanation, session: Session, request: Request) -> Explanation:
    """For a terminal, where nothing can be hovered over: a last finding says which term each new name stands for."""
    deadline = session.deadline()
    reading = Reading(explanation, session, request, deadline)
    labels = {iri: text for iri, text in labels_of(session, reading.iris, deadline).items() if _says_more(text, iri)}
    names = names_of(reading.iris, labels, reading.prefixes)
    shown = {
        iri: f"'{label}'" if label else short
        for iri, (short, label) in names.items()
        if label or (short[0] == "…" and len(iri) > _LONG_IRI_IN_TERMINAL)
    }

    def written(pieces: Pieces) -> str:
        return "".join(shown.get(iri, text) if iri else text for text, iri in pieces)

    def renamed(proof: Proof) -> Proof:
        statement, axiom = reading.statement(proof.statement), proof.axiom and written(reading.axiom(proof.axiom))
        return Proof(written(statement), axiom, proof.source, tuple(map(renamed, proof.premises)))

    legend = "\n".join(f"{name} is {shorten(iri, reading.prefixes)}" for iri, name in shown.items())
    return replace(
        explanation,
        answer={variable: written(reading.statement(text)) for variable, text in explanation.answer.items()},
        proofs=tuple(map(renamed, explanation.proofs)),
        findings=(*explanation.findings, legend) if legend else explanation.findings,
    )


def _says_more(label: str, iri: IRI) -> bool:
    """
    >>> _says_more("graduate student", IRI("urn:x#GraduateStudent")), _says_more("nucleus", IRI("urn:x#GO_0005634"))
    (False, True)
    """
    label, name = (re.sub(r"[\W_]", "", text).casefold() for text in (label, local_name(iri.value).split(":")[-1]))
    return label != name
