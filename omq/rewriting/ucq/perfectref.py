"""PerfectRef (Calvanese et al. 2007), for existential rules as in Rudolph's lecture: rewrite, and reduce."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations

from omq.rewriting.budget import Budget
from omq.rewriting.normalisation import single_heads
from omq.rewriting.ucq.resolution import Run
from owl2rules.logic.rules import CQ, Rule
from owl2rules.logic.unification import unify


def rewrite(query: CQ, rules: Sequence[Rule], budget: Budget, jobs: int = 1) -> list[CQ]:
    run = Run(query, single_heads(rules), budget)
    with run.work_limit():
        found = [run.start]
        seen = set(found)
        for explored in found:
            budget.explored += 1
            for new in chain(run.atomic_steps(explored), _reductions(explored, run)):
                if new not in seen:
                    seen.add(new)
                    found.append(new)
        return run.finish(run.minimal(found))


def _reductions(query: CQ, run: Run) -> Iterator[CQ]:
    """Unify any two atoms. That may free a variable, and so make a rule applicable."""
    for first, second in combinations(query.atoms, 2):
        if first.predicate == second.predicate and len(first.terms) == len(second.terms):
            unifier = unify(zip(first.terms, second.terms, strict=True))
            if unifier is not None:
                yield run.generate(query.substitute(unifier))
