"""Dropping class tests that the data always passes, as foreign keys drop joins in a mapped database.

A store never changes while it is open. So if every subject, say, of some predicates is in a set, then a join of those
subjects with the set keeps each row exactly once, now and later. Finding that out costs about as much as the join with
nothing to narrow it, so it is done only for a join that has come up before.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

from mappings.sql.relational.blocks import Block, Query, Scan, Select, Sort, map_block
from mappings.sql.relational.scalars import Column, Op, Scalar, listed_values, map_columns
from mappings.sql.writer.statements import write_sql
from omq.stores.columnar.source import StoreSource
from owl2rules.base.cache import Cache
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError

_SHARE_OF_TIME = 0.25
_MOST_TRIPLES = 50_000_000
"""In a larger store, one probe could keep a quick query waiting for too long."""


@dataclass
class _Finding:
    was_wanted: bool = False
    holds: bool | None = None


class Inclusions:
    def __init__(self, source: StoreSource) -> None:
        self._source = source
        self._findings: Cache[tuple[str, str], _Finding] = Cache(1024)

    def pruned(self, query: Query, deadline: Deadline) -> Query:
        source = self._source
        if not source.is_private or source.size > _MOST_TRIPLES:
            return query
        return self._pruned(query, deadline)

    def _pruned(self, query: Query, deadline: Deadline) -> Query:
        selects, order = [], query.order
        for select in query.selects:
            originals = select.block.scans
            scans = tuple(self._pruned_scan(scan, deadline) for scan in originals)
            select = select._replace(block=replace(select.block, scans=scans))
            for original, scan in zip(originals, scans, strict=True):
                if (member := _member(scan)) and (
                    kept := self._included(select.block, member, original, scan, deadline)
                ):
                    select = _without(select, member, kept)
                    order = tuple(Sort(_swapped(key, member, kept), descending) for key, descending in order)
            selects.append(select)
        return replace(query, selects=tuple(selects), order=order)

    def _pruned_scan(self, scan: Scan, deadline: Deadline) -> Scan:
        if not isinstance(inner := scan.relation.source, Query) or inner.shared:
            return scan
        return Scan(scan.alias, replace(scan.relation, source=self._pruned(inner, deadline)))

    def _included(self, block: Block, member: Column, original: Scan, scan: Scan, deadline: Deadline) -> Column | None:
        """A column that is joined with the set, and has no value outside it."""
        for column, values in _partners(block, member):
            # The set's text changes as its own joins are dropped, so the first form is what is remembered.
            finding = self._findings.get((self._sql(values), self._sql(original.relation.source)), _Finding)
            if finding.was_wanted and finding.holds is None:
                finding.holds = self._probe(self._sql(values), self._sql(scan.relation.source), deadline)
            finding.was_wanted = True
            if finding.holds:
                return column
        return None

    def _probe(self, values: str, members: str, deadline: Deadline) -> bool:
        """False also if finding out takes too much of the query's time or memory."""
        outsiders = [
            f"SELECT 1 FROM ({values}{sample}) AS a(id) ANTI JOIN ({members}) AS b(id) USING (id) LIMIT 1"
            for sample in (" LIMIT 1000", "")  # Most inclusions that fail do so at once.
        ]
        remaining = deadline.remaining()
        own = Deadline(remaining and remaining * _SHARE_OF_TIME)
        with suppress(LimitError), deadline.interrupting(own.cancel):
            return not any(list(self._source.rows(select, own)) for select in outsiders)
        deadline.check()
        return False

    def _sql(self, query: object) -> str:
        assert isinstance(query, Query)
        return write_sql(query, self._source.dialect)


def _member(scan: Scan) -> Column | None:
    """The one column of a DISTINCT subquery of numbers."""
    query = scan.relation.source
    if not isinstance(query, Query) or not query.distinct or len(query.names) != 1:
        return None
    is_whole = query.limit is None and not query.offset
    is_plain = query.names[0] in scan.relation.required and query.selects[0].outputs[0].kind == "integer"
    return Column(scan.alias, query.names[0], "integer") if is_whole and is_plain else None


def _partners(block: Block, member: Column) -> list[tuple[Column, Query]]:
    """The columns of statements that the block equates with this one, each with its values for those predicates."""
    pairs = (c.arguments for c in block.where if isinstance(c, Op) and c.name == "same" and member in c.arguments)
    columns = [side for pair in pairs for side in pair if isinstance(side, Column)]
    tested = {listed[0]: condition for condition in block.where if (listed := listed_values(condition))}
    return [
        (column, Query((Select(Block((scan,), (condition,)), (column,)),), ("id",)))
        for scan in block.scans
        if isinstance(scan.relation.source, str) and (condition := tested.get(Column(scan.alias, "p", "integer")))
        for column in columns
        if column.alias == scan.alias
    ]


def _swapped(scalar: Scalar, member: Column, kept: Column) -> Scalar:
    return map_columns(lambda column: kept if column == member else column, scalar)


def _without(select: Select, member: Column, kept: Column) -> Select:
    block = map_block(lambda column: _swapped(column, member, kept), select.block)
    block = replace(block, scans=tuple(scan for scan in block.scans if scan.alias != member.alias))
    return Select(block, tuple(_swapped(output, member, kept) for output in select.outputs), select.grouped)
