"""DISTINCT only where keys and templates do not already keep the solutions apart."""

from collections.abc import Iterable

from mappings.sql.passes.templates import partition, shape_groups
from mappings.sql.relational.blocks import Block
from mappings.sql.relational.facts import is_duplicate_free
from mappings.sql.relational.scalars import Value
from mappings.sql.relational.shapes import Term
from mappings.sql.relational.subqueries import subquery, variables_of
from owl2rules.rdf.terms import Variable

_MOST_PARTS = 64


def distinct_where_needed(blocks: list[Block]) -> list[Block]:
    """Each solution once. Parts of a union whose templates cannot meet are made distinct apart.

    before: SELECT id, name FROM emp UNION SELECT id, name FROM dept      -- as p{id} and d{id}
    after:  SELECT id, name FROM emp UNION ALL SELECT id, name FROM dept
    """
    return [
        part[0] if len(part) == 1 and is_duplicate_free(part[0]) else subquery(part, distinct=True)
        for part in disjoint_parts(blocks)
    ]


def as_one_block(blocks: list[Block]) -> Block:
    """The same bag of solutions, with a key if it is a set."""
    if len(blocks) == 1:
        return blocks[0]
    return subquery(blocks, is_set=all(map(is_duplicate_free, blocks)) and len(disjoint_parts(blocks)) == len(blocks))


def disjoint_parts(blocks: list[Block]) -> list[list[Block]]:
    """Groups of blocks that have no solution in common."""
    parts = [blocks] if blocks else []
    for variable in variables_of(blocks):
        finer: list[list[Block]] = []
        for part in parts:
            groups = shape_groups(part, variable) if len(part) > 1 else None
            for group in partition(part, variable, groups).values() if groups else [part]:
                finer += _by_constant(group, variable) if groups and len(group) > 1 else [group]
        parts = finer
    return parts


def _by_constant(blocks: list[Block], variable: Variable) -> Iterable[list[Block]]:
    """A store's constants all have one shape, and differ in their values."""
    parts: dict[Term, list[Block]] = {}
    for block in blocks:
        term = block.bindings[variable].cases[0].term
        if not term.shape.form.dictionary or not isinstance(term.arguments[0], Value):
            return [blocks]
        parts.setdefault(term, []).append(block)
    return parts.values() if len(parts) <= _MOST_PARTS else [blocks]
