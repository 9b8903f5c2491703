"""How shared terms link atoms, patterns and anything else that has a scope of terms."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Sequence
from itertools import chain
from typing import TypeVar

from owl2rules.base.graphs import reachable

Member = TypeVar("Member", bound=Hashable)


def shared_members(scopes: Iterable[Iterable[Member]]) -> set[Member]:
    """What occurs more than once.

    >>> shared_members(["ab", "bc"])
    {'b'}
    """
    return {member for member, count in Counter(chain.from_iterable(scopes)).items() if count > 1}


def connected(scopes: Sequence[Collection[Hashable]]) -> list[list[int]]:
    """The positions of the scopes, in groups that shared members link. Groups and positions keep their order.

    >>> connected(["ab", "c", "de", "", "bd"])
    [[0, 2, 4], [1], [3]]
    """
    holders: dict[Hashable, list[int]] = {}
    for position, scope in enumerate(scopes):
        for member in scope:
            holders.setdefault(member, []).append(position)

    def linked(position: int) -> list[int]:
        return [other for member in scopes[position] for other in holders.pop(member, ())]

    groups: list[list[int]] = []
    placed: set[int] = set()
    for first in range(len(scopes)):
        if first not in placed:
            groups.append(sorted(reachable([first], linked)))
            placed.update(groups[-1])
    return groups
