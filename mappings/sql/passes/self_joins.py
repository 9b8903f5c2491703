"""Scans of one table that agree on a key read the same row, so one will do and multiplicities are kept."""

from mappings.sql.relational.blocks import Block, Relation, renamed
from mappings.sql.relational.facts import facts_of


def merge_self_joins(block: Block) -> Block:
    """Repeat until no key is shared, since one merge can make the keys of other scans equal.

    before: SELECT a.name, b.pay FROM emp a JOIN emp b ON a.id = b.id
    after:  SELECT a.name, a.pay FROM emp a
    """
    while len({scan.relation for scan in block.scans}) < len(block.scans) and (aliases := _same_rows(block)):
        block = renamed(block, aliases)
    return block


def _same_rows(block: Block) -> dict[int, int]:
    classes = facts_of(block).classes
    first: dict[tuple[Relation, tuple[str, ...], object], int] = {}
    aliases: dict[int, int] = {}
    for alias, relation in block.scans:
        for key in relation.keys:
            values = tuple(classes.get((alias, name)) for name in key)
            if None not in values and (earlier := first.setdefault((relation, key, values), alias)) != alias:
                aliases[alias] = aliases.get(earlier, earlier)
                break
    # A scan that is itself replaced must not replace another in the same step.
    return {alias: kept for alias, kept in aliases.items() if kept not in aliases}
