"""XRewrite with decomposition at every iteration (Wagih and Calautti 2023), on several cores.

A CQ that decomposes is replaced by the unfolding of its parts' rewritings. Parts recur, so each is rewritten once.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from omq.rewriting.budget import Budget
from omq.rewriting.decomposition import Decomposer
from omq.rewriting.normalisation import single_heads
from omq.rewriting.ucq import xrewrite
from omq.rewriting.ucq.canonical import canonical
from omq.rewriting.ucq.parallel_map import ParallelMap
from omq.rewriting.ucq.resolution import Run
from omq.rewriting.ucq.xrewrite import Label
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Term

_MAX_NESTING = 40
"""Parts of parts recurse. Below this depth a CQ is explored whole."""


def rewrite(query: CQ, rules: Sequence[Rule], budget: Budget, jobs: int = 1) -> list[CQ]:
    run = Run(query, single_heads(rules), budget)
    with run.work_limit():
        return run.finish(_Rewriter(run, jobs).rewrite(run.start, ()))


class _Instance(NamedTuple):
    """A part's rewriting in the variables of the whole query, which it may equate or fix."""

    atoms: tuple[Atom, ...]
    equations: tuple[tuple[Term, Term], ...]


def _instance(query: CQ, variables: Sequence[Term], side: str) -> _Instance:
    names: dict[Term, Term] = dict(zip(variables_of(query.atoms), Hidden.REWRITING.fresh(f"side{side}"), strict=False))
    names.update((term, given) for term, given in zip(query.answer, variables, strict=True) if term in names)
    answer, atoms = query.substitute(names)
    return _Instance(atoms, tuple(pair for pair in zip(variables, answer, strict=True) if pair[0] != pair[1]))


class _Rewriter:
    def __init__(self, run: Run, jobs: int) -> None:
        self._run = run
        self._parallel = ParallelMap(jobs, run.budget)
        self._decomposer = Decomposer(run.rules)
        self._rewritings: dict[CQ, list[CQ]] = {}

    def rewrite(self, query: CQ, enclosing: tuple[CQ, ...]) -> list[CQ]:
        """The minimal UCQ of a canonical CQ. It is a part of a rewriting of each of the `enclosing` ones."""
        if query not in self._rewritings:
            enclosing = (*enclosing, query)
            unfolded = self._by_parts(query, enclosing)
            self._rewritings[query] = self._iterate(query, enclosing) if unfolded is None else unfolded
        return self._rewritings[query]

    def _iterate(self, query: CQ, enclosing: tuple[CQ, ...]) -> list[CQ]:
        labels = {query: Label.REWRITTEN}

        def explore(explored: CQ) -> list[tuple[CQ, Label, bool]]:
            unfolded = self._by_parts(explored, enclosing)
            if unfolded is None:
                found = [(new, label, True) for new, label in xrewrite.steps(explored, self._run)]
            else:
                found = [(new, Label.REWRITTEN, False) for new in unfolded]
            news = []
            for new, label, is_open in found:
                if (known := labels.get(new)) is None or (known, label) == (Label.FACTORISED, Label.REWRITTEN):
                    labels[new] = label
                    news.append((new, label, is_open and known is None))
            return news

        unexplored = [query]
        while unexplored:
            news = [new for found in self._parallel.map(explore, unexplored) for new in found]
            # Workers have labelled copies of their own.
            labels.update((new, label) for new, label, _ in news if labels.get(new) is not Label.REWRITTEN)
            unexplored = list(dict.fromkeys(new for new, _, is_open in news if is_open))
        return self._run.minimal([found for found in labels if labels[found] is Label.REWRITTEN], self._parallel.map)

    def _by_parts(self, query: CQ, enclosing: tuple[CQ, ...]) -> list[CQ] | None:
        """None if the query does not decompose, or if a part would need its own rewriting."""
        if len(query.atoms) < 2 or len(enclosing) > _MAX_NESTING:
            return None
        self._run.budget.work(len(query.atoms))
        parts = self._decomposer.decompose(query)
        if len(parts) < 2:
            return None
        shapes = [canonical(part, self._run.budget.work) for part in parts]
        if any(shape in enclosing for shape in shapes):
            return None
        self._run.budget.explored += 1
        new = [shape for shape in dict.fromkeys(shapes) if shape not in self._rewritings]
        rewritings = self._parallel.map_large(partial(self.rewrite, enclosing=enclosing), new)
        self._rewritings.update(zip(new, rewritings, strict=True))
        return self._unfold(query, [(part.answer, self._rewritings[s]) for part, s in zip(parts, shapes, strict=True)])

    def _unfold(self, query: CQ, parts: list[tuple[tuple[Term, ...], list[CQ]]]) -> list[CQ]:
        """Unfold the reconciliation rule one part at a time, smallest first, keeping only a cover in between."""
        parts.sort(key=lambda part: len(part[1]))
        variables, union = parts[0]
        for done, (more, others) in enumerate(parts[1:], 2):
            needed = {*query.answer, *(term for later, _ in parts[done:] for term in later)}
            kept = tuple(term for term in dict.fromkeys(variables + more) if term in needed)
            answer = query.answer if done == len(parts) else kept
            rights = [_instance(other, more, "r") for other in others]
            joined = self._parallel.map(partial(self._join, variables, rights, answer), union)
            variables, union = answer, self._run.minimal([found for row in joined for found in row], self._parallel.map)
        return union

    def _join(
        self, variables: tuple[Term, ...], rights: list[_Instance], answer: tuple[Term, ...], left: CQ
    ) -> list[CQ]:
        atoms, equations = _instance(left, variables, "l")
        joined = []
        for right in rights:
            query = CQ(answer, atoms + right.atoms)
            if (unifier := unify(equations + right.equations)) is not None:
                joined.append(self._run.generate(query.substitute(unifier) if unifier else query))
        return joined
