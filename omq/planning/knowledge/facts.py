"""Facts that no back end holds, such as an ontology's assertions beside a database. They join a query as VALUES."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import cast

from owl2rules.logic.homomorphism import match
from owl2rules.logic.rules import Atom, Signature
from owl2rules.rdf.terms import IRI, Constant, Literal, Term, Triple, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql.algebra import EMPTY, UNIT, Pattern, TriplePattern, Values


def as_atom(triple: tuple[Term, Term, Term]) -> Atom:
    """The atom of a triple whose predicate is an IRI."""
    subject, predicate, object_ = triple
    assert isinstance(predicate, IRI)
    if predicate == RDF.type and isinstance(object_, IRI):
        return Atom(object_, (subject,))
    return Atom(predicate, (subject, object_))


def as_triple(atom: Atom) -> TriplePattern | None:
    """None where RDF cannot say it."""
    match atom.terms:
        case (subject,) if not isinstance(subject, Literal):
            return TriplePattern(subject, RDF.type, atom.predicate)
        case (subject, object_) if not isinstance(subject, Literal):
            return TriplePattern(subject, atom.predicate, object_)
    return None


def ground_triples(facts: Iterable[Atom]) -> Iterator[Triple]:
    for triple in filter(None, map(as_triple, facts)):
        subject, predicate, object_ = (term for term in triple if not isinstance(term, Variable))
        yield subject, predicate, object_


def matching(terms: Sequence[Term], rows: Iterable[Sequence[Term]]) -> Pattern:
    """The solutions that turn `terms` into one of the rows."""
    variables = tuple({term: None for term in terms if isinstance(term, Variable)})
    solutions: dict[tuple[Constant, ...], None] = {}
    if len(variables) == len(terms):  # every row matches, and a hierarchy has millions
        solutions, rows = dict.fromkeys(cast(Iterable[tuple[Constant, ...]], map(tuple, rows))), ()
    for row in rows:
        if (binding := match(terms, row)) is not None:
            solutions[tuple(value for value in binding.values() if not isinstance(value, Variable))] = None
    if not solutions:
        return EMPTY
    return Values(variables, tuple(solutions)) if variables else UNIT


class FactTable:
    def __init__(self, facts: Iterable[Atom] = ()) -> None:
        self.rows: dict[Signature, list[tuple[Term, ...]]] = {}
        for fact in facts:
            self.rows.setdefault(fact.signature, []).append(fact.terms)

    def __iter__(self) -> Iterator[Atom]:
        return (Atom(predicate, terms) for (predicate, _), rows in self.rows.items() for terms in rows)

    def matches(self, atom: Atom) -> Pattern:
        rows = self.rows.get(atom.signature)
        return matching(atom.terms, rows) if rows else EMPTY

    @cached_property
    def triples(self) -> tuple[Triple, ...]:
        return tuple(ground_triples(self))

    def about(self, subject: Term) -> Sequence[Triple]:
        """The triples that can have this subject."""
        return self.triples if isinstance(subject, Variable) else self._by_subject.get(subject, ())

    @cached_property
    def _by_subject(self) -> dict[Term, list[Triple]]:
        found: dict[Term, list[Triple]] = {}
        for triple in self.triples:
            found.setdefault(triple[0], []).append(triple)
        return found


NO_FACTS = FactTable()
