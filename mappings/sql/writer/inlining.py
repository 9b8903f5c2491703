"""How large a subquery's expressions become in a planner that puts each subquery's expressions in place of its columns.

A chain of subqueries that each read a column twice takes such a planner exponential time and memory, and it cannot be
cancelled meanwhile. A subquery with LIMIT or OFFSET is never inlined, so that serves as a fence.
"""

from mappings.sql.relational.blocks import Query, Select
from mappings.sql.relational.scalars import Column, Op, Scalar

_LARGEST = 150


class Inlining:
    def __init__(self) -> None:
        self._sizes: dict[Query, dict[str, int]] = {}

    def needs_fence(self, query: Query) -> bool:
        return max(self._column_sizes(query).values(), default=0) > _LARGEST

    def _column_sizes(self, query: Query) -> dict[str, int]:
        if query not in self._sizes:
            columns = zip(*map(self._output_sizes, query.selects), strict=True)
            self._sizes[query] = dict(zip(query.names, map(max, columns), strict=True))
        return self._sizes[query]

    def _output_sizes(self, select: Select) -> list[int]:
        sources = {scan.alias: scan.relation.source for scan in select.block.all_scans}
        inlined = {
            alias: self._column_sizes(source)
            for alias, source in sources.items()
            if isinstance(source, Query) and not self.needs_fence(source)
        }

        def size(scalar: Scalar) -> int:
            if isinstance(scalar, Op):
                return 1 + sum(map(size, scalar.arguments))
            return inlined.get(scalar.alias, {}).get(scalar.name, 1) if isinstance(scalar, Column) else 1

        return list(map(size, select.outputs))
