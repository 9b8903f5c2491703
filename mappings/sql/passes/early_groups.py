"""Where each group is one row of a table, the rows that refer to it are summed up before they are joined with it.

The database then hashes one key for each row, and reads the table's other columns once for each group (Yan and Larson,
"Eager Aggregation and Lazy Aggregation", 1995).
"""

from collections.abc import Collection
from typing import NamedTuple

from mappings.sql.relational.bindings import always, map_scalars
from mappings.sql.relational.blocks import Block, Scan, moved, projected
from mappings.sql.relational.facts import equalities, facts_of, is_duplicate_free
from mappings.sql.relational.scalars import Column, Op, Scalar, columns_of, map_columns
from mappings.sql.relational.shapes import literal_term
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import XSD

_KEY_TYPES = {"string": XSD.string, "integer": XSD.integer}


class Split(NamedTuple):
    """Two blocks whose join on the `links` is the whole. `groups` binds the keys, and `rows` what is aggregated."""

    groups: Block
    rows: Block
    links: tuple[Variable, ...]


def group_before_join(block: Block, keys: Collection[Variable], measured: Collection[Variable]) -> Split | None:
    """
    before: SELECT d.id, d.name, SUM(e.pay) FROM dept d JOIN emp e ON e.dept = d.id GROUP BY 1, 2
    after:  SELECT d.id, d.name, total FROM dept d JOIN (SELECT dept, SUM(pay) AS total FROM emp GROUP BY 1) ON ...

    A foreign key shows that no row is aggregated in vain, provided that no condition picks among the groups.
    """
    for scan in () if block.outers else block.scans:
        for parent, pairs in scan.relation.references():
            for table in block.scans:
                if table.relation is parent and table != scan:
                    links = {moved(own, scan.alias): moved(referred, table.alias) for own, referred in pairs}
                    if found := _split(block, table, links, keys, measured):
                        return found
    return None


def _split(
    block: Block, table: Scan, links: dict[Column, Column], keys: Collection[Variable], measured: Collection[Variable]
) -> Split | None:
    def aliases(*scalars: Scalar) -> set[int]:
        return {column.alias for scalar in scalars for column in columns_of(scalar)}

    def in_table(column: Column) -> Column:
        return next((key for key in links.values() if facts.leader(key) == facts.leader(column)), column)

    facts, wanted = facts_of(block), set(map(frozenset, links.items()))
    if not wanted <= set(map(frozenset, equalities(block.where))):
        return None
    if not all(own.kind == key.kind in _KEY_TYPES and not (own.reading or key.reading) for own, key in links.items()):
        return None
    where = [c for c in block.where if not (isinstance(c, Op) and c.name == "same" and {*c.arguments} in wanted)]
    own = tuple(condition for condition in where if table.alias in aliases(condition))
    if not all(isinstance(c, Op) and c.name == "notnull" and aliases(c) == {table.alias} for c in own):
        return None
    by_group = {
        v: map_scalars(lambda s: map_columns(in_table, s), b) for v, b in projected(block, keys).bindings.items()
    }
    groups, by_row = Block((table,), own, by_group), projected(block, measured).bindings
    read = {column for binding in by_group.values() for scalar in binding.scalars() for column in columns_of(scalar)}
    if aliases(*read) != {table.alias} or read <= {*links.values()} or not is_duplicate_free(groups):
        return None
    if table.alias in aliases(*(scalar for binding in by_row.values() for scalar in binding.scalars())):
        return None
    variables = tuple(Hidden.BACK_END.variable(f"link{number}") for number in range(len(links)))
    here, there = (
        {v: always(literal_term(column, _KEY_TYPES[column.kind])) for v, column in zip(variables, side, strict=True)}
        for side in (links, links.values())
    )
    others = tuple(scan for scan in block.scans if scan != table)
    rows = Block(others, tuple(condition for condition in where if condition not in own), {**by_row, **here})
    return Split(Block((table,), own, {**by_group, **there}), rows, variables)
