"""Where duplicates do not matter, branches that make the same terms from the same tables need only one scan."""

from collections.abc import Callable, Hashable

from mappings.sql.relational.blocks import Block, numbered_from
from mappings.sql.relational.scalars import Scalar, all_of, any_of, columns_of, conjuncts, listed_values


def merge_constants(blocks: list[Block]) -> list[Block]:
    """Branches that differ in the constant of their last such test become one IN.

    before: SELECT id FROM emp WHERE job = 'pilot' UNION SELECT id FROM emp WHERE job = 'cook'
    after:  SELECT id FROM emp WHERE job IN ('pilot', 'cook')
    """

    def likeness(block: Block) -> Hashable:
        for condition in reversed(block.where):
            if listed := listed_values(condition):
                return listed[0], frozenset(block.where) - {condition}
        return frozenset(block.where)

    return _merged(blocks, likeness)


def merge_filters(blocks: list[Block]) -> list[Block]:
    """Any other conditions are put under OR, as long as the joins between the tables are the same.

    before: SELECT id FROM emp WHERE job = 'pilot' UNION SELECT id FROM emp WHERE pay > 100
    after:  SELECT id FROM emp WHERE job = 'pilot' OR pay > 100
    """

    def likeness(block: Block) -> Hashable:
        return frozenset(filter(is_join, block.where))

    return _merged(blocks, likeness)


def is_join(condition: Scalar) -> bool:
    return len({column.alias for column in columns_of(condition)}) > 1


def _merged(blocks: list[Block], likeness: Callable[[Block], Hashable]) -> list[Block]:
    if len(blocks) < 2:
        return blocks
    groups: dict[Hashable, list[Block]] = {}
    for original in blocks:
        block = numbered_from(0, original)
        key = block.scans, block.outers, frozenset(block.bindings.items()), likeness(block)
        groups.setdefault(key, []).append(block)
    return [group[0] if len(group) == 1 else _either(group) for group in groups.values()]


def _either(group: list[Block]) -> Block:
    where = any_of([all_of(block.where) for block in group])
    return Block(group[0].scans, conjuncts(where), group[0].bindings, group[0].outers)
