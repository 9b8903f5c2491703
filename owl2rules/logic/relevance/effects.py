"""What taking one case of an unused axiom can lead to: new facts, and perhaps a contradiction.

New facts are followed forwards by their sorts. A clause passes them on if its body can hold with one of them in it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from owl2rules.logic.computed import DIFFERENT_VALUES
from owl2rules.logic.equalities import is_value
from owl2rules.logic.ontology import ANYTHING, UNDECIDED
from owl2rules.logic.relevance.clauses import DIFFERENT_FROM, SAME_AS, Atoms, Clause
from owl2rules.logic.relevance.sorts import ANY_SORT, NAMED_SORT, Places, Sorts, is_test, narrow, sum_of, widen
from owl2rules.logic.rules import Signature
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import Term
from owl2rules.rdf.vocabulary import OWL

_MAX_STEPS = 200_000
"""For all cases together. After that, each is taken to lead to everything."""


class Goal(NamedTuple):
    signature: Signature
    named: tuple[int, ...] = ()
    """The places where the query sees only named terms."""
    is_populated: bool = False


@dataclass
class _Effect:
    new: dict[Signature, Places] = field(default_factory=dict)
    may_clash: bool = False
    merged: int = 0
    unexpanded: dict[Signature, Places] = field(default_factory=dict)
    pending: dict[tuple[Signature, bool], None] = field(default_factory=dict)
    """The predicates that have gained, each with whether it is linear rules that have yet to see that."""

    def add(self, signature: Signature, places: Places, *, for_linear: bool = False) -> None:
        if widen(self.unexpanded if for_linear else self.new, signature, places):
            self.pending[signature, for_linear] = None

    def reaches(self, goals: Sequence[Goal] | None) -> bool:
        if ANYTHING.signature in self.new:
            return True
        if goals is None:
            return bool(self.new.keys() - {DIFFERENT_FROM, UNDECIDED.signature})
        if self.merged & NAMED_SORT and any(goal.is_populated for goal in goals):
            return True
        found = ((self.new.get(signature), named) for signature, named, _ in goals)
        return any(places is not None and all(places[i] & NAMED_SORT for i in named) for places, named in found)


class Effects:
    def __init__(self, sorts: Sorts) -> None:
        self.sorts, self._clauses = sorts, sorts.clauses
        self._everything = _Effect(sorts.places, may_clash=True, merged=ANY_SORT)
        self._bindings: dict[Clause, dict[Term, int] | None] = {}
        self._effects: dict[tuple[Clause, Atoms], _Effect] = {}
        self._steps = 0

    def firing(self, clause: Clause) -> dict[Term, int] | None:
        """The sorts of the body's variables, or None if the clause can never fail."""
        if clause not in self._bindings:
            sorts = self.sorts.binding(clause)
            self._bindings[clause] = None if sorts is None or self.sorts.is_within_bound(clause) else sorts
        return self._bindings[clause]

    def matters(self, clause: Clause, goals: Sequence[Goal] | None, contradiction_counts: bool) -> bool:
        is_reached = contradiction_counts
        for case in clause.cases:
            if (effect := self._effects.get((clause, case))) is None:
                effect = self._effects[clause, case] = self._follow(clause, case)
            if effect.reaches(goals):
                is_reached = True
            elif not effect.may_clash:
                return False
        return is_reached

    def _follow(self, clause: Clause, case: Atoms) -> _Effect:
        effect = _Effect()
        if self._steps >= _MAX_STEPS:
            return self._everything
        self._take(effect, clause, case, self.firing(clause) or {})
        while effect.pending and not effect.merged & NAMED_SORT and self._steps < _MAX_STEPS:
            signature, for_linear = effect.pending.popitem()[0]
            places = (effect.unexpanded if for_linear else effect.new)[signature]
            for reader in self._clauses.consumers.get(signature, ()):
                self._steps += 1
                if reader.is_linear != for_linear:
                    continue
                if not reader.cases:
                    effect.add(DIFFERENT_FROM, (ANY_SORT, ANY_SORT))
                for sorts in self._matches(reader, signature, places):
                    effect.may_clash |= not reader.cases
                    for taken in reader.cases if self._steps < _MAX_STEPS else ():
                        self._take(effect, reader, taken, sorts)
        return self._everything if self._steps >= _MAX_STEPS or effect.merged & NAMED_SORT else effect

    def _matches(self, clause: Clause, signature: Signature, places: Places) -> Iterator[dict[Term, int]]:
        possible = self.firing(clause)
        for atom in clause.body:
            if possible is not None and atom.signature == signature and narrow(sorts := dict(possible), atom, places):
                yield sorts

    def _take(self, effect: _Effect, clause: Clause, case: Atoms, sorts: Mapping[Term, int]) -> None:
        news = self._clauses.news(clause, case)
        self._steps += news.work

        def sort_of(term: Term) -> int:
            origin = news.invented.get(term)
            return self.sorts.of_invented(*origin) if origin else sorts.get(term, NAMED_SORT)

        for atom in news.unexpanded:
            effect.add(atom.signature, tuple(map(sort_of, atom.terms)), for_linear=True)
        for atom in news.atoms:
            places = tuple(map(sort_of, atom.terms))
            effect.add(atom.signature, places)
            if atom.signature == SAME_AS:
                are_values = all(is_value(term, clause.body, self._clauses.ontology) for term in atom.terms)
                effect.may_clash |= are_values
                if self._clauses.ontology.equality != "drop":
                    self._merge(effect, sum_of(places) & ~NAMED_SORT if are_values else sum_of(places))
            elif atom.predicate in (OWL.differentFrom, DIFFERENT_VALUES):
                effect.may_clash |= SAME_AS in self.sorts.places or (DIFFERENT_VALUES, 2) in self._clauses.consumers
            elif atom == UNDECIDED or (is_datatype(atom.predicate) and not clause.is_vague(case)):
                effect.may_clash = True  # The datatypes of an unnamed value may exclude one another.

    def _merge(self, effect: _Effect, sorts: int) -> None:
        """Each fact about a merged term is new of the other. What linear rules make of it is such a fact too."""
        if fresh := sorts & ~effect.merged:
            effect.merged |= fresh
            effect.may_clash |= self._clauses.states_differences
            self._steps += len(self.sorts.places)
            for signature, places in self.sorts.places.items():
                for place, there in enumerate(places):
                    if there & fresh and not is_test(signature):
                        effect.add(signature, (*places[:place], self.sorts.merged(there & fresh), *places[place + 1 :]))
