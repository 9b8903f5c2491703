"""A rewriting as non-recursive Datalog."""

import itertools
from collections.abc import Callable, Iterator, Sequence

from omq.rewriting.auto import Expansion, Part, Rewriting, Use
from omq.rewriting.datalog import Program
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import DLGP


def as_program(rewriting: Rewriting, is_taken: Callable[[IRI], bool], may_hold: Callable[[Atom], bool]) -> Program:
    """One new predicate for each atom with alternatives that `may_hold`, and one for each part with several pivots."""
    rules: list[Rule] = []
    unions: dict[Expansion, IRI] = {}
    union_names, part_names = (unused_names(stem, is_taken, 1) for stem in ("union", "part"))

    def of_atom(use: Use) -> Atom:
        if len(alternatives := use.expansion.alternatives) == 1:
            return use.atom
        if use.expansion not in unions:
            name = unions[use.expansion] = next(union_names)
            kept = [found for found in alternatives if may_hold(found.atom)] or alternatives[:1]
            rules.extend(Rule((atom,), (Atom(name, answer),)) for answer, atom in kept)
        return Atom(unions[use.expansion], use.arguments)

    def of_part(part: Part) -> tuple[Atom, ...]:
        bodies = [tuple(map(of_atom, rewriting.hierarchy.uses(pivot))) for pivot in part.pivots]
        if len(bodies) == 1 and part.pivots[0].answer == part.variables:
            return bodies[0]
        name = next(part_names)
        rules.extend(Rule(body, (Atom(name, pivot.answer),)) for body, pivot in zip(bodies, part.pivots, strict=True))
        return (Atom(name, part.variables),)

    body = tuple(atom for part in rewriting.parts for atom in of_part(part))
    goal = Atom(next(unused_names("answer", is_taken)), rewriting.answer)
    return Program((*rules, Rule(body, (goal,))), goal)


def unused_names(stem: str, is_taken: Callable[[IRI], bool], first: int = 0) -> Iterator[IRI]:
    return itertools.filterfalse(is_taken, (DLGP[f"{stem}{number or ''}"] for number in itertools.count(first)))


def union_as_program(query: CQ, union: Sequence[CQ], is_taken: Callable[[IRI], bool]) -> Program:
    name = next(unused_names("answer", is_taken))
    return Program(tuple(Rule(atoms, (Atom(name, answer),)) for answer, atoms in union), Atom(name, query.answer))
