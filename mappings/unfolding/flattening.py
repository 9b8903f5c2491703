"""Source queries as scans and conditions, so that keys and the other passes can see into them.

Only what SQLGlot surely writes back with the same meaning is taken apart. Any other source stays a subquery.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sqlglot import exp

from mappings.model import schema
from mappings.source_queries.parsing import (
    PLAIN_CLAUSES,
    PLAIN_CONDITIONS,
    has_other,
    parse_source,
    source_columns,
    table_of,
)
from mappings.sql.relational.blocks import Relation, Scan
from mappings.sql.relational.matching import is_natural
from mappings.sql.relational.scalars import AS_WKT, Column, Op, Scalar, Value, verbatim
from mappings.unfolding.tables import Tables

_ROW_WISE = (
    *PLAIN_CONDITIONS, exp.Add, exp.Sub, exp.Mul, exp.Lower, exp.Upper, exp.Coalesce, exp.Case, exp.If, exp.DPipe,
    exp.Concat,
)  # fmt: skip
_PLAINLY_EQUAL = ("string", "integer", "decimal", "date")


class UnfoldedSource(NamedTuple):
    scans: tuple[Scan, ...]
    where: tuple[Scalar, ...]
    columns: Mapping[str, tuple[Scalar, Scalar]]
    """Each result column as it is stored, for testing it against NULL, and as an exact value."""


class _Item(NamedTuple):
    """A result column. Of an expression, the catalogue knows nothing."""

    name: str
    value: Scalar
    column: schema.Column | None
    hidden: bool = False


class _Opaque(Exception):
    pass


def read_source(tables: Tables, sql: str, *, flatten: bool) -> UnfoldedSource:
    described = source_columns(tables.database, sql)
    if flatten and "\\" not in sql:
        try:
            return flatten_sources(tables, sql, described)
        except _Opaque:
            pass
    values = {column: tables.column(0, column) for column in described}
    written = _written_geometries(tables, sql)
    values = {c: v._replace(kind="wkt") if c.name in written and not v.reading else v for c, v in values.items()}
    columns = {column.name: (value, tables.exact(value, column)) for column, value in values.items()}
    return UnfoldedSource((Scan(0, Relation(f"({sql})")),), (), columns)


def _writes_geometry(node: exp.Expr, tables: Tables) -> bool:
    is_call = isinstance(node, exp.Anonymous) and node.name.lower() == "st_astext"
    return is_call and tables.dialect.knows("geometry", "wkt")


def _written_geometries(tables: Tables, sql: str) -> set[str]:
    """The result columns that are `ST_AsText(...) AS name`."""
    syntax = tables.database.syntax
    select = parse_source(sql, syntax.sqlglot) if "st_astext" in sql.lower() else None
    named = (
        (item for item in select.expressions if isinstance(item, exp.Alias)) if isinstance(select, exp.Select) else ()
    )
    return {syntax.fold(item.alias, item.args["alias"].quoted) for item in named if _writes_geometry(item.this, tables)}


def flatten_sources(tables: Tables, sql: str, described: tuple[schema.Column, ...]) -> UnfoldedSource:
    """A source that only selects, joins and filters, as the tables that it reads.

    before: FROM (SELECT id FROM emp WHERE job = 'pilot') t
    after:  FROM emp t WHERE t.job = 'pilot'
    """
    flattener = _Flattener(tables)
    items = flattener.select(parse_source(sql, tables.database.syntax.sqlglot))
    if len(items) != len(described):
        raise _Opaque
    columns: dict[str, tuple[Scalar, Scalar]] = {}
    for item, column in zip(items, described, strict=True):
        value = item.value
        if isinstance(value, Op) and value.kind == "wkt":
            columns[column.name] = value.arguments[0], value
            continue
        if isinstance(value, Op) and column.scale is None:  # only a column can tell the writer of its scale
            value = value._replace(kind=tables.column(0, column).kind)
        elif item.column is None or (item.column.kind, item.column.length) != (column.kind, column.length):
            raise _Opaque
        columns[column.name] = value, tables.exact(value, item.column or column)
    return UnfoldedSource(tuple(flattener.scans), tuple(dict.fromkeys(flattener.where)), columns)


class _Flattener:
    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        self._syntax = tables.database.syntax
        self.scans: list[Scan] = []
        self.where: list[Scalar] = []

    def select(self, select: exp.Expr | None) -> list[_Item]:
        if not isinstance(select, exp.Select) or not select.args.get("from_"):
            raise _Opaque
        joins = select.args.get("joins") or []
        if has_other(select, PLAIN_CLAUSES) or any(has_other(join, {"this", "on", "kind"}) for join in joins):
            raise _Opaque
        if any(join.kind not in ("", "INNER", "CROSS") for join in joins):
            raise _Opaque
        scope = dict(self._from_item(clause.this) for clause in (select.args["from_"], *joins))
        if len(scope) <= len(joins):
            raise _Opaque
        where = select.args.get("where")
        for condition in (*(join.args.get("on") for join in joins), where and where.this):
            self.where += [self._condition(part, scope) for part in _conjuncts(condition)]
        items = [found for item in select.expressions for found in self._selected(item, scope)]
        # A graph is a set anyway, but a DISTINCT that calls different values equal drops terms.
        if (distinct := select.args.get("distinct")) and (distinct.args.get("on") or not all(map(_is_exact, items))):
            raise _Opaque
        return items

    def _from_item(self, node: exp.Expr) -> tuple[str, list[_Item]]:
        alias = node.args.get("alias")
        if has_other(node, {"this", "db", "alias"}) or (alias and alias.columns):
            raise _Opaque
        if isinstance(node, exp.Subquery) and alias and not table_of(self._tables.database, node):
            return self._name(alias.this), self.select(node.this)
        if not isinstance(node, exp.Table | exp.Subquery) or (table := table_of(self._tables.database, node)) is None:
            raise _Opaque
        number = len(self.scans)
        self.scans.append(Scan(number, self._tables.relation(table)))
        items = [_Item(c.name, self._tables.column(number, c), c, c is table.row_id) for c in table.selectable]
        return self._name(alias.this if alias else node.this), items

    def _name(self, identifier: exp.Expr) -> str:
        return self._syntax.fold(identifier.name, bool(identifier.args.get("quoted")))

    def _visible(self, node: exp.Expr, scope: dict[str, list[_Item]]) -> list[_Item]:
        if (qualifier := node.args.get("table")) is None:
            return [item for items in scope.values() for item in items]
        name = self._syntax.match(qualifier.name, qualifier.quoted, scope)
        if name is None or node.args.get("db"):
            raise _Opaque
        return scope[name]

    def _column(self, node: exp.Expr, scope: dict[str, list[_Item]]) -> _Item:
        items = self._visible(node, scope)
        name = self._syntax.match(node.name, bool(node.this.args.get("quoted")), (item.name for item in items))
        found = [item for item in items if item.name == name]
        if len(found) != 1:
            raise _Opaque
        return found[0]._replace(hidden=False)

    def _selected(self, node: exp.Expr, scope: dict[str, list[_Item]]) -> list[_Item]:
        inner = node.unalias()
        if isinstance(inner, exp.Star | exp.Column) and inner.is_star:
            if has_other(inner.this if isinstance(inner, exp.Column) else inner, set()):
                raise _Opaque
            return [item for item in self._visible(inner, scope) if not item.hidden]
        if isinstance(inner, exp.Column):
            item = self._column(inner, scope)
        elif _writes_geometry(inner, self._tables) and [type(part) for part in inner.expressions] == [exp.Column]:
            item = _Item("", verbatim(AS_WKT, [self._column(inner.expressions[0], scope).value], "wkt"), None)
        else:
            item = _Item("", self._sql(inner, scope), None)
        return [item._replace(name=self._name(node.args["alias"])) if isinstance(node, exp.Alias) else item]

    def _condition(self, node: exp.Expr, scope: dict[str, list[_Item]]) -> Scalar:
        if isinstance(node, exp.EQ):
            for left, right in ((node.left, node.right), (node.right, node.left)):
                if isinstance(left, exp.Column) and (found := self._equality(self._column(left, scope), right, scope)):
                    return found
        tested = node.this if isinstance(node, exp.Not) else node
        if isinstance(tested, exp.Is) and isinstance(tested.this, exp.Column) and isinstance(tested.right, exp.Null):
            item = self._column(tested.this, scope)
            if _is_exact(item):
                return Op(
                    "notnull" if (tested is not node) != bool(tested.args.get("negate")) else "null", (item.value,)
                )
        return self._sql(node, scope)

    def _equality(self, left: _Item, right: exp.Expr, scope: dict[str, list[_Item]]) -> Scalar | None:
        """SQL's `=` as ours, where they are the same."""
        kind = left.value.kind
        if not _is_exact(left):
            return None
        if isinstance(right, exp.Column):
            other = self._column(right, scope)
            plain = _is_exact(other) and other.value.kind == kind and other.value != left.value
            return Op("same", (left.value, other.value)) if plain else None
        plain = isinstance(right, exp.Literal) and kind == ("string" if right.is_string else "integer")
        short = kind == "string" or len(right.name) < 16
        return (
            Op("same", (left.value, Value(right.name, kind)))
            if plain and short and is_natural(right.name, kind)
            else None
        )

    def _sql(self, node: exp.Expr, scope: dict[str, list[_Item]]) -> Scalar:
        if self._tables.dialect.sqlalchemy or not all(type(part) in _ROW_WISE for part in node.walk()):
            raise _Opaque
        arguments: dict[Scalar, int] = {}

        def placeholder(part: exp.Expr) -> exp.Expr:
            if not isinstance(part, exp.Column):
                return part
            return exp.Var(this=f"\0{arguments.setdefault(self._column(part, scope).value, len(arguments))}\0")

        sql = node.transform(placeholder).sql(self._syntax.sqlglot, comments=False, copy=False)
        return verbatim(re.sub("\0([0-9]+)\0", r"{\1}", sql.replace("{", "{{").replace("}", "}}")), arguments)


def _is_exact(item: _Item) -> bool:
    """Whether it is a column whose values SQL calls equal just when their terms are."""
    column = item.column
    if column is None or not isinstance(item.value, Column):
        return False
    return column.kind in _PLAINLY_EQUAL and column.exact_text and not column.needs_cast


def _conjuncts(condition: exp.Expr | None) -> Iterator[exp.Expr]:
    pending = [condition] if condition else []
    while pending:
        node = pending.pop().unnest()
        if isinstance(node, exp.And):
            pending += [node.right, node.left]
        else:
            yield node
