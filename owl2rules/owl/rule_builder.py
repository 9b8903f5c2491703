"""Where the translation of axioms puts its rules, and its reports of what it left out."""

from collections.abc import Container, Iterable
from itertools import count
from typing import TypeAlias

from owl2rules.logic.ontology import Profile, Unused
from owl2rules.logic.rules import Atom, Origin, Rule
from owl2rules.owl import axioms as owl
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL

Atoms: TypeAlias = tuple[Atom, ...]

X = Variable("X")
EQUALS = IRI("=")
"""In a body under construction only: `add` substitutes it away."""

_BOTTOM = frozenset({OWL.Nothing, OWL.bottomObjectProperty, OWL.bottomDataProperty})
_TOP = frozenset({OWL.Thing, OWL.topObjectProperty, OWL.topDataProperty})
_SPECIAL = _BOTTOM | _TOP | {EQUALS}


def edge(property: owl.Property, source: Term, target: Term) -> Atom:
    if isinstance(property, owl.InverseOf):
        return Atom(property.property, (target, source))
    return Atom(property, (source, target))


def thing(term: Term) -> Atom:
    return Atom(OWL.Thing, (term,))


class RuleBuilder:
    def __init__(self, profile: Profile, in_use: Container[IRI] = ()) -> None:
        """No helper is named like a predicate `in_use`, as one in a saved listing of rules may be."""
        self._in_use = in_use
        self.horn = profile == "horn"
        self.rules: dict[Rule, None] = {}
        self.constraints: dict[Rule, None] = {}
        self.unused: dict[Unused, None] = {}
        self._origin = Origin("")
        self._variables = 0
        self._helpers = (HELPER[f"c{number}"] for number in count(1))
        self.taken: frozenset[Term] = frozenset()
        """The variables that the current axiom has of its own."""

    def start(self, origin: Origin) -> None:
        """What follows comes from this axiom."""
        self._origin, self._variables, self.taken = origin, 0, frozenset()

    def variable(self) -> Variable:
        self._variables += 1
        variable = Variable("YZ"[self._variables - 1] if self._variables <= 2 else f"Y{self._variables}")
        return self.variable() if variable in self.taken else variable

    def helper(self) -> IRI:
        return next(name for name in self._helpers if name not in self._in_use)

    def add(self, body: Atoms, head: Atoms) -> None:
        """Add `body -> head`, simplified. A head that cannot hold makes it a constraint."""
        if len(body) == 1 == len(head) and body[0].predicate not in _SPECIAL and head[0].predicate not in _SPECIAL:
            if body != head:
                self.rules.setdefault(Rule(body, head, self._origin))
        elif rule := _simplified(body, head, self._origin):
            (self.rules if rule.head else self.constraints).setdefault(rule)

    def forbid(self, body: Atoms) -> None:
        self.add(body, (Atom(OWL.Nothing, (X,)),))

    def report(self, reason: str, mentions: Iterable[IRI], *, equates: bool = False) -> None:
        names = frozenset(name for name in mentions if name not in _SPECIAL)
        self.unused.setdefault(Unused(self._origin, reason, names, equates))


def _simplified(body: Atoms, head: Atoms, origin: Origin) -> Rule | None:
    """None for a rule that says nothing."""
    while equality := next((atom for atom in body if atom.predicate == EQUALS), None):
        old, new = equality.terms if isinstance(equality.terms[0], Variable) else reversed(equality.terms)
        if old != new and not isinstance(old, Variable):
            return None
        body = tuple((thing(new) if atom == equality else atom).substitute({old: new}) for atom in body)
        head = tuple(atom.substitute({old: new}) for atom in head)
    if any(atom.predicate in _BOTTOM for atom in body):
        return None
    if any(atom.predicate in _BOTTOM for atom in head):
        return Rule(_without_needless_things(body, ()), (), origin)
    known = set(body)
    head = tuple(dict.fromkeys(atom for atom in head if atom.predicate not in _TOP and atom not in known))
    return Rule(_without_needless_things(body, head), head, origin) if head else None


def _without_needless_things(body: Atoms, head: Atoms) -> Atoms:
    bound = {term for atom in body if atom.predicate != OWL.Thing for term in atom.terms}
    needed = {term for atom in head for term in atom.terms if isinstance(term, Variable)} - bound
    kept = dict.fromkeys(atom for atom in body if atom.predicate != OWL.Thing or atom.terms[0] in needed)
    return tuple(kept) or body[:1]
