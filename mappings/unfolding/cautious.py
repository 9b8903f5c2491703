"""Answers from a database of which we know nothing: it joins and unites, and we test again and remove duplicates.

Its DISTINCT might merge different terms, so only patterns whose solutions are a set are taken. The evaluator builds
the others from those. With no subqueries either, a join of unions is multiplied out, unless it is too large for that.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from mappings.model.database import Database
from mappings.sql.compiler.patterns import Compiler
from mappings.sql.decoding import Batch, row_decoder
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.blocks import Block
from mappings.sql.relational.scalars import Column, Declined, Scalar, columns_of, has_subquery
from mappings.sql.relational.subqueries import layouts_of, outputs
from mappings.unfolding.rechecks import reader
from owl2rules.base.components import connected
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Variable
from sparql.algebra import Pattern, Row
from sparql.passes.needs import has_no_duplicates
from sparql.traversal import in_scope, is_ordered

_LONGEST_UNION = 50


class Fetch(NamedTuple):
    sql: str | None
    """None for rows that are made of constants."""
    to_rows: Callable[[Batch], list[Row]]

    def rows(self, database: Database, deadline: Deadline) -> Iterator[Row]:
        if self.sql is None:
            yield from self.to_rows([(0,)])
            return
        for batch in database.batches(self.sql, deadline):
            yield from self.to_rows(batch)


def cautious_plan(compiler: Compiler, pattern: Pattern) -> list[Fetch]:
    """Statements that give the pattern's solutions between them, some perhaps more than once."""
    if not has_no_duplicates(pattern) or is_ordered(pattern):
        raise Declined("counting or sorting rows on an unknown database")
    variables = in_scope(pattern)
    return fetches(variables, compiler.blocks(pattern, frozenset(variables)), compiler.dialect)


def fetches(variables: Sequence[Variable], blocks: Sequence[Block], dialect: Dialect) -> list[Fetch]:
    from mappings.sql.writer.core import Branch, core_sql, is_exact, is_sent

    found, unions = [], dict[Hashable, list[tuple[Branch, Callable[[Any], list[Row]]]]]()
    for block in blocks:
        if block.outers or any(map(has_subquery, block.scalars())) or len(block.scans) > dialect.most_tables:
            raise Declined("OPTIONAL, EXISTS or a long join on an unknown database")
        if _parts(block, list(filter(is_sent, block.where))) > _parts(block, block.where):
            raise Declined("a join on terms that an unknown database cannot compare")
        columns, to_rows = _decoder(variables, block, [test for test in block.where if not is_exact(test)])
        if not block.scans:
            found.append(Fetch(None, to_rows))
            continue
        # A union could round decimals, pad text, or refuse to mix collations, unless its columns are the same ones.
        relations = dict(block.scans)
        types = tuple(c.kind == "integer" or (relations[c.alias].source, c.name) for c in columns)
        unions.setdefault(types, []).append((Branch(block, columns), to_rows))
    for members in unions.values():
        for start in range(0, len(members), _LONGEST_UNION):
            branches, decoders = zip(*members[start : start + _LONGEST_UNION], strict=True)
            found.append(Fetch(core_sql(branches, dialect), _by_branch(decoders)))
    return found


def _parts(block: Block, conditions: Sequence[Scalar]) -> int:
    """How many groups of scans the conditions leave unconnected."""
    links = [{column.alias for column in columns_of(condition)} for condition in conditions]
    return len(connected([*filter(None, links), *({scan.alias} for scan in block.scans)]))


def _decoder(
    variables: Sequence[Variable], block: Block, conditions: Sequence[Scalar]
) -> tuple[tuple[Column, ...], Callable[[Batch], list[Row]]]:
    positions: dict[Column, int] = {}
    layouts = layouts_of([block], variables, canonical=False)
    values = [reader(output, positions) for output in outputs(block, layouts)]
    tests, decode = [reader(condition, positions) for condition in conditions], row_decoder(layouts.values())

    def to_rows(batch: Batch) -> list[Row]:
        return decode([tuple([value(row) for value in values]) for row in batch if all(test(row) for test in tests)])

    return tuple(positions), to_rows


def _by_branch(decoders: Sequence[Callable[[Batch], list[Row]]]) -> Callable[[Batch], list[Row]]:
    def to_rows(batch: Batch) -> list[Row]:
        parts: dict[int, list[tuple[Any, ...]]] = {}
        for row in batch:
            parts.setdefault(int(row[0]), []).append(row)
        return [row for number, part in parts.items() for row in decoders[number](part)]

    return to_rows
