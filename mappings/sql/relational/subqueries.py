"""Unions of blocks as one scan."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from mappings.sql.relational.bindings import UNBOUND, Binding
from mappings.sql.relational.blocks import Block, Query, Relation, Scan, Select
from mappings.sql.relational.layout import Layout, lay_out
from mappings.sql.relational.scalars import Column, Scalar, is_larger
from owl2rules.rdf.terms import Variable

MOST_ROWS = 2**63 - 1
_LARGEST_CASE = 40


def variables_of(blocks: Iterable[Block]) -> list[Variable]:
    return list({variable: None for block in blocks for variable in block.bindings})


def always_bind(blocks: Iterable[Block], variables: Collection[Variable]) -> bool:
    return all(block.bindings.get(variable, UNBOUND).total for block in blocks for variable in variables)


def layouts_of(blocks: Sequence[Block], variables: Iterable[Variable], *, canonical: bool) -> dict[Variable, Layout]:
    return {
        variable: lay_out([block.bindings.get(variable, UNBOUND) for block in blocks], canonical=canonical)
        for variable in variables
    }


def outputs(block: Block, layouts: Mapping[Variable, Layout]) -> tuple[Scalar, ...]:
    return tuple(
        value for variable, layout in layouts.items() for value in layout.write(block.bindings.get(variable, UNBOUND))
    )


def column_names(layouts: Mapping[Variable, Layout]) -> tuple[str, ...]:
    owners = [variable for variable, layout in layouts.items() for _ in layout.kinds]
    stems = [re.sub(r"^[^a-z]+|[^a-z0-9]", "", variable.lower())[:24] or "v" for variable in owners]
    return tuple(f"{stem}_{number}" for number, stem in enumerate(stems, 1))


def read_back(layouts: Mapping[Variable, Layout]) -> tuple[dict[Variable, Binding], frozenset[str]]:
    """The bindings of a scan, with the alias 0, of these layouts; and its columns that are never NULL."""
    names = iter(column_names(layouts))
    bindings, required = {}, set[str]()
    for variable, layout in layouts.items():
        columns = [Column(0, next(names), kind) for kind in layout.kinds]
        bindings[variable] = layout.read(columns)
        if layout.total:
            required.update(column.name for column in (columns[:1] if layout.tagged else columns))
    return bindings, frozenset(required)


def scan_of(query: Query, layouts: Mapping[Variable, Layout], key: tuple[str, ...] | None = None) -> Block:
    bindings, required = read_back(layouts)
    relation = Relation(query, () if key is None else (key,), required, is_set=key is not None)
    return Block((Scan(0, relation),), (), bindings)


def subquery(
    blocks: Sequence[Block], *, distinct: bool = False, is_set: bool = False, stored: bool = False, shared: bool = False
) -> Block:
    """`is_set` promises that no solution repeats. A `stored` subquery has a LIMIT, so the database cannot inline it."""
    layouts = layouts_of(blocks, variables_of(blocks), canonical=distinct)
    names = column_names(layouts)
    selects = tuple(Select(block, outputs(block, layouts)) for block in blocks)
    query = Query(selects, names, distinct, limit=MOST_ROWS if stored else None, shared=shared)
    return scan_of(query, layouts, names if distinct or is_set else None)


def with_small_bindings(block: Block) -> Block:
    """Large expressions as columns of a subquery, lest a chain of operators that each read them twice blow up."""
    large = any(is_larger(binding.scalars(), _LARGEST_CASE * len(binding.cases)) for binding in block.bindings.values())
    return subquery([block]) if large else block


def one_block(blocks: Sequence[Block]) -> Block:
    """The same bag of solutions. There must be a block."""
    return blocks[0] if len(blocks) == 1 else subquery(blocks)
