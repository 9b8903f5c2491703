"""A left join that can only find the rows that the left side has already read needs no join, just a test."""

from mappings.sql.passes.foreign_keys import drop_foreign_joins
from mappings.sql.passes.self_joins import merge_self_joins
from mappings.sql.relational.bindings import first_bound, provided
from mappings.sql.relational.blocks import Block, rebound
from mappings.sql.relational.facts import facts_of
from mappings.sql.relational.scalars import all_of


def merge_left_joins(left: Block, right: Block) -> Block | None:
    """The right side has other aliases, and its conditions include those of the join. None if a join is needed.

    before: SELECT a.name, b.pay FROM emp a LEFT JOIN emp b ON a.id = b.id AND b.pay > 5
    after:  SELECT a.name, CASE WHEN a.pay > 5 THEN a.pay END FROM emp a
    """
    if right.outers:
        return None
    inner = merge_self_joins(Block((*left.scans, *right.scans), (*left.where, *right.where), right.bindings))
    if inner.scans != left.scans:
        inner = drop_foreign_joins(inner)
    if inner.scans != left.scans:
        return None
    facts = facts_of(left)
    matched = all_of(condition for condition in inner.where if not facts.implies(condition))
    bindings = dict(left.bindings)
    for variable, binding in inner.bindings.items():
        optional = provided(matched, binding)
        bindings[variable] = first_bound(bindings[variable], optional) if variable in bindings else optional
    return rebound(left, bindings)
