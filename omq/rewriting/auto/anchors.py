"""Which variables can only stand for named individuals, and where that lets a query be split.

An unnamed individual is invented by one existential variable of one rule, and every atom that holds of it goes back to
that rule's head. So in `teaches(x, y), attends(z, y)`, if no head gives both atoms, `y` is named, and the two atoms can
be rewritten apart and joined.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from omq.rewriting.auto.hierarchy import Hierarchy
from omq.rewriting.auto.rule_index import THING, IndexedRule, Liveness
from omq.rewriting.normalisation import pieces
from owl2rules.base.components import shared_members
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Term

Inventors: TypeAlias = set[tuple[IndexedRule, Term]]
"""Existential variables, each with its rule."""


def inventors(
    atom: Atom, variable: Term, named: Iterable[Term], hierarchy: Hierarchy, live: Liveness
) -> Inventors | None:
    """What could have invented the variable's value in this atom, given terms known to be named. None is anything."""
    if not hierarchy.index.invents:
        return set()
    _, expansion, arguments = hierarchy.expand(atom, {variable, *named})
    if expansion.paths or live.merges_unnamed:
        # A path reaches individuals at any depth, and any may be merged with a named one, so other terms say nothing.
        loose = Atom(
            atom.predicate,
            tuple(t if t == variable else Hidden.REWRITING.variable(f"loose{n}") for n, t in enumerate(atom.terms)),
        )
        _, expansion, arguments = hierarchy.expand(loose, {variable})
    if expansion.paths or any(map(live, expansion.joins)) or (live.merges_names and expansion.reads_names):
        return None
    wanted = tuple([term == variable for term in arguments])
    found = {
        (indexed, match.images[wanted.index(True)])
        for indexed, matches in expansion.head_matches.items()
        for match in matches
        if match.nulls == wanted
    }
    return None if live.merges_unnamed and any(live(indexed) for indexed, _ in found) else found


def named_terms(query: CQ, hierarchy: Hierarchy, live: Liveness) -> set[Term]:
    """The answer's terms, and each variable whose atoms agree on no rule that could have invented it."""
    named = set(query.answer)
    undecided = [variable for variable in variables_of(query.atoms) if variable not in named]
    while True:
        before = len(undecided)
        for variable in tuple(undecided):
            if not _may_be_invented(variable, query.atoms, named, hierarchy, live):
                named.add(variable)
                undecided.remove(variable)
        if len(undecided) in (0, before):
            return named


def _may_be_invented(
    variable: Term, atoms: Sequence[Atom], named: set[Term], hierarchy: Hierarchy, live: Liveness
) -> bool:
    common: Inventors | None = None
    for atom in atoms:
        if variable in atom.terms and atom.predicate != THING:
            found = inventors(atom, variable, named.intersection(atom.terms), hierarchy, live)
            if found is not None:
                common = found if common is None else common & found
                if not common:
                    return False
    return hierarchy.index.invents if common is None else any(live(indexed) for indexed, _ in common)


def split(query: CQ, named: set[Term]) -> list[CQ]:
    """The parts that no possibly unnamed individual ties together. Each answers the variables that others need."""
    groups = pieces(query.atoms, set(variables_of(query.atoms)) - named)
    needed = {*query.answer, *shared_members(map(variables_of, groups))}
    return [CQ(tuple(v for v in variables_of(atoms) if v in needed), atoms) for atoms in groups]
