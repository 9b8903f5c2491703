"""The stages of `auto`: drop implied atoms, split the query, rewrite each part, and use what the parts share."""

import itertools
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from omq.rewriting.auto.anchors import named_terms, split
from omq.rewriting.auto.hierarchy import Hierarchy
from omq.rewriting.auto.loop import RewritingLoop
from omq.rewriting.auto.matching import drop_implied_atoms, is_implied, maps_into
from omq.rewriting.auto.rule_index import Liveness, RuleIndex
from omq.rewriting.auto.transitivity import missed_by_paths
from omq.rewriting.budget import Budget
from omq.rewriting.normalisation import shared_variables
from owl2rules.logic.homomorphism import match
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Term, Variable


class Part(NamedTuple):
    """A union of pivots. Each one's answer gives the values of `variables`, in the names of the original query."""

    variables: tuple[Term, ...]
    pivots: tuple[CQ, ...]
    missed: tuple[Rule, ...] = ()
    query: CQ | None = None
    """What was rewritten."""


@dataclass(frozen=True)
class Rewriting:
    """A join of parts, where each atom of a pivot stands for the union of its alternatives in `hierarchy`."""

    answer: tuple[Term, ...]
    parts: tuple[Part, ...]
    hierarchy: Hierarchy

    @property
    def missed(self) -> tuple[Rule, ...]:
        """The rules that may give more answers than the rewriting finds. Without any, it is complete."""
        return tuple(dict.fromkeys(rule for part in self.parts for rule in part.missed))


def fresh_variables() -> Callable[[], Variable]:
    numbers = itertools.count(1)
    return lambda: Hidden.REWRITING.variable(next(numbers))


class Rewriter:
    """A compiled rule set. With `paths`, transitive properties are left for the caller to turn into paths."""

    def __init__(
        self,
        rules: Iterable[Rule],
        data_properties: Container[IRI] = (),
        *,
        paths: bool = False,
        transitive_below: Callable[[Atom], Iterable[Atom]] | None = None,
    ) -> None:
        self.index = RuleIndex(rules, data_properties, paths=paths, transitive_below=transitive_below)
        self.hierarchy = Hierarchy(self.index)

    def rewrite(
        self,
        query: CQ,
        budget: Budget,
        live: Liveness | None = None,
        fresh: Callable[[], Variable] | None = None,
        *,
        patient: bool = True,
    ) -> Rewriting:
        """Without `live`, the rewriting holds for all data."""
        live, fresh = live or Liveness(self.index), fresh or fresh_variables()
        query = drop_implied_atoms(query, self.hierarchy)
        pieces = split(query, named_terms(query, self.hierarchy, live))
        parts = tuple(self._in_context([self.rewrite_whole(p, budget, live, fresh, patient=patient) for p in pieces]))
        budget.kept += sum(len(part.pivots) for part in parts)
        return Rewriting(query.answer, parts, self.hierarchy)

    def rewrite_whole(
        self, query: CQ, budget: Budget, live: Liveness, fresh: Callable[[], Variable], *, patient: bool = True
    ) -> Part:
        budget.spend()
        is_finite = cache(lambda: self._is_finite(query, live))
        loop = RewritingLoop(self.hierarchy, live, budget, fresh, is_finite, patient).run(query)
        for pivot in dict.fromkeys((*loop.explored, *loop.cover)):
            loop.missed.update(dict.fromkeys(missed_by_paths(pivot, self.hierarchy, live)))
        return Part(query.answer, tuple(pivot.query for pivot in loop.cover), tuple(loop.missed), query)

    def _is_finite(self, query: CQ, live: Liveness) -> bool:
        from owl2rules.logic.rule_classes import classify, rewritable_as

        return bool(rewritable_as(classify([indexed.rule for indexed in self.index.helping(query) if live(indexed)])))

    def _in_context(self, parts: list[Part]) -> Iterator[Part]:
        """Drop from each part what the others guarantee. Only plain CQs count as others, and they never shrink."""
        plain = {n: part.pivots[0] for n, part in enumerate(parts) if len(part.pivots) == 1}
        plain = {n: pivot for n, pivot in plain.items() if pivot.answer == parts[n].variables}
        for number, part in enumerate(parts):
            if len(part.pivots) == 1 and len(part.pivots[0].atoms) == 1:
                yield part
                continue
            context = CQ((), tuple(atom for n, pivot in plain.items() if n != number for atom in pivot.atoms))
            if any(self._follows(pivot, part, context) for pivot in part.pivots):
                plain.pop(number, None)
            elif number in plain:
                yield part
            else:
                yield part._replace(pivots=tuple(self._weaken(pivot, context) for pivot in part.pivots))

    def _follows(self, pivot: CQ, part: Part, context: CQ) -> bool:
        fixed = match(pivot.answer, part.variables)
        return fixed is not None and maps_into(self.hierarchy.uses(pivot), context.atoms, fixed)

    def _weaken(self, pivot: CQ, context: CQ) -> CQ:
        atoms = pivot.atoms
        needed = set(variables_of(atoms)).intersection(pivot.answer)
        for atom in pivot.atoms:
            rest = tuple(other for other in atoms if other != atom)
            use = self.hierarchy.expand(atom, shared_variables(pivot.answer, atoms))
            if rest and needed.issubset(variables_of(rest)) and is_implied(use, context.atoms):
                atoms = rest
        return CQ(pivot.answer, atoms)


NO_RULES = Rewriter(())
