"""Where the translation of axioms puts its rules, and its reports of what it left out.

What no rule can say is a *gap*: an atom in a body under construction that stands for "none of these cases holds". The
rest of the axiom is translated around it as usual, and a rule that ends up with a gap is reported, as a disjunction.
For `A ⊓ ¬B ⊑ C`, the rule `C(X) :- A(X), gap(X)` is reported as: where `A(X)`, there `C(X)` or `B(X)`.
"""

from collections.abc import Container, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeAlias

from owl2rules.logic.ontology import Disjunction, Profile, Unused
from owl2rules.logic.rules import Atom, Origin, Rule, variables_of
from owl2rules.owl import axioms as owl
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL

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


def same(one: Term, other: Term) -> Atom:
    return Atom(OWL.sameAs, (one, other))


class _Gap(NamedTuple):
    unused: Unused
    terms: tuple[Term, ...]
    cases: tuple[Atoms, ...]


class RuleBuilder:
    def __init__(self, profile: Profile, in_use: Container[IRI] = (), *, equality: bool = False) -> None:
        """No helper is named like a predicate `in_use`, as one in a saved listing of rules may be."""
        self._in_use = in_use
        self.horn = profile != "ql"
        self.equality = equality
        """Whether axioms that equate are translated even if they are outside the profile."""
        self.rules: dict[Rule, None] = {}
        """With those that equate or compute."""
        self.constraints: dict[Rule, None] = {}
        self._unused: dict[Unused, dict[Disjunction, None]] = {}
        self._definitions: dict[Unused, dict[Disjunction, None]] = {}
        self._gaps: dict[IRI, _Gap] = {}
        self._aside: list[Disjunction] | None = None
        self._origin = Origin("")
        self._variables = 0
        self._helpers = (HELPER[f"c{number}"] for number in count(1))
        self._unused_helpers = (HELPER[f"u{number}"] for number in count(1))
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
        names = self._helpers if self._aside is None else self._unused_helpers
        return next(name for name in names if name not in self._in_use)

    def add(self, body: Atoms, head: Atoms) -> None:
        """Add `body -> head`, simplified. A head that cannot hold makes it a constraint."""
        is_plain = len(body) == 1 == len(head) and _SPECIAL.isdisjoint((body[0].predicate, head[0].predicate))
        rule = Rule(body, head, self._origin) if is_plain else _simplified(body, head, self._origin)
        if rule is None or body == head:
            return
        if self._aside is not None or (self._gaps and any(atom.predicate in self._gaps for atom in rule.body)):
            self._leave_out(rule)
        else:
            (self.rules if rule.head else self.constraints).setdefault(rule)

    def forbid(self, body: Atoms) -> None:
        self.add(body, (Atom(OWL.Nothing, (X,)),))

    def report(self, reason: str, mentions: Iterable[IRI], *, equates: bool = False) -> None:
        self._unused.setdefault(self.part(reason, mentions, equates=equates), {})

    def part(self, reason: str, mentions: Iterable[IRI], *, equates: bool = False) -> Unused:
        return Unused(self._origin, reason, frozenset(name for name in mentions if name not in _SPECIAL), equates)

    @contextmanager
    def aside(self) -> Iterator[list[Disjunction]]:
        """Collect the rules added meanwhile, which only define the cases of a gap, apart from the ontology's."""
        outer, self._aside = self._aside, []
        try:
            yield self._aside
        finally:
            self._aside = outer

    def gap(self, unused: Unused, term: Term, cases: Iterable[Atoms], definitions: Iterable[Disjunction] = ()) -> Atom:
        """The atom about a term that holds if none of the cases does."""
        name, cases = IRI(f"gap {len(self._gaps)}"), tuple(cases)
        terms = (term, *variables_of(atom for case in cases for atom in case))
        self._gaps[name] = _Gap(replace(unused, definitions=tuple(definitions)), terms, cases)
        return Atom(name, terms)

    def unused(self) -> list[Unused]:
        return [
            replace(part, disjunctions=tuple(said), definitions=tuple(self._definitions.get(part, ())))
            for part, said in self._unused.items()
        ]

    def _leave_out(self, rule: Rule) -> None:
        body = [atom for atom in rule.body if atom.predicate not in self._gaps]
        gaps = [(self._gaps[name], terms) for name, terms in rule.body if name in self._gaps]
        cases = [rule.head] if rule.head else []
        for gap, terms in gaps:
            renaming = dict(zip(gap.terms, terms, strict=True))
            cases += [tuple(atom.substitute(renaming) for atom in case) for case in gap.cases]
            if not any(terms[0] in atom.terms for atom in body):
                body.append(thing(terms[0]))
        possible = (case for case in cases if not any(atom.predicate in _BOTTOM for atom in case))
        said = Disjunction(tuple(body), tuple(tuple(a for a in case if a.predicate not in _TOP) for case in possible))
        if self._aside is not None:
            self._aside += [said, *(definition for gap, _ in gaps for definition in gap.unused.definitions)]
        elif all(said.cases):
            for gap, _ in gaps:
                self._unused.setdefault(gap.unused, {})[said] = None
                self._definitions.setdefault(gap.unused, {}).update(dict.fromkeys(gap.unused.definitions))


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
    bound = {term for atom in body if atom.predicate not in (OWL.Thing, NAMED) for term in atom.terms}
    needed = {term for atom in head for term in atom.terms if isinstance(term, Variable)} - bound
    kept = dict.fromkeys(atom for atom in body if atom.predicate != OWL.Thing or atom.terms[0] in needed)
    return tuple(kept) or body[:1]
