"""A rewriting as a few products: lists of choices, which stand for every CQ that takes one atom from each choice.

`(Person(x) or Pilot(x)) and (Flies(x) or Pilot(x))` multiplies out to four CQs, of which `Pilot(x)` subsumes two.
Grouping atoms by the goals that they meet gives the products `[Person] [Flies]` and `[Pilot]`, and never those two.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from math import prod
from typing import NamedTuple, TypeAlias

from omq.rewriting.auto import Part, Rewriting, Use
from omq.rewriting.auto.hierarchy import is_local
from omq.rewriting.budget import Budget
from owl2rules.logic.homomorphism import match
from owl2rules.logic.rules import CQ, Atom, Substitution
from owl2rules.logic.unification import unify
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL

Alternatives: TypeAlias = tuple[Atom, ...]
Equations: TypeAlias = tuple[tuple[Term, Term], ...]


class Choice:
    """Atoms that serve the same purpose. All have the same `shared` variables; the others occur in no other choice."""

    __slots__ = ("atoms", "shared")

    def __init__(self, alternatives: Alternatives, names: Iterator[Variable]) -> None:
        self.shared = tuple({t: None for t in alternatives[0].terms if type(t) is Variable and not is_local(t)})
        terms = dict.fromkeys([term for atom in alternatives for term in atom.terms])
        own: Substitution = {term: next(names) for term in terms if is_local(term)}
        self.atoms = tuple([atom.substitute(own) for atom in alternatives]) if own else alternatives


class Product(NamedTuple):
    answer: tuple[Term, ...]
    choices: tuple[Choice, ...]

    @property
    def size(self) -> int:
        return prod(len(choice.atoms) for choice in self.choices)

    def queries(self, wanted: Iterable[int]) -> Iterator[CQ]:
        """The CQs for which `wanted` is true. The last choice varies fastest."""
        bodies = itertools.compress(itertools.product(*[choice.atoms for choice in self.choices]), wanted)
        return map(CQ, itertools.repeat(self.answer), bodies)


def products_of(rewriting: Rewriting, budget: Budget) -> list[Product]:
    """No CQ of a product subsumes another of the same product without moving a shared variable."""
    names = (Hidden.REWRITING.variable(f"x{number}") for number in itertools.count(1))
    choices: dict[Alternatives, Choice] = {}
    products: dict[Product, None] = {}
    for answer, goals in _conjunctions(rewriting, budget):
        for cover in _irredundant_covers(_without_things(goals)):
            for alternatives in cover:
                if alternatives not in choices:
                    choices[alternatives] = Choice(alternatives, names)
            product = Product(answer, tuple([choices[alternatives] for alternatives in cover]))
            budget.spend(product.size)
            products[product] = None
    return list(products)


def _conjunctions(rewriting: Rewriting, budget: Budget) -> Iterator[tuple[tuple[Term, ...], list[Alternatives]]]:
    """Each way to take a pivot from every part: the answer, and the alternatives of each atom."""
    for chosen in itertools.product(*[list(_cases(part, rewriting, budget)) for part in rewriting.parts]):
        budget.spend()
        equations = [equation for equations, _ in chosen for equation in equations]
        goals = [goal for _, goals in chosen for goal in goals]
        if (unifier := unify(equations, prefer=rewriting.answer)) is not None:
            if unifier:
                goals = [tuple([atom.substitute(unifier) for atom in goal]) for goal in goals]
            yield tuple([unifier.get(term, term) for term in rewriting.answer]), goals


def _cases(part: Part, rewriting: Rewriting, budget: Budget) -> Iterator[tuple[Equations, list[Alternatives]]]:
    for pivot in part.pivots:
        own = _equations(part.variables, pivot.answer)
        for chosen in itertools.product(*[_by_equations(use).items() for use in rewriting.hierarchy.uses(pivot)]):
            budget.spend()
            yield own + tuple(e for equations, _ in chosen for e in equations), [atoms for _, atoms in chosen]


def _by_equations(use: Use) -> dict[Equations, Alternatives]:
    """The atom's alternatives in the query's terms, by what they ask of those terms."""
    parameters, arguments = use.expansion.parameters, use.arguments
    names: Substitution = dict(zip(parameters, arguments, strict=True))
    by_answer: dict[tuple[Term, ...], list[Atom]] = {}
    for answer, (predicate, terms) in use.expansion.alternatives:
        if predicate not in HELPER:
            by_answer.setdefault(answer, []).append(Atom(predicate, tuple(map(names.get, terms, terms))))
    found: dict[Equations, Alternatives] = {}
    for answer, atoms in by_answer.items():
        equations = _equations(arguments, [names.get(term, term) for term in answer])
        found[equations] = (*found.get(equations, ()), *atoms)
    return found


def _equations(lefts: Sequence[Term], rights: Sequence[Term]) -> Equations:
    return tuple([pair for pair in zip(lefts, rights, strict=True) if pair[0] != pair[1]])


def _without_things(goals: list[Alternatives]) -> list[Alternatives]:
    """A goal that `owl:Thing(x)` meets is met already when another goal mentions x."""
    goals, thing = goals.copy(), OWL.Thing
    for number in reversed(range(len(goals))):
        things = [terms[0] for predicate, terms in goals[number] if predicate == thing and len(terms) == 1]
        others = goals[:number] + goals[number + 1 :] if things else []
        if any(is_local(term) or all(term in atom.terms for atom in other) for term in things for other in others):
            del goals[number]
    return goals


def _irredundant_covers(goals: Sequence[Alternatives]) -> Iterator[list[Alternatives]]:
    """One atom may meet several goals, so choose among atoms grouped by the goals they meet, and never one too many.

    This enumerates minimal set covers, each once (Murakami and Uno 2014).
    """
    groups = _by_goals_met(goals)
    everything = (1 << len(goals)) - 1
    pending: list[tuple[tuple[int, ...], int, int, list[int]]] = [((), 0, 0, list(groups))]
    while pending:
        chosen, met, met_twice, allowed = pending.pop()
        if met == everything:
            yield [groups[mask] for mask in chosen]
            continue
        goal = ~met & (met + 1)
        for mask in reversed([mask for mask in allowed if mask & goal]):
            allowed = [other for other in allowed if other != mask]
            twice = met_twice | (met & mask)
            if all(earlier & ~twice for earlier in chosen):
                pending.append(((*chosen, mask), met | mask, twice, allowed))


def _by_goals_met(goals: Sequence[Alternatives]) -> dict[int, Alternatives]:
    """The atoms by the bit set of the goals that they meet, less those that a more general atom makes needless."""
    own: dict[Atom, int] = {}
    for number, alternatives in enumerate(goals):
        for atom in alternatives:
            own[atom] = own.get(atom, 0) | 1 << number
    loose: dict[IRI, list[Atom]] = {}
    for atom in own:
        if any(map(is_local, atom.terms)):
            loose.setdefault(atom.predicate, []).append(atom)
    groups: dict[int, list[Atom]] = {}
    met = own.copy()
    general = {atom: [o for o in loose[atom.predicate] if _follows(o, atom)] for atom in own if atom.predicate in loose}
    for atom, others in general.items():
        for other in others:
            met[atom] |= own[other]
    for atom, mask in met.items():
        if atom not in general or all(met[other] != mask for other in general[atom]):
            groups.setdefault(mask, []).append(atom)
    return {mask: tuple(atoms) for mask, atoms in groups.items()}


def _follows(general: Atom, specific: Atom) -> bool:
    """Whether giving values to its local variables turns one atom into another."""
    binding = None if general is specific else match(general.terms, specific.terms)
    return binding is not None and all(term == image or is_local(term) for term, image in binding.items())
