"""The rewriting loop (König et al., algorithm 1), over pivots.

Linear steps always run to the end: each removes a shared variable. Non-linear steps may not end, so they get a small
allowance, and the rules that it cuts short are reported.
"""

from collections import deque
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from omq.rewriting.auto.hierarchy import Hierarchy
from omq.rewriting.auto.matching import Pivot, drop_implied_atoms
from omq.rewriting.auto.pieces import Step, steps
from omq.rewriting.auto.rule_index import IndexedRule, Liveness
from omq.rewriting.budget import Budget
from owl2rules.rules import CQ, Atom, Rule
from owl2rules.terms import Variable

MAX_UNFOLDINGS = 4
"""How often one non-linear rule may be applied to its own body."""

MAX_EFFORT = 400_000
"""The allowance of one part for non-linear steps, in comparisons of atoms and alternatives worked out."""

_EFFORT_OF_A_STEP = 40

Lineage: TypeAlias = Mapping[Atom, tuple[IndexedRule, ...]]
"""For each atom, the non-linear rules that led to it."""


@dataclass
class Saturation:
    hierarchy: Hierarchy
    live: Liveness
    budget: Budget
    fresh: Callable[[], Variable]
    explored: list[Pivot] = field(default_factory=list)
    cover: list[Pivot] = field(default_factory=list)
    missed: dict[Rule, None] = field(default_factory=dict)
    _pending: deque[tuple[Pivot, Lineage]] = field(default_factory=deque)
    _effort: int = 0

    def run(self, query: CQ) -> "Saturation":
        self._effort = -self.hierarchy.work
        self._keep(Pivot(query, self.hierarchy), {})
        while self._pending:
            pivot, lineage = self._pending.popleft()
            self.explored.append(pivot)
            self.budget.explored += 1
            for seed, use in enumerate(pivot.uses):
                for indexed in use.expansion.head_matches:
                    self._rewrite(pivot, lineage, seed, indexed, pivot.query.atoms)
        return self

    def _rewrite(self, pivot: Pivot, lineage: Lineage, seed: int, indexed: IndexedRule, own: Container[Atom]) -> None:
        """Apply the rule at one atom. `own` are the atoms that come from the pivot being explored."""
        for step in self._allowed_steps(pivot, lineage, seed, indexed):
            self.budget.spend()
            result = Pivot(drop_implied_atoms(step.query, self.hierarchy), self.hierarchy)
            ancestry = max((lineage.get(atom, ()) for atom in step.piece), key=len)
            descent = {
                atom: lineage.get(step.survivors[atom], ())
                if atom in step.survivors
                else ancestry + (() if indexed.linear else (indexed,))
                for atom in result.query.atoms
            }
            if not self._keep(result, descent):
                # A covered step can still lead somewhere new with more pieces of the same rule (their example 5).
                remaining = {atom for atom, before in step.survivors.items() if before in own}
                for position, use in enumerate(result.uses):
                    if use.atom in remaining and indexed in use.expansion.head_matches:
                        self._rewrite(result, descent, position, indexed, remaining)

    def _allowed_steps(self, pivot: Pivot, lineage: Lineage, seed: int, indexed: IndexedRule) -> Iterator[Step]:
        for step in steps(pivot, seed, indexed, self.fresh):
            if not self.live(indexed):
                return
            ancestry = lineage.get(pivot.query.atoms[seed], ())
            if indexed.linear:
                yield step
            elif self._effort + self.hierarchy.work > MAX_EFFORT:
                self.missed[indexed.rule] = None
            elif ancestry.count(indexed) < MAX_UNFOLDINGS:
                yield step
            else:
                self.missed.update((cause.rule, None) for cause in ancestry[ancestry.index(indexed) :])

    def _keep(self, pivot: Pivot, lineage: Lineage) -> bool:
        self._effort += (_EFFORT_OF_A_STEP + len(self.cover)) * len(pivot.uses)
        if any(kept.covers(pivot) for kept in self.cover):
            return False
        self.cover = [*(kept for kept in self.cover if not pivot.covers(kept)), pivot]
        self._pending.append((pivot, lineage))
        return True
