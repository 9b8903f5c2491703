"""PURE (König, Leclère, Mugnier and Thomazo 2013): breadth-first rewriting with piece-unifiers, keeping a cover.

Heads may have several atoms, so no helper predicate is needed.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from omq.rewriting.budget import Budget
from omq.rewriting.normalisation import split_heads
from omq.rewriting.ucq.cover import Cover
from omq.rewriting.ucq.resolution import Clause, Run, has_no_helper, replace
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import Term

Piece: TypeAlias = Mapping[Atom, int]
"""Atoms of the query, each with the number of the head atom that it is unified with."""


def rewrite(query: CQ, rules: Sequence[Rule], budget: Budget, jobs: int = 1) -> list[CQ]:
    run, cover = Run(query, split_heads(rules), budget), Cover(budget.work)
    with run.work_limit():
        fill(cover, run)
    return run.finish(filter(has_no_helper, cover))


def fill(cover: Cover, run: Run) -> None:
    """Algorithm 1 of the paper. If the budget ends it early, the cover holds some of the rewritings."""
    seen = {run.start}
    unexplored = cover.extend(seen)
    while unexplored:
        generated = dict.fromkeys(new for explored in unexplored for new in _explore(explored, run) if new not in seen)
        seen.update(generated)
        unexplored = cover.extend(generated)


def _explore(query: CQ, run: Run) -> Iterator[CQ]:
    run.budget.explored += 1
    for clause in dict.fromkeys(clause for atom in query.atoms for clause in run.producers(atom)):
        run.budget.work(len(query.atoms))
        yield from map(run.generate, aggregated_rewritings(query, clause, list(single_pieces(query, clause))))


def single_pieces(query: CQ, clause: Clause) -> Iterator[Piece]:
    """The most general single-piece unifiers. A piece grows from its first atom until it holds all that it must."""
    for first, seed in enumerate(query.atoms):
        growing = list(_extensions({}, seed, clause))
        for piece in growing:
            unified = clause.unify_head(_equations(piece, clause))
            if unified is None or not (invented := unified[1]).isdisjoint(query.answer):
                continue
            outside = (atom for atom in query.atoms if atom not in piece and not invented.isdisjoint(atom.terms))
            if not invented or (tied := next(outside, None)) is None:
                yield piece
            elif query.atoms.index(tied) > first:
                growing += _extensions(piece, tied, clause)


def _extensions(piece: Piece, atom: Atom, clause: Clause) -> Iterator[Piece]:
    for number, head in enumerate(clause.head):
        if head.predicate == atom.predicate and len(head.terms) == len(atom.terms):
            yield {**piece, atom: number}


def _equations(piece: Piece, clause: Clause) -> list[tuple[Term, Term]]:
    return [pair for atom, n in piece.items() for pair in zip(atom.terms, clause.head[n].terms, strict=True)]


def aggregated_rewritings(query: CQ, clause: Clause, pieces: Sequence[Piece]) -> Iterator[CQ]:
    """Rewrite each set of compatible pieces at once, each with its own copy of the rule.

    Single pieces alone would lose answers once subsumed CQs are dropped: see the paper's example 5.
    """
    pending: list[tuple[int, Clause, tuple[Atom, ...], tuple[Atom, ...], list[tuple[Term, Term]]]]
    pending = [(0, clause, (), (), [])]
    while pending:
        start, copy, atoms, body, equations = pending.pop()
        for number, piece in enumerate(pieces[start:], start):
            more = equations + _equations(piece, copy)
            if piece.keys().isdisjoint(atoms) and (unifier := unify(more)) is not None:
                yield replace(query, (*atoms, *piece), body + copy.body, unifier)
                if number + 1 < len(pieces):
                    pending.append((number + 1, copy.another, (*atoms, *piece), body + copy.body, more))
