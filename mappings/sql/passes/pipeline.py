"""The passes by name, and the order in which those on single blocks and on unions run."""

from collections.abc import Iterable
from dataclasses import dataclass

from mappings.sql.passes.containment import drop_contained_branches, drop_redundant_scans
from mappings.sql.passes.distinct import distinct_where_needed
from mappings.sql.passes.foreign_keys import drop_foreign_joins
from mappings.sql.passes.merging import merge_constants, merge_filters
from mappings.sql.passes.self_joins import merge_self_joins
from mappings.sql.relational.blocks import Block
from mappings.sql.relational.facts import facts_of
from mappings.sql.relational.subqueries import subquery

# Merged scans expose foreign keys. Merging is linear, and leaves few branches for containment, which is quadratic.
_ON_BAGS = (merge_self_joins, drop_foreign_joins)
_ON_SETS = (merge_self_joins, drop_redundant_scans, drop_foreign_joins)
_ON_UNIONS = (merge_constants, merge_filters, drop_contained_branches)

PASSES = frozenset({
    "flatten_sources", "push_filters", "prune_templates", "distribute_joins", "merge_self_joins",
    "drop_redundant_scans", "drop_foreign_joins", "merge_constants", "merge_filters", "drop_contained_branches",
    "make_semi_joins", "seed_closures",
    "merge_left_joins", "distinct_where_needed",
})  # fmt: skip


@dataclass(frozen=True)
class Optimiser:
    """`as_set` says that duplicates do not matter."""

    passes: frozenset[str] = PASSES

    def __post_init__(self) -> None:
        if unknown := self.passes - PASSES:
            raise ValueError(f"no such pass: {', '.join(sorted(unknown))}")

    def __contains__(self, name: str) -> bool:
        return name in self.passes

    def block(self, block: Block | None, *, as_set: bool) -> Block | None:
        """None if the block has no rows."""
        if block is None or len(block.scans) < 2:
            return block
        for improve in _ON_SETS if as_set else _ON_BAGS:
            if improve.__name__ in self.passes:
                block = improve(block)
        return block

    def union(self, blocks: Iterable[Block | None], *, as_set: bool) -> list[Block]:
        improved = [better for block in blocks if (better := self.block(block, as_set=as_set))]
        for improve in _ON_UNIONS if as_set else ():
            if improve.__name__ in self.passes:
                improved = improve(improved)
        return [block for block in improved if len(block.where) < 2 or not facts_of(block).contradictory]

    def distinct(self, blocks: list[Block]) -> list[Block]:
        if "distinct_where_needed" in self.passes:
            return distinct_where_needed(blocks)
        return [subquery(blocks, distinct=True)] if blocks else []
