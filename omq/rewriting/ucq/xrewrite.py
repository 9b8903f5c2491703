"""XRewrite (Gottlob, Orsi and Pieris 2014): PerfectRef with only those reductions that can make a rule applicable."""

from collections.abc import Iterator, Sequence
from enum import Enum

from omq.rewriting.budget import Budget
from omq.rewriting.normalisation import single_heads
from omq.rewriting.ucq.resolution import Clause, Run
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import Term, Variable


class Label(Enum):
    """A factorised CQ is subsumed by the one it came from, so it is explored but is no part of the result."""

    REWRITTEN = "r"
    FACTORISED = "f"


def rewrite(query: CQ, rules: Sequence[Rule], budget: Budget, jobs: int = 1) -> list[CQ]:
    run = Run(query, single_heads(rules), budget)
    with run.work_limit():
        labels = {run.start: Label.REWRITTEN}
        unexplored = [run.start]
        for explored in unexplored:
            for new, label in steps(explored, run):
                if new not in labels:
                    unexplored.append(new)
                if new not in labels or label is Label.REWRITTEN:
                    labels[new] = label
        return run.finish(run.minimal(found for found, label in labels.items() if label is Label.REWRITTEN))


def steps(query: CQ, run: Run) -> Iterator[tuple[CQ, Label]]:
    """Explore a query: the rewriting step, then the factorisation step."""
    run.budget.explored += 1
    for rewritten in run.atomic_steps(query):
        yield rewritten, Label.REWRITTEN
    for variable, atoms in _joins(query):
        if any(_is_factorisable(atoms, variable, clause) for clause in run.producers(atoms[0])):
            unifier = unify(pair for atom in atoms[1:] for pair in zip(atoms[0].terms, atom.terms, strict=True))
            if unifier is not None:
                yield run.generate(query.substitute(unifier)), Label.FACTORISED


def _joins(query: CQ) -> Iterator[tuple[Term, list[Atom]]]:
    """Each existential variable that occurs in several atoms, all of one predicate, with those atoms."""
    if len({atom.predicate for atom in query.atoms}) == len(query.atoms):
        return
    holders: dict[Term, list[Atom]] = {}
    for atom in query.atoms:
        for term in dict.fromkeys(atom.terms):
            holders.setdefault(term, []).append(atom)
    for term, atoms in holders.items():
        is_join = len(atoms) > 1 and isinstance(term, Variable) and term not in query.answer
        if is_join and len({atom.signature for atom in atoms}) == 1:
            yield term, atoms


def _is_factorisable(atoms: Sequence[Atom], variable: Term, clause: Clause) -> bool:
    """Whether the variable occurs only where the rule's head has one and the same existential variable."""
    head = clause.head[0].terms
    images = {image for atom in atoms for term, image in zip(atom.terms, head, strict=True) if term == variable}
    return len(images) == 1 and images <= clause.existentials
