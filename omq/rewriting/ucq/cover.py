"""Covers: the most general members of a set of CQs (König et al., definition 8).

Testing each pair for a homomorphism would take most of a rewriting's time. But a homomorphism keeps *features*: if
`r(X,Y), b(Y)` maps into a CQ, then that CQ has an `r`, a `b`, and a term that is both second in `r` and first in `b`.
So an index from features to CQs leaves few pairs to test, and loses none.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import combinations
from typing import Protocol, TypeAlias, TypeVar

from omq.rewriting.budget import Budget
from omq.rewriting.ucq.bit_sets import bit_set, members_of
from owl2rules.base.errors import LimitError
from owl2rules.logic.homomorphism import Meter, core, subsumes
from owl2rules.logic.rules import CQ
from owl2rules.rdf.terms import IRI, Term, Variable

Item = TypeVar("Item")
Result = TypeVar("Result")

Features: TypeAlias = tuple[int, ...]

_RARE = 8  # A feature that so few CQs have needs no bit set.


class Mapper(Protocol):
    def __call__(self, function: Callable[[Item], Result], items: Sequence[Item], /) -> Iterable[Result]:
        """Like `map`, perhaps on other processes."""


def work_limit(budget: Budget, *, finite: bool) -> AbstractContextManager[None]:
    """A few steps for each CQ of the budget. A rewriting that is known to be `finite` is worth waiting longer for."""

    def refuse() -> None:
        why = "" if finite else "; the query may have no finite rewriting under these rules"
        raise LimitError(f"the rewriting passed its budget of work after {budget.generated:,} conjunctive queries{why}")

    return budget.allowance(budget.max_generated * (50 if finite else 3), refuse)


def minimise(queries: Iterable[CQ], budget: Budget) -> list[CQ]:
    """The equivalent union in which no CQ subsumes another and each is a core. Of equivalent CQs, the first stays."""
    with work_limit(budget, finite=True):
        return Cover(budget.work).extend(core(query, budget.work) for query in queries)


class Cover:
    """A growing cover. It compares only CQs whose features allow a homomorphism, found by intersecting bit sets."""

    def __init__(self, meter: Meter, mapper: Mapper = map) -> None:
        self._meter = meter
        self._map = mapper
        self._settled = _Index(meter)
        self._by_rarest: dict[int | None, list[int]] = {}
        self._recent: dict[CQ, Features] = {}

    def __iter__(self) -> Iterator[CQ]:
        return iter(self._settled.survivors() | self._recent)

    def extend(self, queries: Iterable[CQ]) -> list[CQ]:
        """Add the queries that nothing subsumes, and return them; drop the members that they subsume."""
        self._settle()
        distinct = list(dict.fromkeys(queries))
        new, old = _Index(self._meter), self._settled
        new.add(dict(zip(distinct, self._map(self._features, distinct), strict=True)))
        for member in (n for feature in (None, *new.holders) for n in self._by_rarest.get(feature, ())):
            if member not in old.dropped:
                new.drop_subsumed(*old.entries[member])
        for dropped in self._map(new.drop_subsumed_by_member, range(len(distinct))):
            new.dropped.update(dropped)
        self._recent = new.survivors()
        for query, features in self._recent.items() if old.entries else ():
            old.drop_subsumed(query, features)
        return list(self._recent)

    def _settle(self) -> None:
        """Index the last additions, and file each under its rarest feature: it can subsume only CQs with that one."""
        first, holders = len(self._settled.entries), self._settled.holders
        self._settled.add(self._recent)
        for number, features in enumerate(self._recent.values(), first):
            rarest = min(features, key=lambda feature: len(holders[feature]), default=None)
            self._by_rarest.setdefault(rarest, []).append(number)
        self._recent = {}

    def _features(self, query: CQ) -> Features:
        """What any CQ that this one subsumes has too: predicates, joins, and the places of constants and answers.

        They are kept as hashes. A collision only lets one more pair through to the real test.
        """
        found: list[Hashable] = []
        places: dict[Term, set[tuple[IRI, int]]] = {}
        for predicate, terms in query.atoms:
            found.append(predicate)
            for position, term in enumerate(terms):
                places.setdefault(term, set()).add((predicate, position))
        for term, held in places.items():
            if len(held) > 1:
                found += combinations(sorted(held), 2)
            if type(term) is not Variable:
                found += [(term, place) for place in held]
        for position, term in enumerate(query.answer):
            found += [(position, place) for place in places.get(term, ())]
        self._meter(len(query.atoms) + len(found) // 16)
        return tuple(set(map(hash, found)))


class _Index:
    """CQs by their features. Subsumed ones are struck out."""

    def __init__(self, meter: Meter) -> None:
        self.entries: list[tuple[CQ, Features]] = []
        self.holders: dict[int, list[int]] = {}
        self.dropped: set[int] = set()
        self._meter = meter
        self._alive = 0
        self._bits: dict[int, int] = {}

    def add(self, features: dict[CQ, Features]) -> None:
        self._meter(sum(map(len, features.values())) // 16)
        for number, found in enumerate(features.values(), len(self.entries)):
            for feature in found:
                self.holders.setdefault(feature, []).append(number)
        self._alive |= ((1 << len(features)) - 1) << len(self.entries)
        self.entries += features.items()
        self._bits.clear()

    def drop_subsumed(self, general: CQ, features: Features) -> None:
        for number in self._candidates(features):
            if self._subsumes(general, self.entries[number][0]):
                self._drop(number)

    def drop_subsumed_by_member(self, member: int) -> list[int]:
        """An earlier equivalent is spared, so the outcome does not depend on the order of the calls."""
        if member in self.dropped:
            return []
        general, features = self.entries[member]
        found = []
        for number in self._candidates(features):
            if number == member:
                continue
            specific, its_features = self.entries[number]
            may_be_spared = number < member and len(its_features) == len(features)
            if self._subsumes(general, specific) and not (may_be_spared and self._subsumes(specific, general)):
                self._drop(number)
                found.append(number)
        return found

    def _candidates(self, features: Features) -> Iterable[int]:
        """The CQs that still stand and have all these features."""
        self._meter(1)
        holders = min([self.holders.get(feature, ()) for feature in features], key=len, default=None)
        if holders is not None and len(holders) <= _RARE:
            wanted = set(features)
            return [n for n in holders if n not in self.dropped and wanted.issubset(self.entries[n][1])]
        self._meter(len(self.entries) // 8192)
        among = self._alive
        for feature in features:
            if (bits := self._bits.get(feature)) is None:
                bits = self._bits[feature] = bit_set(self.holders[feature])
            among &= bits
        return members_of(among)

    def _subsumes(self, general: CQ, specific: CQ) -> bool:
        self._meter(len(general.atoms))
        return subsumes(general, specific, self._meter)

    def _drop(self, number: int) -> None:
        self._alive ^= 1 << number
        self.dropped.add(number)

    def survivors(self) -> dict[CQ, Features]:
        return dict(entry for number, entry in enumerate(self.entries) if number not in self.dropped)
