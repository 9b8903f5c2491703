"""Splitting a CQ into parts that can be rewritten independently (Gottlob, Orsi and Pieris 2014).

Only a null forces two atoms to be rewritten together; on a value of the data, their rewritings can simply be joined.
A variable can be a null only if one and the same existential variable can reach all its positions. So under
`r(X,Y) :- a(X)`, the query `r(U,V), r(W,V)` stays whole, but `r(U,V), b(V)` splits, since no null ever is a `b`.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import and_
from typing import TypeAlias

from omq.rewriting.normalisation import pieces
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.terms import IRI, Term, Variable

Position: TypeAlias = tuple[IRI, int, int]
"""A predicate, its arity, and one of its arguments."""


def _positions(atoms: Iterable[Atom]) -> dict[Term, list[Position]]:
    found: dict[Term, list[Position]] = {}
    for predicate, terms in atoms:
        for number, term in enumerate(terms):
            if type(term) is Variable:
                found.setdefault(term, []).append((predicate, len(terms), number))
    return found


class Decomposer:
    """Knows, for each position, the bit set of the existential variables whose nulls can reach it."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._affected: dict[Position, int] = {}
        flows: dict[Position, list[tuple[list[Position], list[Position]]]] = {}
        invented = 1
        for rule in rules:
            body = _positions(rule.body)
            for variable, targets in _positions(rule.head).items():
                if variable in body:
                    for source in body[variable]:
                        flows.setdefault(source, []).append((body[variable], targets))
                else:
                    self._affect(targets, invented)
                    invented <<= 1
        pending = list(self._affected)
        while pending:
            for sources, targets in flows.get(pending.pop(), ()):
                pending += self._affect(targets, self._nulls_at(sources))

    def _affect(self, positions: Iterable[Position], nulls: int) -> list[Position]:
        changed = [position for position in positions if nulls & ~self._affected.get(position, 0)]
        for position in changed:
            self._affected[position] = self._affected.get(position, 0) | nulls
        return changed

    def _nulls_at(self, positions: Iterable[Position]) -> int:
        return reduce(and_, [self._affected.get(position, 0) for position in positions])

    def may_be_null(self, query: CQ) -> list[Term]:
        """The existential variables whose positions can all hold the same null."""
        found = _positions(query.atoms)
        return [term for term, positions in found.items() if term not in query.answer and self._nulls_at(positions)]

    def decompose(self, query: CQ) -> list[CQ]:
        """Atoms that may share a null stay together. A part answers the variables that are also needed outside it."""
        groups = pieces(query.atoms, self.may_be_null(query))
        variables = [variables_of(atoms) for atoms in groups]
        uses = Counter([*query.answer, *(variable for found in variables for variable in found)])
        return [
            CQ(tuple(variable for variable in found if uses[variable] > 1), atoms)
            for found, atoms in zip(variables, groups, strict=True)
        ]
