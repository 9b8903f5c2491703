"""Properties and their inverses as numbers, with the inclusions and chains between them.

A property has an even number, and `role ^ 1` is its inverse.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from typing import NamedTuple

from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Rule
from owl2rules.rdf.terms import IRI

NEIGHBOUR = 0
"""The role that every edge has, in both directions."""


class Chain(NamedTuple):
    steps: tuple[int, ...]
    result: int
    rule: Rule


class Roles:
    """All the axioms are added before anything is asked."""

    def __init__(self) -> None:
        self.names: list[IRI | None] = [None]
        """By `role // 2`. A role that normalisation made up has no name."""
        self.conjunctions: dict[frozenset[int], int] = {}
        self.written_chains: list[Chain] = []
        self.parents: defaultdict[int, list[int]] = defaultdict(list)
        self._children: defaultdict[int, list[int]] = defaultdict(list)
        self._numbers: dict[IRI, int] = {}
        self.above: Callable[[int], frozenset[int]] = cache(lambda role: self.close((role,)))
        self.below: Callable[[int], frozenset[int]] = cache(lambda role: self._down_from(role, slice(0)))
        self.corners: Callable[[int], frozenset[int]] = cache(lambda role: self._down_from(role, slice(1)))
        """The roles with which a path that implies this one can begin."""
        self.parts: Callable[[int], frozenset[int]] = cache(lambda role: self._down_from(role, slice(None)))
        """The roles that can lie anywhere on such a path."""

    def number(self, name: IRI) -> int:
        if name not in self._numbers:
            self._numbers[name] = self.fresh(name)
        return self._numbers[name]

    def fresh(self, name: IRI | None = None) -> int:
        self.names.append(name)
        return 2 * len(self.names) - 2

    def include(self, narrow: int, wide: int) -> None:
        for flip in (0, 1):
            self.parents[narrow ^ flip].append(wide ^ flip)
            self._children[wide ^ flip].append(narrow ^ flip)

    def conjunction(self, roles: frozenset[int]) -> int:
        """The role of an edge that has all of these."""
        if len(roles) == 1:
            return min(roles)
        if roles not in self.conjunctions:
            both = self.fresh()
            self.conjunctions[inverted(roles)] = both ^ 1
            self.conjunctions[roles] = both
            if roles == inverted(roles):
                self.include(both, both ^ 1)
        return self.conjunctions[roles]

    def close(self, roles: Iterable[int]) -> frozenset[int]:
        found = frozenset(reachable(roles, self.parents.get))
        while more := [both for parts, both in self.conjunctions.items() if both not in found and parts <= found]:
            found = found.union(reachable(more, self.parents.get))
        return found

    def representative(self, role: int) -> int:
        """The same for equivalent roles."""
        return min(other for other in self.above(role) if role in self.above(other))

    def narrowest(self, roles: frozenset[int]) -> list[int]:
        """As few of the roles as imply them all, with names where there is a choice."""
        kept: list[int] = []
        for role in sorted(roles, key=lambda role: (self.names[role // 2] is None, -len(self.above(role)), role)):
            if role > NEIGHBOUR ^ 1 and role not in self.close(kept):
                kept.append(role)
        return kept

    @cached_property
    def composed(self) -> frozenset[int]:
        """The roles that a chain implies."""
        return frozenset(reachable(self.chains_into, self.parents.get))

    def beginning_with(self, roles: Iterable[int]) -> frozenset[int]:
        """The roles that have one of these as a corner."""

        def wider(role: int) -> list[int]:
            return [*self.parents.get(role, ()), *(chain.result for chain in self.chains_from.get(role, ()))]

        return frozenset(reachable(roles, wider))

    @cached_property
    def chains(self) -> list[Chain]:
        """Each chain and its inverse, between representatives."""
        found: dict[tuple[int, ...], Chain] = {}
        for steps, result, rule in self.written_chains:
            for roles in ((*steps, result), (*(step ^ 1 for step in reversed(steps)), result ^ 1)):
                key = tuple(map(self.representative, roles))
                found.setdefault(key, Chain(key[:-1], key[-1], rule))
        return list(found.values())

    @cached_property
    def chains_from(self) -> dict[int, list[Chain]]:
        return self._chains_by(lambda chain: chain.steps[0])

    @cached_property
    def chains_into(self) -> dict[int, list[Chain]]:
        return self._chains_by(lambda chain: chain.result)

    def _chains_by(self, key: Callable[[Chain], int]) -> dict[int, list[Chain]]:
        index: dict[int, list[Chain]] = {}
        for chain in self.chains:
            index.setdefault(key(chain), []).append(chain)
        return index

    def _down_from(self, role: int, steps: slice) -> frozenset[int]:
        def narrower(role: int) -> list[int]:
            chains = self.chains_into.get(role, ())
            return [*self._children.get(role, ()), *(step for chain in chains for step in chain.steps[steps])]

        return frozenset(reachable((role,), narrower))


def inverted(roles: Iterable[int]) -> frozenset[int]:
    return frozenset(role ^ 1 for role in roles)
