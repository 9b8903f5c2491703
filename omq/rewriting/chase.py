"""The restricted chase, breadth first and semi-naive, with a record of how each atom was derived."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from omq.rewriting.budget import Budget
from omq.rewriting.normalisation import pieces
from owl2rules.base.errors import LimitError
from owl2rules.logic.homomorphism import AtomIndex, homomorphisms, match
from owl2rules.logic.rules import CQ, Atom, Rule, Signature, variables_of
from owl2rules.rdf.terms import BlankNode, Constant, Term, Variable
from owl2rules.rdf.vocabulary import HELPER

MAX_DEPTH = 100

ALLOWANCE, ALLOWANCE_PER_FACT = 10_000, 20
"""The chase stops inventing once this many atoms hold a null."""


class Derivation(NamedTuple):
    """One application of a rule. The premises are its body's atoms, in their order."""

    rule: Rule
    premises: tuple[Atom, ...]


@dataclass(frozen=True)
class Chased:
    atoms: tuple[Atom, ...]
    """The facts, then the derived atoms, each after its premises."""
    nulls: frozenset[BlankNode]
    complete: bool
    """Whether this is a fixpoint. If not, answers over it are sound, but some may be missing."""
    derivations: Mapping[Atom, Derivation]

    def answers(self, query: CQ, budget: Budget) -> set[tuple[Constant, ...]]:
        """The query's answers that hold no null.

        Atoms that share only answer variables are matched apart, so that their existential matches do not multiply.
        """

        def rows(atoms: Sequence[Atom], target: AtomIndex, terms: Sequence[Term]) -> Iterator[tuple[Constant, ...]]:
            for binding in homomorphisms(atoms, target, meter=lambda _: budget.deadline.check()):
                row = tuple(value for term in terms if not isinstance(value := binding.get(term, term), Variable))
                if self.nulls.isdisjoint(row):
                    yield row
                    if not terms:
                        return

        index, matches, parts = AtomIndex(self.atoms), AtomIndex(), []
        for number, atoms in enumerate(pieces(query.atoms, set(variables_of(query.atoms)).difference(query.answer))):
            parts.append(Atom(HELPER[f"part{number}"], tuple(v for v in variables_of(atoms) if v in query.answer)))
            for row in set(rows(atoms, index, parts[-1].terms)):
                matches.add(parts[-1]._replace(terms=row))
        return set(rows(parts, matches, query.answer))


def chase(facts: Iterable[Atom], rules: Sequence[Rule], budget: Budget, max_depth: int = MAX_DEPTH) -> Chased:
    """Apply the rules until none is left unsatisfied, but invent no null past `max_depth` or the allowance.

    A null is one deeper than the deepest term it was made from. Rules without existential variables always run to the
    end, unless the atoms that hold a null pass the budget. Constraints are ignored.

    >>> from owl2rules.dlgp import parse_dlgp
    >>> document = parse_dlgp("person(ann). parent(X,Y), person(Y) :- person(X).")
    >>> chased = chase(document.facts, document.rules, Budget(), max_depth=3)
    >>> len(chased.nulls), chased.complete
    (3, False)
    """
    return _Chase(facts, rules, budget, max_depth).run()


class _Trigger(NamedTuple):
    rule: Rule
    existentials: tuple[Variable, ...]
    binding: dict[Term, Term]


class _Chase:
    def __init__(self, facts: Iterable[Atom], rules: Sequence[Rule], budget: Budget, max_depth: int) -> None:
        self._budget, self._max_depth = budget, max_depth
        self._atoms = dict.fromkeys(facts)
        allowance = ALLOWANCE + ALLOWANCE_PER_FACT * len(self._atoms)
        self._enough = min(budget.generated + allowance, budget.max_generated // 2)
        self._index = AtomIndex(self._atoms)
        self._derivations: dict[Atom, Derivation] = {}
        self._depths: dict[Term, int] = {}
        self._declined: list[_Trigger] = []
        self._fresh: list[Atom] = list(self._atoms)
        in_use = {term for atom in self._atoms for term in atom.terms if isinstance(term, BlankNode)}
        self._nulls = (null for n in itertools.count(1) if (null := BlankNode(f"null{n}")) not in in_use)
        self._uses: dict[Signature, list[tuple[Rule, tuple[Variable, ...], Atom, list[Atom]]]] = {}
        for rule in rules:
            for atom in dict.fromkeys(rule.body) if rule.head else ():
                others = [other for other in rule.body if other != atom]
                self._uses.setdefault(atom.signature, []).append((rule, rule.existentials, atom, others))

    def run(self) -> Chased:
        """Rules without existential variables go first, since what they derive may make a null needless."""
        inventing: list[_Trigger] = []
        while self._fresh:
            fresh, self._fresh = self._fresh, []
            for atom in fresh:
                for trigger in list(self._triggers(atom)):
                    if trigger.existentials:
                        inventing.append(trigger)
                    else:
                        self._apply(trigger)
            if not self._fresh:
                for trigger in inventing:
                    self._invent(trigger)
                inventing = []
        nulls = frozenset(null for null in self._depths if isinstance(null, BlankNode))
        complete = all(map(self._is_satisfied, self._declined))
        return Chased(tuple(self._atoms), nulls, complete, self._derivations)

    def _triggers(self, atom: Atom) -> Iterator[_Trigger]:
        """The matches of rule bodies that use this atom."""
        self._poll()
        for rule, existentials, pattern, others in self._uses.get(atom.signature, ()):
            if (fixed := match(pattern.terms, atom.terms)) is not None:
                for binding in homomorphisms(others, self._index, fixed, self._poll) if others else (fixed,):
                    yield _Trigger(rule, existentials, binding)

    def _poll(self, steps: int = 0) -> None:
        self._budget.deadline.check()

    def _is_satisfied(self, trigger: _Trigger) -> bool:
        return next(homomorphisms(trigger.rule.head, self._index, trigger.binding, self._poll), None) is not None

    def _invent(self, trigger: _Trigger) -> None:
        if self._is_satisfied(trigger):
            return
        _, existentials, binding = trigger
        depth = 1 + max((self._depths.get(value, 0) for value in binding.values()), default=0)
        if depth > self._max_depth or self._budget.generated >= self._enough:
            self._declined.append(trigger)
            return
        for variable in existentials:
            null = binding[variable] = next(self._nulls)
            self._depths[null] = depth
        self._apply(trigger)

    def _apply(self, trigger: _Trigger) -> None:
        (rule, _, binding), budget = trigger, self._budget
        for pattern in rule.head:
            if (atom := pattern.substitute(binding)) not in self._atoms:
                self._atoms[atom] = None
                self._index.add(atom)
                self._fresh.append(atom)
                self._derivations[atom] = Derivation(rule, tuple([other.substitute(binding) for other in rule.body]))
                budget.generated += not self._depths.keys().isdisjoint(atom.terms)
        if budget.generated > budget.max_generated:
            raise LimitError(f"the chase passed its budget of {budget.max_generated:,} atoms on unnamed individuals")
