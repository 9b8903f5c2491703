"""The optional passes, and where in the compiler's work each one runs. The answers do not depend on any of them."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from mappings.sql.passes.closures import seed_closures
from mappings.sql.passes.containment import drop_contained_branches, drop_redundant_scans
from mappings.sql.passes.dependencies import refute_differences
from mappings.sql.passes.distinct import distinct_where_needed
from mappings.sql.passes.distribution import distribute_joins
from mappings.sql.passes.early_groups import Split, group_before_join
from mappings.sql.passes.filters import factor_to_filter, push_filters
from mappings.sql.passes.foreign_keys import drop_foreign_joins
from mappings.sql.passes.left_joins import merge_left_joins
from mappings.sql.passes.merging import merge_constants, merge_filters
from mappings.sql.passes.seeds import seed_relations
from mappings.sql.passes.self_joins import merge_self_joins
from mappings.sql.passes.semi_joins import make_semi_joins
from mappings.sql.passes.templates import prune_templates, split_by_template
from mappings.sql.relational.blocks import Block, Factor, Needed
from mappings.sql.relational.facts import facts_of
from mappings.sql.relational.subqueries import subquery
from owl2rules.rdf.terms import Variable
from sparql.algebra import Expression, Pattern

T = TypeVar("T")
Pass: TypeAlias = Callable[..., object]

# A seed should not come from a branch that cannot match.
ON_FACTORS = (prune_templates, seed_closures)
# Merged scans expose foreign keys.
ON_BAGS = (merge_self_joins, drop_foreign_joins)
ON_SETS = (merge_self_joins, drop_redundant_scans, drop_foreign_joins)
# Merging is linear, and leaves few branches for containment, which is quadratic.
ON_UNIONS = (merge_constants, merge_filters, drop_contained_branches)

PASSES: tuple[Pass, ...] = (
    push_filters,  # first, since a filter can empty a branch
    seed_relations,
    refute_differences,
    *ON_FACTORS,
    distribute_joins,  # tries the passes on blocks and unions on each product
    make_semi_joins,
    *ON_SETS,
    *ON_UNIONS,
    merge_left_joins,
    group_before_join,
    distinct_where_needed,  # last, when the fewest scans are left to cover by keys
)


@dataclass(frozen=True)
class Optimiser:
    """Runs those passes that are switched on. `as_set` says that duplicates do not matter."""

    passes: frozenset[Pass] = frozenset(PASSES)

    def __post_init__(self) -> None:
        if unknown := self.passes.difference(PASSES):
            raise ValueError(f"no such pass: {', '.join(sorted(each.__name__ for each in unknown))}")

    def _run(self, stage: Iterable[Callable[[T], T]], value: T) -> T:
        for improve in stage:
            value = improve(value) if improve in self.passes else value
        return value

    def filter(self, pattern: Pattern, condition: Expression) -> Pattern | None:
        return push_filters(pattern, condition) if push_filters in self.passes else None

    def seeded(self, parts: list[Pattern], conditions: list[Expression]) -> list[Pattern]:
        return seed_relations(parts, conditions) if seed_relations in self.passes else parts

    def factor_for(self, factors: list[Factor], condition: Expression) -> int | None:
        return factor_to_filter(factors, condition) if push_filters in self.passes else None

    def pruned(self, factors: list[Factor]) -> list[Factor]:
        return prune_templates(factors) if prune_templates in self.passes and len(factors) > 1 else factors

    def is_refuted(self, factors: list[Factor], conditions: list[Expression]) -> bool:
        return refute_differences in self.passes and refute_differences(factors, conditions)

    def join(self, factors: list[Factor], needed: Needed) -> list[Factor]:
        factors = self._run(ON_FACTORS, factors)
        if distribute_joins not in self.passes or not all(factors):
            return factors
        return distribute_joins(factors, needed, self.union, absorb=drop_contained_branches in self.passes)

    def split(self, factors: list[Factor], most: int) -> list[list[Factor]] | None:
        return split_by_template(factors, most) if prune_templates in self.passes else None

    def semi_joins(self, factors: list[Factor]) -> tuple[list[Factor], list[Factor]]:
        return make_semi_joins(factors) if make_semi_joins in self.passes else (factors, [])

    def left_join(self, left: Block, right: Block) -> Block | None:
        return merge_left_joins(left, right) if merge_left_joins in self.passes else None

    def early_group(self, block: Block, keys: Collection[Variable], measured: Collection[Variable]) -> Split | None:
        return group_before_join(block, keys, measured) if group_before_join in self.passes else None

    def union(self, blocks: Iterable[Block | None], as_set: bool) -> list[Block]:
        on_blocks = ON_SETS if as_set else ON_BAGS
        improved = [self._run(on_blocks, block) if block.scans[1:] else block for block in blocks if block]
        improved = self._run(ON_UNIONS, improved) if as_set else improved
        return [block for block in improved if len(block.where) < 2 or not facts_of(block).contradictory]

    def distinct(self, blocks: list[Block]) -> list[Block]:
        if distinct_where_needed in self.passes:
            return distinct_where_needed(blocks)
        return [subquery(blocks, distinct=True)] if blocks else []
