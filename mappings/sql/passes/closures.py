"""A recursive path grows only from the nodes that a selective factor of the same join gives to one of its ends.

The join would drop the other paths anyway.
"""

from dataclasses import replace
from functools import partial

from mappings.sql.relational.bindings import both_same, map_scalars
from mappings.sql.relational.blocks import Block, Closure, Factor, Scan, has_row, moved, numbered_from, projected
from mappings.sql.relational.scalars import TRUE, listed_values, map_columns
from mappings.sql.relational.subqueries import always_bind, one_block


def seed_closures(factors: list[Factor]) -> list[Factor]:
    """Give each closure that has no seed the first selective factor that binds one of its ends.

    before: paths AS (SELECT * FROM edges UNION ...) JOIN emp e ON e.id = paths.start WHERE e.name = 'Cy'
    after:  paths AS (SELECT * FROM edges WHERE start IN (SELECT id FROM emp WHERE name = 'Cy') UNION ...) JOIN ...
    """
    if not any(_has_closure(block) for factor in factors for block in factor):
        return factors
    selective = [factor for factor in factors if factor and all(map(_is_selective, factor))]
    return [[_seeded(block, selective) if _has_closure(block) else block for block in factor] for factor in factors]


def _has_closure(block: Block) -> bool:
    return any(isinstance(scan.relation.source, Closure) for scan in block.scans)


def _is_selective(block: Block) -> bool:
    return not _has_closure(block) and (not block.scans or any(map(listed_values, block.where)))


def _seeded(block: Block, selective: list[Factor]) -> Block:
    return replace(block, scans=tuple(_seeded_scan(scan, block, selective) for scan in block.scans))


def _seeded_scan(scan: Scan, block: Block, selective: list[Factor]) -> Scan:
    closure = scan.relation.source
    if not isinstance(closure, Closure) or closure.seed != TRUE or closure.has_one_start:
        return scan
    for backward, end in zip((False, True), closure.ends, strict=True):
        here = map_scalars(partial(map_columns, partial(moved, alias=scan.alias)), end)
        for variable in (variable for variable, binding in block.bindings.items() if binding == here):
            if factor := next((factor for factor in selective if always_bind(factor, [variable])), None):
                nodes = numbered_from(1, one_block([projected(other, [variable]) for other in factor]))
                seed = has_row(nodes, both_same(end, nodes.bindings[variable]))
                return Scan(scan.alias, replace(scan.relation, source=replace(closure, seed=seed, backward=backward)))
    return scan
