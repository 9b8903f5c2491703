"""The rewriting loop (König et al., algorithm 1), over pivots.

Linear steps run first, and to the end: each removes a shared variable. What follows from non-linear steps may not end,
so it gets a small allowance, and the rules that this cuts short are reported.
"""

from collections import deque
from collections.abc import Callable, Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from omq.rewriting.auto.hierarchy import Hierarchy
from omq.rewriting.auto.matching import Pivot, drop_implied_atoms
from omq.rewriting.auto.pieces import Step, steps
from omq.rewriting.auto.rule_index import IndexedRule, Liveness
from omq.rewriting.budget import Budget, Spent
from owl2rules.base.errors import LimitError
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import Term, Variable

MAX_UNFOLDINGS = 6
"""How often one non-linear rule may be applied to its own body."""

RECURSIVE_ALLOWANCE = 200_000
"""The effort allowed to a part whose rules recur, and are in no class that guarantees a finite rewriting."""

SMALL_ALLOWANCE = 30_000
"""The effort allowed to a part that is incomplete anyway, or recurs in a query that is."""

_LINEAR_ALLOWANCES = 8
"""Linear steps must finish, so they may take this many allowances before the query is refused."""

_EFFORT_OF_AN_ATOM = 30
_EFFORT_OF_AN_ALTERNATIVE = 3

Lineage: TypeAlias = Mapping[Atom, tuple[IndexedRule, ...]]
"""For each atom, the non-linear rules that led to it."""


@dataclass
class RewritingLoop:
    hierarchy: Hierarchy
    live: Liveness
    budget: Budget
    fresh: Callable[[], Variable]
    is_finite: Callable[[], bool]
    """Whether the rules are of a class in which every query has a finite rewriting."""
    patient: bool = True
    """False when the caller has another way to be complete, and wants a union only if it is small."""
    explored: list[Pivot] = field(default_factory=list)
    cover: list[Pivot] = field(default_factory=list)
    missed: dict[Rule, None] = field(default_factory=dict)
    _pending: deque[tuple[Pivot, Lineage]] = field(default_factory=deque)
    _kept: set[tuple[tuple[Term, ...], frozenset[Atom]]] = field(default_factory=set)
    _recurs: bool = False

    def run(self, query: CQ) -> "RewritingLoop":
        budget = self.budget
        with budget.allowance(_LINEAR_ALLOWANCES * budget.max_effort, _refuse):
            self._keep(Pivot(query, self.hierarchy), {})
            self._explore(lambda indexed, _: indexed.linear)
        self._pending.extend((pivot, {}) for pivot in self.explored if any(map(self.live, _non_linear_rules(pivot))))
        done, start = set(self.explored), budget.steps
        try:
            with budget.allowance(SMALL_ALLOWANCE, lambda: self._go_on_if_hopeful(budget.steps - start)):
                self._explore(lambda indexed, pivot: not (indexed.linear and pivot in done))
        except Spent:
            for pivot, lineage in self._pending:
                rules = (*(rule for ancestry in lineage.values() for rule in ancestry), *_non_linear_rules(pivot))
                self._miss(filter(self.live, rules))
        if self.patient:
            budget.effort += budget.steps - start
            budget.cut_short |= bool(self.missed)
        return self

    def _explore(self, wanted: Callable[[IndexedRule, Pivot], bool]) -> None:
        while self._pending:
            pivot, lineage = self._pending[0]
            self.explored.append(pivot)
            self.budget.explored += 1
            for seed, use in enumerate(pivot.uses):
                for indexed in use.expansion.head_matches:
                    if wanted(indexed, pivot):
                        self._rewrite(pivot, lineage, seed, indexed, pivot.query.atoms[seed + 1 :])
            self._pending.popleft()

    def _rewrite(self, pivot: Pivot, lineage: Lineage, seed: int, indexed: IndexedRule, own: Container[Atom]) -> None:
        """Apply the rule at one atom. `own` are the later atoms that come from the pivot being explored."""
        ancestry = lineage.get(pivot.query.atoms[seed], ())
        for step in steps(pivot, seed, indexed, self.fresh, with_aliases=self.live.answers_same_as):
            if not self.live(indexed):
                return
            if indexed.computes:
                self._miss([indexed])
                return
            if not self.patient and (self.missed or ancestry.count(indexed) > 1):
                raise Spent
            self._recurs = self._recurs or (ancestry.count(indexed) > 1 and not self.is_finite())
            if self._recurs and ancestry.count(indexed) >= MAX_UNFOLDINGS:
                self._miss(ancestry[ancestry.index(indexed) :])
                return
            self.budget.spend()
            work = self.hierarchy.work
            result = Pivot(drop_implied_atoms(step.query, self.hierarchy), self.hierarchy)
            self.budget.work(_EFFORT_OF_AN_ALTERNATIVE * (self.hierarchy.work - work))
            self.budget.work(len(step.query.atoms) * (_EFFORT_OF_AN_ATOM + len(step.query.atoms)))
            descent = _descent(step, result, lineage, indexed)
            if not self._keep(result, descent):
                # A covered step can still lead somewhere new with more pieces of the same rule (their example 5).
                remaining = {atom for atom, before in step.survivors.items() if before in own}
                for position, use in enumerate(result.uses):
                    if use.atom in remaining and indexed in use.expansion.head_matches:
                        later = remaining.intersection(result.query.atoms[position + 1 :])
                        self._rewrite(result, descent, position, indexed, later)

    def _keep(self, pivot: Pivot, lineage: Lineage) -> bool:
        """False if the pivot is covered, and so will not be explored."""
        if (key := (pivot.query.answer, frozenset(pivot.query.atoms))) in self._kept:
            return True
        self.budget.work(len(self.cover))
        if any(kept.covers(pivot, self.budget.work) for kept in self.cover):
            return False
        self.cover = [*(kept for kept in self.cover if not pivot.covers(kept, self.budget.work)), pivot]
        self._kept.add(key)
        self._pending.append((pivot, lineage))
        return True

    def _go_on_if_hopeful(self, spent: int) -> None:
        left = self.budget.max_effort - self.budget.effort
        hopeless = not self.patient or self.missed or (self.budget.cut_short and not self.is_finite())
        if hopeless or spent > (min(left, RECURSIVE_ALLOWANCE) if self._recurs else left):
            raise Spent

    def _miss(self, rules: Iterable[IndexedRule]) -> None:
        self.missed.update((indexed.rule, None) for indexed in rules)


def _refuse() -> None:
    raise LimitError(
        "the rewriting passed its budget: unnamed individuals can match the query in too many ways\n"
        "  hint: selecting a central variable splits the query, as it then stands only for named ones"
    )


def _non_linear_rules(pivot: Pivot) -> list[IndexedRule]:
    return [indexed for use in pivot.uses for indexed in use.expansion.head_matches if not indexed.linear]


def _descent(step: Step, result: Pivot, lineage: Lineage, indexed: IndexedRule) -> Lineage:
    ancestry = max((lineage.get(atom, ()) for atom in step.piece), key=len) + (() if indexed.linear else (indexed,))
    return {
        atom: lineage.get(step.survivors[atom], ()) if atom in step.survivors else ancestry
        for atom in result.query.atoms
    }
