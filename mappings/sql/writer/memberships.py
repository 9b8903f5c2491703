"""EXISTS as IN, for databases that would scan a correlated subquery's tables once for every outer row."""

from typing import NamedTuple

from mappings.sql.relational.blocks import Block, Query, Select, leads_a_key
from mappings.sql.relational.facts import equalities
from mappings.sql.relational.scalars import PARAMETER, Op, Scalar, columns_of


class Membership(NamedTuple):
    needles: tuple[Scalar, ...]
    """Made of the subquery's parameters."""
    haystack: Query


def as_membership(block: Block) -> Membership | None:
    """None if a key's index serves the subquery, or if it is correlated by more than equalities."""
    links: dict[Scalar, tuple[Scalar, ...]] = {}
    for pair in equalities(block.where):
        for needle, own in (pair, pair[::-1]):
            if _aliases(needle) == {PARAMETER} and PARAMETER not in _aliases(own):
                links[Op("same", pair)] = needle, own
    rest = tuple(condition for condition in block.where if condition not in links)
    if not links or any(PARAMETER in _aliases(condition) for condition in rest):
        return None
    needles, owns = zip(*links.values(), strict=True)
    if any(leads_a_key(own, block) for own in owns):
        return None
    names = tuple(f"value_{number}" for number in range(1, len(owns) + 1))
    return Membership(needles, Query((Select(Block(block.scans, rest, {}, block.outers), owns),), names))


def _aliases(scalar: Scalar) -> set[int]:
    return {column.alias for column in columns_of(scalar)}
