"""A join along a foreign key that reads nothing else of the parent finds exactly one row, unless the key is NULL."""

from mappings.sql.relational.blocks import Block, Scan, map_block, moved
from mappings.sql.relational.facts import facts_of
from mappings.sql.relational.scalars import Column, Op, Scalar


def drop_foreign_joins(block: Block) -> Block:
    """Read the child's columns in place of the parent's.

    before: SELECT e.id, d.id FROM emp e JOIN dept d ON e.dept = d.id
    after:  SELECT e.id, e.dept FROM emp e WHERE e.dept IS NOT NULL
    """
    while len(block.scans) > 1 and (smaller := _without_a_parent(block)):
        block = smaller
    return block


def _without_a_parent(block: Block) -> Block | None:
    relations = {scan.relation for scan in block.scans}
    for child in block.scans:
        for reference in child.relation.references():
            if reference.parent not in relations:
                continue
            for parent in block.scans:
                if parent.relation is reference.parent and parent != child:
                    replacements = {moved(its, parent.alias): moved(own, child.alias) for own, its in reference.pairs}
                    if _is_needless(block, parent, replacements):
                        return _replaced(block, parent, replacements)
    return None


def _is_needless(block: Block, parent: Scan, replacements: dict[Column, Column]) -> bool:
    facts = facts_of(block)
    return (
        all(facts.leader(its) == facts.leader(own) for its, own in replacements.items())
        and all(column in replacements for column in block.columns() if column.alias == parent.alias)
        and not any(_in_users_sql(scalar, parent.alias) for scalar in block.scalars())
    )


def _in_users_sql(scalar: Scalar, alias: int) -> bool:
    """There the column's own type and collation may matter."""
    return isinstance(scalar, Op) and any(
        (scalar.name == "verbatim" and isinstance(part, Column) and part.alias == alias) or _in_users_sql(part, alias)
        for part in scalar.arguments
    )


def _replaced(block: Block, parent: Scan, replacements: dict[Column, Column]) -> Block:
    mapped = map_block(lambda column: replacements.get(column, column), block)
    return Block(tuple(scan for scan in block.scans if scan != parent), mapped.where, mapped.bindings, mapped.outers)
