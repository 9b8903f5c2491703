"""Plainer forms of a query with the same rows, and how a database will see it."""

from collections.abc import Sequence
from dataclasses import replace

from mappings.sql.relational.blocks import Block, Query, Relation, Scan, Select
from mappings.sql.relational.scalars import Column, Op, Scalar, rejected_nulls


def unwrapped(query: Query) -> Query:
    """The subquery itself, if the query only hands on all its columns."""
    if len(query.selects) != 1 or query.distinct or query.order or query.offset:  # MariaDB's DISTINCT can miss OFFSET
        return query
    block, outputs, grouped = query.selects[0]
    if len(block.all_scans) != 1 or block.where or grouped is not None:
        return query
    inner = block.all_scans[0].relation.source
    names = tuple(output.name if isinstance(output, Column) else None for output in outputs)
    if not isinstance(inner, Query) or names != inner.names or inner.order or is_sliced(inner) or inner.shared:
        return query
    return Query(inner.selects, query.names, inner.distinct, (), query.offset, query.limit)


def is_sliced(query: Query) -> bool:
    return bool(query.offset) or query.limit is not None


def as_one_select(query: Query) -> Query:
    """After WITH RECURSIVE, DuckDB would take any union for a recursive one, typed by its first branch."""
    if len(query.selects) == 1:
        return query
    columns = (Column(0, name, output.kind) for name, output in zip(query.names, query.selects[0].outputs, strict=True))
    scan = Scan(0, Relation(replace(query, shared=False)))
    return Query((Select(Block((scan,)), tuple(columns)),), query.names)


def table_count(block: Block) -> int:
    """How many tables the join has once the database has merged simple subqueries into it."""
    sources = (scan.relation.source for scan in block.all_scans)
    merged = [s.selects[0].block for s in sources if isinstance(s, Query) and not s.distinct and not is_sliced(s)]
    return len(block.all_scans) + sum(max(0, table_count(inner) - 1) for inner in merged)


def without_implied(conditions: Sequence[Scalar], scans: Sequence[Scan]) -> list[Scalar]:
    """Without the tests for NULL that another condition or the schema makes needless."""
    tests = {c: c.arguments[0] for c in conditions if isinstance(c, Op) and c.name == "notnull"}
    present = {scalar for c in conditions if c not in tests for scalar in rejected_nulls(c)}
    required = {scan.alias: scan.relation.required for scan in scans}

    def is_implied(scalar: Scalar) -> bool:
        return scalar in present or (isinstance(scalar, Column) and scalar.name in required.get(scalar.alias, ()))

    return [condition for condition in conditions if condition not in tests or not is_implied(tests[condition])]
