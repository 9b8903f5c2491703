"""Atoms, conjunctive queries and existential rules.

A class is a unary predicate and a property a binary one. One IRI may be used with several arities (punning), so
index atoms by `signature`. Two kinds of unary predicate are built in: `owl:Thing` holds of every individual, and a
datatype holds of the literals in its value space.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from owl2rules.base.errors import Place
from owl2rules.rdf.terms import IRI, Term, Variable

Signature: TypeAlias = tuple[IRI, int]
Substitution: TypeAlias = Mapping[Term, Term]


class Atom(NamedTuple):
    predicate: IRI
    terms: tuple[Term, ...]

    @property
    def signature(self) -> Signature:
        return self.predicate, len(self.terms)

    def substitute(self, substitution: Substitution) -> "Atom":
        return Atom(self.predicate, tuple([substitution.get(term, term) for term in self.terms]))


def variables_of(atoms: Iterable[Atom]) -> tuple[Variable, ...]:
    """The variables in order of first occurrence."""
    return tuple({term: None for atom in atoms for term in atom.terms if isinstance(term, Variable)})


class CQ(NamedTuple):
    """A conjunctive query. Rewriting may repeat a variable in `answer`, or put a constant there."""

    answer: tuple[Term, ...]
    atoms: tuple[Atom, ...]

    def substitute(self, substitution: Substitution) -> "CQ":
        atoms = dict.fromkeys([atom.substitute(substitution) for atom in self.atoms])
        return CQ(tuple([substitution.get(term, term) for term in self.answer]), tuple(atoms))


@dataclass(frozen=True, slots=True)
class Origin:
    """The user's own axiom or rule, on one line, with their prefixes."""

    text: str
    place: Place | None = None

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, slots=True)
class Rule:
    """`body -> exists head`. With an empty head it is a negative constraint: the body must never hold."""

    body: tuple[Atom, ...]
    head: tuple[Atom, ...]
    origin: Origin | None = field(default=None, compare=False)

    @property
    def frontier(self) -> tuple[Variable, ...]:
        in_body = variables_of(self.body)
        return tuple(variable for variable in variables_of(self.head) if variable in in_body)

    @property
    def existentials(self) -> tuple[Variable, ...]:
        in_body = variables_of(self.body)
        return tuple(variable for variable in variables_of(self.head) if variable not in in_body)
