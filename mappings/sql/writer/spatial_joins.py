"""A join on a distance or a spatial relation tests every pair of rows, so each side is made ready only once.

Left to itself, PostgreSQL reads a geometry from its text again for each pair, and may run a whole side again too.

    before: FROM hotel h JOIN lake l ON ST_Distance(geography(h.at), geography(l.at), false) < 2000
    after:  WITH h AS MATERIALIZED (SELECT id, geography(at) AS at FROM hotel), l AS MATERIALIZED (...)
            FROM h JOIN l ON ST_Distance(h.at, l.at, false) < 2000
"""

from collections.abc import Iterator
from dataclasses import replace

from mappings.sql.relational.blocks import Block, Found, Query, Relation, Scan, Select
from mappings.sql.relational.scalars import Column, Op, Scalar, columns_of, has_subquery
from owl2rules.base.components import connected

_TESTS = ("distance", "relate")
_TAKEN_WHOLE = ("verbatim", "geometry", "geography", "point")
"""Geometries, and users' SQL, which must see its columns as the table has them."""


def with_prepared_sides(query: Query) -> Query:
    prepared = [_prepared(select, [key.scalar for key in query.order]) for select in query.selects]
    if not any(prepared):
        return query
    selects = tuple(new[0] if new else old for new, old in zip(prepared, query.selects, strict=True))
    keys = prepared[0][1] if prepared[0] else [key.scalar for key in query.order]
    order = tuple(key._replace(scalar=scalar) for key, scalar in zip(query.order, keys, strict=True))
    return replace(query, selects=selects, order=order)


def _prepared(select: Select, keys: list[Scalar]) -> tuple[Select, list[Scalar]] | None:
    block = select.block
    if len(block.scans) < 2 or block.outers or not any(map(_is_spatial, block.where)):
        return None
    if any(isinstance(scan.relation.source, Found) for scan in block.scans):
        return None
    side_of = _sides(block, [*select.outputs, *keys])

    def sides(scalar: Scalar) -> set[int]:
        return {side_of[column.alias] for column in columns_of(scalar)}

    between = [condition for condition in block.where if len(sides(condition)) != 1]
    if not any(map(_is_spatial, between)) or any(map(has_subquery, (*between, *select.outputs, *keys))):
        return None
    exported: dict[int, dict[Scalar, Column]] = {side: {} for side in side_of.values()}

    def outside(scalar: Scalar) -> Scalar:
        if (not isinstance(scalar, Op) or scalar.name in _TAKEN_WHOLE) and len(own := sides(scalar)) == 1:
            columns = exported[side := own.pop()]
            return columns.setdefault(scalar, Column(side, f"value_{len(columns) + 1}", scalar.kind))
        return scalar._replace(arguments=tuple(map(outside, scalar.arguments))) if isinstance(scalar, Op) else scalar

    where, outputs, keys = (list(map(outside, scalars)) for scalars in (between, select.outputs, keys))
    scans = []
    for side, columns in exported.items():
        inner = Block(
            tuple(scan for scan in block.scans if side_of[scan.alias] == side),
            tuple(condition for condition in block.where if sides(condition) == {side}),
        )
        names = tuple(column.name for column in columns.values())
        scans.append(Scan(side, Relation(Query((Select(inner, tuple(columns)),), names, shared=True, stored=True))))
    return Select(Block(tuple(scans), tuple(where)), tuple(outputs), select.grouped), keys


def _sides(block: Block, outputs: list[Scalar]) -> dict[int, int]:
    """The scans that equalities or users' SQL link are one side."""
    links = [c for c in block.where if isinstance(c, Op) and c.name in ("same", "=") and not _is_spatial(c)]
    links += [part for scalar in (*block.where, *outputs) for part in _operations(scalar) if part.name == "verbatim"]
    scopes = [[scan.alias] for scan in block.scans] + [[column.alias for column in columns_of(link)] for link in links]
    return {alias: side for side, group in enumerate(connected(scopes)) for at in group for alias in scopes[at]}


def _is_spatial(scalar: Scalar) -> bool:
    return any(part.name in _TESTS for part in _operations(scalar))


def _operations(scalar: Scalar) -> Iterator[Op]:
    if isinstance(scalar, Op):
        yield scalar
        for argument in scalar.arguments:
            yield from _operations(argument)
