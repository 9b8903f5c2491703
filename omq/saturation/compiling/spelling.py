"""Concepts and roles as atoms again."""

from collections.abc import Iterable

from omq.saturation.forms.concepts import ANY, NOTHING, Loop, Nominal, Underway
from omq.saturation.forms.normalisation import NormalForms
from omq.saturation.forms.values import is_built_in
from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, Namespace

X, Y, Z, START = Variable("X"), Variable("Y"), Variable("Z"), Variable("S")

MADE_UP = Namespace("urn:omq:helper:compiled-")
"""A part of the helpers' namespace that no translation uses."""


class Spelling:
    """Edges between named individuals that chains give by way of unnamed ones are found by *tracing*.

    A concept `∀role.End` is supposed of a named individual `START`. The concepts to which it leads are spelt with that
    individual as a further term, and `End` as the role itself.
    """

    def __init__(self, forms: NormalForms) -> None:
        self._concepts, self._roles, self._ends = forms.concepts, forms.roles, forms.chains.ends
        self._arrivals = forms.chains.arrivals
        self.starts: set[int] = set()
        self.traced: dict[int, int] = {}
        """Each `End`, with its role."""

    def trace(self, role: int) -> int:
        end = self._concepts.fresh()
        self._arrivals[end] = arrival = self._concepts.fresh()
        self.traced[end] = self.traced[arrival] = role
        self.starts.add(start := self._concepts.fresh())
        self._concepts.restrict(start, role, end)
        return start

    def is_traced(self, concept: int) -> bool:
        return concept in self.starts or self._ends.get(concept, concept) in self.traced

    def atoms(self, concept: int, term: Term) -> list[Atom]:
        if concept in (ANY, NOTHING):
            return []
        if name := self._concepts.names.get(concept):
            return [Atom(name, (term,))]
        if concept in self.starts:
            return [Atom(OWL.sameAs, (START, term))]
        if concept in self.traced:
            return [self.edge(self.traced[concept], START, term)]
        match self._concepts.meanings[concept]:
            case Nominal(constant):
                return [Atom(OWL.sameAs, (term, constant))]
            case Loop(role):
                return [self.edge(role, term, term)]
            case Underway(_, found, then) if then in self._arrivals:
                return self.edges(found, START, term)
        return [Atom(MADE_UP[f"c{concept}"], (START, term) if self.is_traced(concept) else (term,))]

    def edge(self, role: int, start: Term, end: Term) -> Atom:
        name = self._roles.names[role // 2] or MADE_UP[f"r{role // 2}"]
        return Atom(name, (end, start) if role & 1 else (start, end))

    def edges(self, roles: frozenset[int], start: Term, end: Term) -> list[Atom]:
        """Enough to imply them all."""
        return [self.edge(role, start, end) for role in self._roles.narrowest(roles)]


def tidy(body: Iterable[Atom], head: Iterable[Atom], source: Rule | None) -> list[Rule]:
    """A rule for each head atom that says something, with the body's equalities substituted away."""
    body, head = list(body), list(head)
    while same := next((a for a in body if a.predicate == OWL.sameAs and isinstance(a.terms[0], Variable)), None):
        substitution = {same.terms[0]: same.terms[1]}
        body = [(Atom(OWL.Thing, same.terms[1:]) if atom is same else atom).substitute(substitution) for atom in body]
        head = [atom.substitute(substitution) for atom in head]
    body = [atom for atom in body if atom.predicate != OWL.sameAs or atom.terms[0] != atom.terms[1]]
    return [
        Rule(_grounding(body, atom), (atom,), source.origin if source else None)
        for atom in dict.fromkeys(head)
        if atom not in body and _can_be_derived(atom)
    ]


def _grounding(body: list[Atom], head: Atom) -> tuple[Atom, ...]:
    """`owl:Thing` only where nothing else binds a term."""
    others = [atom for atom in body if atom.predicate != OWL.Thing]
    bound = {term for atom in others for term in atom.terms}
    loose = [term for term in head.terms if isinstance(term, Variable) and term not in bound]
    return tuple(dict.fromkeys([*others, *(Atom(OWL.Thing, (term,)) for term in loose)] or body[:1]))


def _can_be_derived(atom: Atom) -> bool:
    if atom.predicate == OWL.sameAs:
        return atom.terms[0] != atom.terms[1] and not any(isinstance(term, Literal) for term in atom.terms)
    return not is_built_in(atom.signature)


def is_made_up(predicate: IRI) -> bool:
    return predicate in MADE_UP
