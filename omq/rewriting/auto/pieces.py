"""One rewriting step: a single-piece unifier (König et al., section 4) whose atoms match through the hierarchy."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from omq.rewriting.auto.hierarchy import FAR_END, HeadMatch
from omq.rewriting.auto.matching import Pivot
from omq.rewriting.auto.rule_index import IndexedRule
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL


class Step(NamedTuple):
    query: CQ
    piece: tuple[Atom, ...]
    survivors: Mapping[Atom, Atom]
    """For each atom that was carried over, what it was before."""


def steps(
    pivot: Pivot, seed: int, indexed: IndexedRule, fresh: Callable[[], Variable], *, with_aliases: bool
) -> Iterator[Step]:
    """The rewritings by this rule of the pieces whose first atom is at `seed`."""
    for match in pivot.uses[seed].expansion.head_matches.get(indexed, ()):
        for piece in _grow(pivot, indexed, {seed: match}):
            if (step := _apply(pivot, indexed, piece, fresh, with_aliases)) is not None:
                yield step


def _grow(pivot: Pivot, indexed: IndexedRule, start: dict[int, HeadMatch]) -> Iterator[dict[int, HeadMatch]]:
    """Add the atoms that share an invented individual with the piece, in every way that the head implies them."""
    first = min(start)
    pending = [start]
    while pending:
        piece = pending.pop()
        nulls = _invented(pivot, piece)
        if nulls is None:
            continue
        for position, use in enumerate(pivot.uses):
            if position not in piece and not nulls.isdisjoint(use.arguments):
                if position > first:
                    pending.extend({**piece, position: match} for match in use.expansion.head_matches.get(indexed, ()))
                break
        else:
            yield piece


def _invented(pivot: Pivot, piece: dict[int, HeadMatch]) -> set[Term] | None:
    """The variables sent to existential ones; None if one is an answer, a constant, or also sent elsewhere."""
    invented: dict[Term, Term | None] = {}
    for position, match in piece.items():
        for term, image, null in zip(pivot.uses[position].arguments, match.images, match.nulls, strict=True):
            if null and (term in pivot.query.answer or not isinstance(term, Variable)):
                return None
            role = image if null else None
            if invented.setdefault(term, role) != role:
                return None
    return {term for term, role in invented.items() if role is not None}


def _apply(
    pivot: Pivot, indexed: IndexedRule, piece: dict[int, HeadMatch], fresh: Callable[[], Variable], with_aliases: bool
) -> Step | None:
    query = pivot.query
    renaming: dict[Term, Term] = {variable: fresh() for variable in variables_of(indexed.rule.body)}
    pairs: list[tuple[Term, Term]] = []
    body = [atom.substitute(renaming) for atom in indexed.rule.body]
    for position, match in piece.items():
        if match.rest is not None:
            renaming[FAR_END] = fresh()
            body.append(match.rest.substitute(renaming))
        matched = zip(pivot.uses[position].arguments, match.images, match.nulls, strict=True)
        pairs += [(term, renaming.get(image, image)) for term, image, null in matched if not null]
        pairs += [(renaming.get(left, left), renaming.get(right, right)) for left, right in match.equalities]
    unifier = unify(pairs, prefer=query.answer)
    if unifier is None and with_aliases:
        pairs, aliases = _supposing_aliases(pairs)
        unifier = unify(pairs, prefer=query.answer)
        body += aliases
    if unifier is None:
        return None
    survivors = {atom.substitute(unifier): atom for position, atom in enumerate(query.atoms) if position not in piece}
    body = [atom.substitute(unifier) for atom in body]
    answer = tuple([unifier.get(term, term) for term in query.answer])
    rewritten = CQ(answer, tuple(dict.fromkeys([*survivors, *body])))
    return Step(rewritten, tuple(query.atoms[position] for position in piece), survivors)


def _supposing_aliases(pairs: Iterable[tuple[Term, Term]]) -> tuple[list[tuple[Term, Term]], list[Atom]]:
    """The pairs less those that would equate two names, and an `owl:sameAs` atom in place of each of those."""
    kept: list[tuple[Term, Term]] = []
    aliases = []
    for pair in pairs:
        unifier = unify(kept) or {}
        one, other = sorted(unifier.get(term, term) for term in pair)
        if one == other or isinstance(one, Variable | Literal) or isinstance(other, Variable | Literal):
            kept.append(pair)
        else:
            aliases.append(Atom(OWL.sameAs, (one, other)))
    return kept, aliases
