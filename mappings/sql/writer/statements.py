"""SQL text for queries, laid out to be read. The same query always gives the same text."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import TypeAlias

from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.blocks import Block, Closure, Found, Query, Recursion, Scan, Select
from mappings.sql.relational.closures import as_recursion
from mappings.sql.relational.scalars import (
    TRUE,
    Column,
    Declined,
    Op,
    Scalar,
    Value,
    columns_of,
    has_subquery,
    integer,
)
from mappings.sql.relational.subqueries import MOST_ROWS
from mappings.sql.writer.expressions import ScalarWriter, declined
from mappings.sql.writer.forms import as_one_select, is_sliced, table_count, unwrapped, without_implied
from mappings.sql.writer.inlining import Inlining
from mappings.sql.writer.memberships import as_membership
from mappings.sql.writer.scales import Scales
from mappings.sql.writer.spatial_joins import with_prepared_sides

_LONGEST_UNION = 200
_MOST_SELECTS = 20_000
_SUBQUERY_DEPTH = 7
_WIDEST_LINE = 100


Tables: TypeAlias = Callable[[Closure | Recursion | Found], str | None]
"""The name of a table that has the rows of a recursion, if it is not to be a CTE."""


def write_sql(query: Query, dialect: Dialect, tables: Tables = lambda _: None) -> str:
    scales = Scales()
    sql = _Writer(dialect, scales, tables).statement(query)
    if scales.has_columns and scales.meet:
        return _Writer(dialect, Scales(common=scales.largest), tables).statement(query)
    return sql


class _Writer:
    """`depth` counts nesting as a parser's stack does, and also sets the indentation."""

    def __init__(self, dialect: Dialect, scales: Scales, tables: Tables) -> None:
        self._tables = tables
        self._scales = scales
        self._dialect = dialect
        self._numbers = count(1)
        self._selects = 0
        self._inlining = Inlining()
        self._ctes: dict[Query | Closure | Recursion, tuple[str, str]] = {}
        """Names and definitions, each after those that it reads."""
        self._new: list[str] = []
        """What the steps of the recursive CTEs that are being written call their rows."""

    def statement(self, query: Query) -> str:
        sql = self.query(unwrapped(query), 0)
        if not self._ctes:
            return sql
        is_recursive = not all(isinstance(source, Query) for source in self._ctes)
        head = f"{self._dialect.before_recursion}WITH RECURSIVE" if is_recursive else "WITH"
        return f"{head} {', '.join(text for _, text in self._ctes.values())}\n{sql}"

    def query(self, query: Query, depth: int) -> str:
        line = _line(depth)
        if self._dialect.knows("geometry", "wkt"):
            query = with_prepared_sides(query)
        constants = [select for select in query.selects if _is_constant(select)]
        listed = constants[1:] if len(constants) > 2 else []
        selects = [*(s for s in query.selects if not _is_constant(s)), constants[0]] if listed else query.selects
        inner = depth + _SUBQUERY_DEPTH * (len(selects) > _LONGEST_UNION)
        parts = [self._select(query, select, inner) for select in selects]
        if listed:
            parts.append(self._rows(query, listed, depth))
        separator = f"{line}UNION{'' if query.distinct else ' ALL'}{line}"
        while len(parts) > _LONGEST_UNION:
            groups = (separator.join(parts[at : at + _LONGEST_UNION]) for at in range(0, len(parts), _LONGEST_UNION))
            parts = [f"SELECT * FROM ({group}) AS t{next(self._numbers)}" for group in groups]
        return separator.join(parts) + "".join(line + clause for clause in self._slice(query))

    def _slice(self, query: Query) -> Iterator[str]:
        if query.limit is not None:
            yield f"LIMIT {query.limit}"
        elif query.offset and self._dialect.no_limit:
            yield self._dialect.no_limit
        if query.offset:
            yield f"OFFSET {query.offset}"

    def _rows(self, query: Query, selects: Sequence[Select], depth: int) -> str:
        write = self._scalars(Block(), (), depth)
        rows = (", ".join(self._outputs(query, select, write)) for select in selects)
        return "VALUES " + ", ".join(f"{self._dialect.row}({row})" for row in rows)

    def _scalars(self, block: Block, parameters: Sequence[str], depth: int) -> ScalarWriter:
        self._selects += 1
        if self._selects > _MOST_SELECTS:
            raise Declined(f"a query of more than {_MOST_SELECTS} SELECTs")
        if table_count(block) > self._dialect.most_tables:
            raise Declined("a join of more tables than the database allows")
        aliases = {scan.alias: f"t{next(self._numbers)}" for scan in block.all_scans}
        return ScalarWriter(self._dialect, aliases, parameters, self._exists, depth, self._scales)

    def _outputs(self, query: Query, select: Select, write: ScalarWriter) -> list[str]:
        """The outputs, then further columns that keep apart values which SQL would call equal."""
        compared = select.outputs if query.distinct else select.outputs[: select.grouped or 0]
        for output in compared:
            if not self._dialect.knows("same", output.kind):
                raise declined("same", output.kind)
        told = (write.apply("tell", o.kind, write.operand(o)) for o in compared if self._dialect.knows("tell", o.kind))
        outputs = [self._united(output) if len(query.selects) > 1 else output for output in select.outputs]
        return [*map(write.text, outputs or [integer(1)]), *told]

    def _united(self, output: Scalar) -> Scalar:
        """An output in a type that leaves the values of the union's other branches as they are."""
        if isinstance(output, Column) and self._dialect.knows("united", output.kind):
            return Op("united", (output,), output.kind)
        return self._scales.aligned(output)

    def _select(self, query: Query, select: Select, depth: int) -> str:
        write, line = self._scalars(select.block, (), depth), _line(depth)
        texts = self._outputs(query, select, write)
        names = [*query.names, *(f"extra_{number}" for number in range(1, len(texts) - len(query.names) + 1))]
        outputs = [_named(text, write.identifier(name)) for text, name in zip(texts, names, strict=True)]
        head = "SELECT DISTINCT " if query.distinct and len(query.selects) == 1 else "SELECT "
        clauses = [head + _listed(outputs, f"{line}       "), *self._body(select.block, write, depth)]
        if select.grouped:
            positions = (*range(select.grouped), *range(len(select.outputs), len(texts)))
            clauses.append("GROUP BY " + ", ".join(str(position + 1) for position in positions))
        if query.order:
            keys = (write.apply("sort", key.kind, write.operand(key)) + " DESC" * down for key, down in query.order)
            clauses.append("ORDER BY " + ", ".join(keys))
        return line.join(clauses)

    def _exists(self, query: Query, arguments: Sequence[str], depth: int) -> str:
        depth += _SUBQUERY_DEPTH
        block = query.selects[0].block
        if not self._dialect.hash_joins and (membership := as_membership(block)):
            write = self._scalars(Block(), arguments, depth)
            if all(self._dialect.knows("same", needle.kind) for needle in membership.needles):
                needles = ", ".join(map(write.text, membership.needles))
                return f"(({needles}) IN ({_line(depth)}{self.query(membership.haystack, depth)}) IS TRUE)"
        body = self._body(block, self._scalars(block, arguments, depth), depth)
        return f"EXISTS ({_line(depth)}SELECT 1 {_line(depth).join(body)})"

    def _body(self, block: Block, write: ScalarWriter, depth: int) -> Iterator[str]:
        """FROM and WHERE. A condition between tables goes after ON, with the last of them."""
        places = {scan.alias: place for place, scan in enumerate(block.scans)}
        conditions: dict[int | None, list[str]] = {}
        for condition in without_implied(block.where, block.scans):
            used = {places.get(column.alias) for column in columns_of(condition)}
            place = None if len(used) < 2 or None in used or has_subquery(condition) else max(filter(None, used))
            conditions.setdefault(place, []).append(write.condition(condition))
        for place, scan in enumerate(block.scans):
            source = self._scan(scan, write, depth)
            if place in conditions:
                yield f"JOIN {source} ON {write.chain(conditions[place], ' AND ')}"
            else:
                yield f"{'FROM' if not place else self._dialect.cross_join} {source}"
        if not block.scans and (block.outers or block.where):
            yield f"FROM (SELECT 1 AS one) AS t{next(self._numbers)}"
        for scan, on in block.outers:
            texts = [write.condition(condition) for condition in without_implied(on, [scan]) or [TRUE]]
            yield f"LEFT JOIN {self._scan(scan, write, depth)} ON {write.chain(texts, ' AND ')}"
        if None in conditions:
            yield "WHERE " + write.chain(conditions[None], f"{_line(depth)}  AND ")

    def _scan(self, scan: Scan, write: ScalarWriter, depth: int) -> str:
        source, inner = scan.relation.source, depth + _SUBQUERY_DEPTH
        if isinstance(source, Found):
            source = self._new[-1] if self._new else self._tables(source) or ""
        elif isinstance(source, Query) and not source.shared:
            text = self.query(unwrapped(source), inner)
            if not is_sliced(source) and self._inlining.needs_fence(source):
                text += f" {self._dialect.fence}".rstrip()
            source = f"({_line(inner)}{text}{_line(depth)})"
        elif not isinstance(source, str):
            source = (not isinstance(source, Query) and self._tables(source)) or self._cte(source)
        return f"{source} AS {write.aliases[scan.alias]}"

    def _cte(self, source: Query | Closure | Recursion) -> str:
        if source not in self._ctes:
            name, depth = (
                f"omq_{'shared' if isinstance(source, Query) else 'found'}_{next(self._numbers)}",
                _SUBQUERY_DEPTH,
            )
            if isinstance(source, Query):
                text = self.query(as_one_select(source), depth)
            else:
                text = self._recursion(as_recursion(source) if isinstance(source, Closure) else source, name, depth)
            stored = "MATERIALIZED " if isinstance(source, Query) and source.stored else ""
            self._ctes[source] = name, f"{name} AS {stored}({_line(depth)}{text}\n)"
        return self._ctes[source][0]

    def _recursion(self, recursion: Recursion, name: str, depth: int) -> str:
        if not self._dialect.recursive or not recursion.is_linear:
            raise Declined("recursion that one statement cannot say")
        base, line = as_one_select(recursion.base), _line(depth)
        is_nested = self._dialect.reads_recursion_once and len(recursion.steps) > 1
        self._new.append(f"{name}_new" if is_nested else name)
        first, *steps = (
            self._select(base, self._recursive(s, recursion), depth) for s in (*base.selects, *recursion.steps)
        )
        new = self._new.pop()
        if is_nested:
            steps = [f"(WITH {new} AS (SELECT * FROM {name}){line}{f'{line}UNION ALL{line}'.join(steps)})"]
        return f"{line}UNION{line}".join((first, *steps))

    def _recursive(self, select: Select, recursion: Recursion) -> Select:
        for output in select.outputs:
            if not self._dialect.knows("same", output.kind):
                raise declined("same", output.kind)
            if isinstance(output, Value) and output.kind == "integer" and abs(int(output.text or 0)) > MOST_ROWS:
                raise Declined("recursion through an integer beyond 64 bits")
        if recursion.keeps_types:
            return select
        outputs = (Op("recursive", (self._scales.aligned(output),), output.kind) for output in select.outputs)
        return select._replace(outputs=tuple(outputs))


def _line(depth: int) -> str:
    return "\n" + "  " * (depth // _SUBQUERY_DEPTH)


def _named(text: str, name: str) -> str:
    alias, _, column = text.partition(".")
    return text if column == name and alias.isalnum() else f"{text} AS {name}"


def _listed(parts: list[str], line: str) -> str:
    return (", " if sum(map(len, parts)) < _WIDEST_LINE else f",{line}").join(parts)


def _is_constant(select: Select) -> bool:
    block = select.block
    return not (block.all_scans or block.where) and all(isinstance(output, Value) for output in select.outputs)
