"""The source queries of mappings: one shared parse, and their result columns without asking the server.

A mapping can have thousands of sources, and describing one is a round trip. So there are three ways, cheapest first:
a regular expression for `SELECT "a", "b" FROM "t" WHERE "a" IS NOT NULL`; SQLGlot's tree and the catalogue for joins
and comparisons of columns that all exist; and the server for anything else, so that it is the one to judge the rest.
"""

import logging
import re
from dataclasses import replace
from functools import lru_cache

import sqlglot
from sqlglot import exp
from sqlglot.errors import SqlglotError

from mappings.model.database import Database
from mappings.model.identifiers import find_table
from mappings.model.schema import Column, Table
from mappings.model.syntax import Syntax

PLAIN_CLAUSES = {"expressions", "from_", "joins", "where", "distinct"}
PLAIN_CONDITIONS = (
    exp.Where, exp.And, exp.Or, exp.Not, exp.Paren, exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE, exp.Is, exp.In,
    exp.Between, exp.Like, exp.Null, exp.Boolean, exp.Literal, exp.Neg, exp.Column, exp.Identifier,
)  # fmt: skip

# What tools write for nearly every mapping. Parsing a thousand of these would be most of the time to load.
_NAME = r'"[^"]+"'
_TEST = rf"""{_NAME}\s*(?:(?:=|<>)\s*'[^'"]*'|IS NOT NULL)"""
_SIMPLEST = re.compile(rf"SELECT\s+({_NAME}(?:,\s*{_NAME})*)\s+FROM\s+({_NAME})(\s+WHERE\s+{_TEST}|)")

# SQLGlot logs a warning for what it cannot read. Such a source is simply left to the database.
logging.getLogger("sqlglot").addHandler(logging.NullHandler())


@lru_cache(maxsize=16384)
def parse_source(sql: str, dialect: str) -> exp.Query | None:
    """The statement's tree, or None if SQLGlot cannot read it as one query. It is shared: copy it to change it."""
    try:
        statements = sqlglot.parse(sql, read=dialect)
    except (SqlglotError, RecursionError):
        return None
    return statements[0] if len(statements) == 1 and isinstance(statements[0], exp.Query) else None


def table_of(database: Database, node: exp.Table | exp.Subquery) -> Table | None:
    """The table, view or lens that a FROM item stands for. The caller rules out common table expressions."""
    if isinstance(node, exp.Subquery):
        lenses = database.opaque_lenses.items()
        return next((lens for sql, lens in lenses if parse_source(sql, database.syntax.sqlglot) == node.this), None)
    parts = node.parts
    if not all(isinstance(part, exp.Identifier) for part in parts):
        return None
    return find_table(database, [(part.name, bool(part.args.get("quoted"))) for part in parts])


def has_other(node: exp.Expr, allowed: set[str]) -> bool:
    return any(value and key not in allowed for key, value in node.args.items())


def column_of(table: Table, name: exp.Expr, syntax: Syntax) -> Column | None:
    """The table's column that an identifier means."""
    columns = {column.name: column for column in table.selectable}
    found = syntax.match(name.name, bool(name.args.get("quoted")), columns)
    return None if found is None else columns[found]


def source_columns(database: Database, sql: str) -> tuple[Column, ...]:
    """The result columns of a source. Raises `BackendError` if the database refuses it."""
    if columns := _simplest_columns(database, sql):
        return columns
    tree = parse_source(sql, database.syntax.sqlglot)
    if not isinstance(tree, exp.Select):
        return database.describe(sql)
    scope = _Scope(database, tree)
    selected = [column for item in tree.expressions for column in scope.selected(item)]
    # The catalogue knows more than a result's description does: collations, widths and declared types.
    known = [column for column in selected if column]
    if scope.is_plain() and len(known) == len(selected):
        return tuple(known)
    if not database.syntax.keeps_cast_types:
        known += [Column(item.alias, "decimal") for item in tree.expressions if _is_cast_to_decimal(item)]
    by_name = {column.name: replace(column, nullable=True) for column in known}
    return tuple(by_name.get(column.name, column) for column in database.describe(sql))


