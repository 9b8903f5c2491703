"""The labels of IRIs, from the ontology and from the data."""

from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain

from omq.explaining.allowances import if_quick
from omq.session import Session
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, UnsupportedError
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import RDFS
from sparql import algebra as a
from sparql.evaluation import solutions

_PROPERTIES = (
    RDFS.label,
    IRI("http://www.w3.org/2004/02/skos/core#prefLabel"),
    IRI("http://schema.org/name"),
    IRI("https://schema.org/name"),
    IRI("http://xmlns.com/foaf/0.1/name"),
    IRI("http://purl.org/dc/terms/title"),
)
"""The best first."""
_SECONDS = 3.0
_WIDTH = 100
_SUBJECT, _LABEL = Variable("subject"), Variable("label")


def labels_of(session: Session, terms: Iterable[Term | None], deadline: Deadline) -> dict[IRI, str]:
    """The ontology's label comes before the data's."""
    iris, known = {term for term in terms if isinstance(term, IRI)}, ontology_labels(session, deadline)
    found = {iri: known[iri] for iri in iris if iri in known}
    if rest := sorted(iris.difference(found)):
        found |= _best(_in_data(session, a.Values((_SUBJECT,), tuple((iri,) for iri in rest)), None, deadline))
    return found


def some_labels(session: Session, limit: int, deadline: Deadline) -> dict[IRI, str]:
    """All of the ontology's, and at most so many of the data's for each property."""
    return _best(_in_data(session, a.UNIT, limit, deadline)) | ontology_labels(session, deadline)


def ontology_labels(session: Session, deadline: Deadline) -> dict[IRI, str]:
    reasoner = session.reasoner(deadline)
    facts = (fact for fact in reasoner.ontology.facts if len(fact.terms) == 2)
    triples = chain(((fact.terms[0], fact.predicate, fact.terms[1]) for fact in facts), reasoner.ontology.schema)
    return reasoner.once("labels", lambda: _best(triple for triple in triples if triple[1] in _PROPERTIES))


def _in_data(
    session: Session, subjects: a.Pattern, limit: int | None, deadline: Deadline
) -> list[tuple[Term | None, Term, Term | None]]:
    """A source that is slow, or that refuses, costs labels and no more."""
    found: list[tuple[Term | None, Term, Term | None]] = []
    with if_quick(deadline, _SECONDS) as allowance, suppress(BackendError, UnsupportedError):
        for name in filter(session.backend.has_property, _PROPERTIES):
            labelled = a.join((subjects, a.BGP((a.TriplePattern(_SUBJECT, name, _LABEL),))))
            pattern = a.Slice(a.Project(labelled, (_SUBJECT, _LABEL)), 0, limit)
            with closing(solutions(pattern, session.backend, session.new_run(allowance))) as result:
                found += ((subject, name, label) for subject, label in result.rows)
    return found


def _best(triples: Iterable[tuple[Term | None, Term, Term | None]]) -> dict[IRI, str]:
    """English comes first, then no language, then any other."""

    def ranked() -> Iterator[tuple[int, int, str, IRI]]:
        for subject, name, label in triples:
            if isinstance(subject, IRI) and isinstance(label, Literal) and (text := _one_line(label.lexical)):
                language = {"en": 0, "": 1}.get((label.language or "").partition("-")[0], 2)
                yield language, _PROPERTIES.index(name), text, subject

    return {subject: text for _, _, text, subject in sorted(ranked(), reverse=True)}


def _one_line(text: str) -> str:
    r"""A control character could drive a terminal, or turn the text around it back to front.

    >>> _one_line(" a\n\x1b[2Jb\u202e ")
    'a [2Jb'
    """
    if not text.isprintable():
        text = "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in text)
    text = " ".join(text.split())
    return text if len(text) <= _WIDTH else f"{text[: _WIDTH - 1]}…"