def _simplest_columns(database: Database, sql: str) -> tuple[Column, ...]:
    found = _SIMPLEST.fullmatch(sql) if database.syntax.quote_mark == '"' else None
    if not found or not (table := database.table(found[2][1:-1])):
        return ()
    columns = {column.name: column for column in table.columns}
    selected, tested = (found[group].split('"')[1::2] for group in (1, 3))
    return tuple(columns[name] for name in selected) if columns.keys() >= {*selected, *tested} else ()


def _is_cast_to_decimal(item: exp.Expr) -> bool:
    return isinstance(item, exp.Alias) and isinstance(item.this, exp.Cast) and item.this.to.is_type("decimal")


class _Scope:
    """The tables of one SELECT, by the names that it gives them. One that the catalogue lacks is None."""

    def __init__(self, database: Database, select: exp.Select) -> None:
        self._syntax = database.syntax
        self._select = select
        self._joins: list[exp.Join] = select.args.get("joins") or []
        self._outer = any(join.side for join in self._joins)
        self._tables: dict[str, Table | None] = {}
        items = [clause.this for clause in (select.args.get("from_"), *self._joins) if clause]
        for number, item in enumerate(items):
            alias = item.args.get("alias")
            simple = isinstance(item, exp.Table | exp.Subquery) and not select.ctes and not (alias and alias.columns)
            simple = simple and not any(item.args.get(key) for key in ("joins", "pivots", "laterals"))
            name = alias.this if alias else item.this
            key = self._fold(name) if isinstance(name, exp.Identifier) else ""
            self._tables[key if key not in self._tables else f"{key} {number}"] = (
                table_of(database, item) if simple else None
            )
        self._known = all(self._tables.values()) and not any(j.args.get("using") or j.method for j in self._joins)

    def is_plain(self) -> bool:
        """Whether the statement only joins and compares columns that exist, so that the server need not check it."""
        if not self._known or has_other(self._select, PLAIN_CLAUSES):
            return False
        conditions = [self._select.args.get("where"), *(join.args.get("on") for join in self._joins)]
        return all(
            isinstance(node, PLAIN_CONDITIONS) and (not isinstance(node, exp.Column) or self._column(node))
            for condition in conditions
            if condition
            for node in condition.walk()
        )

    def selected(self, item: exp.Expr) -> list[Column | None]:
        """The columns that one item of the select list yields; None for one that is not simply a table's."""
        inner = item.unalias()
        if not self._known or not isinstance(inner, exp.Column | exp.Star):
            return [None]
        if inner.is_star:
            star = inner.this if isinstance(inner, exp.Column) else inner
            found = [column for table in self._candidates(inner) for column in table.columns]
            columns: list[Column | None] = [None] if any(star.args.values()) or not found else [*found]
        else:
            columns = [self._column(inner)]
        if isinstance(item, exp.Alias):
            columns = [column and replace(column, name=self._fold(item.args["alias"])) for column in columns]
        return [column and replace(column, nullable=True) for column in columns] if self._outer else columns

    def _column(self, node: exp.Expr) -> Column | None:
        found = [column for table in self._candidates(node) if (column := column_of(table, node.this, self._syntax))]
        return found[0] if len(found) == 1 else None

    def _candidates(self, node: exp.Expr) -> list[Table]:
        tables = self._tables
        if qualifier := node.args.get("table"):
            name = self._syntax.match(qualifier.name, qualifier.quoted, tables)
            tables = {} if name is None else {name: tables[name]}
        return [table for table in tables.values() if table]

    def _fold(self, name: exp.Expr) -> str:
        return self._syntax.fold(name.name, bool(name.args.get("quoted")))
