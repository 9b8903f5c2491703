"""Statements for a database of which we know nothing, built with SQLAlchemy Core.

They select bare columns, and test only what cannot lose a row. Text that is the same is equal in every collation, so
`=` may be sent; but it may also let other rows through, as 'a' = 'A ' does, so such tests are made again on the result.
Only integers are taken to be compared exactly.
"""

import operator
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import sqlalchemy as sa

from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.blocks import Block
from mappings.sql.relational.scalars import Column, Declined, Op, Scalar, Value, conjuncts

_COMPARISONS = {
    "same": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_HARMLESS_TEXT = re.compile(r"[A-Za-z0-9 .,:/#+=@_-]{1,200}")
"""Needs no escape, and is in every character set."""
_NUMBERS = {"integer", "decimal"}
_MOST_DIGITS = 15
_LONGEST_LIST = 1000
_SOURCE = re.compile("\0([0-9]+)\0")


class Branch(NamedTuple):
    block: Block
    columns: tuple[Column, ...]


def is_exact(condition: Scalar) -> bool:
    """Whether a condition is sent whole, and needs no second test."""
    if not isinstance(condition, Op):
        return False
    if condition.name in ("and", "or"):
        return all(map(is_exact, condition.arguments))
    on_integers = all(argument.kind == "integer" for argument in condition.arguments)
    return (on_integers or condition.name in ("null", "notnull")) and is_sent(condition)


def is_sent(condition: Scalar) -> bool:
    """Whether some test stands for the condition in SQL."""
    if not isinstance(condition, Op):
        return False
    name, arguments = condition.name, condition.arguments
    if name in ("and", "or"):
        return (any if name == "and" else all)(map(is_sent, arguments))
    if not all(map(_can_be_written, arguments)) or len(arguments) > _LONGEST_LIST:
        return False
    kinds = {argument.kind for argument in arguments}
    # Times may have more digits than their terms show, and any number but 0 may be true.
    is_equality = name in ("same", "in") and kinds in ({"string"}, {"date"})
    return name in ("null", "notnull") or is_equality or (kinds <= _NUMBERS and name in (*_COMPARISONS, "in"))


def _can_be_written(scalar: Scalar) -> bool:
    if not isinstance(scalar, Value):
        return isinstance(scalar, Column)
    text = scalar.text or ""
    is_short_number = scalar.kind in _NUMBERS and 0 < len(text) <= _MOST_DIGITS
    return is_short_number or (scalar.kind == "string" and _HARMLESS_TEXT.fullmatch(text) is not None)


def core_sql(branches: Sequence[Branch], dialect: Dialect) -> str:
    """The union of branches whose columns have the same types, each row beginning with its branch's position."""
    sources: list[str] = []
    selects = [_select(number, branch, sources) for number, branch in enumerate(branches)]
    statement = sa.union_all(*selects) if selects[1:] else selects[0]
    sql = str(statement.compile(dialect=dialect.sqlalchemy, compile_kwargs={"literal_binds": True}))
    if dialect.sqlalchemy.paramstyle in ("format", "pyformat"):  # The statement is run without parameters.
        sql = sql.replace("%%", "%")
    return _SOURCE.sub(lambda found: sources[int(found[1])], sql)


def _select(number: int, branch: Branch, sources: list[str]) -> Any:
    names: dict[int, dict[str, None]] = {scan.alias: {} for scan in branch.block.scans}
    for column in (*branch.columns, *branch.block.columns()):
        names[column.alias][column.name] = None
    tables = {}
    for alias, relation in branch.block.scans:
        if not isinstance(relation.source, str):
            raise Declined("a subquery")
        # A user's SQL is put in afterwards, so that SQLAlchemy takes nothing in it for a parameter.
        columns: list[sa.ColumnClause[Any]] = [sa.column(sa.quoted_name(name, quote=True)) for name in names[alias]]
        tables[alias] = sa.table(sa.quoted_name(f"\0{len(sources)}\0", quote=False), *columns).alias(f"t{alias}")
        sources.append(relation.source)
    outputs: list[sa.ColumnElement[Any]] = [sa.literal_column(str(number))]
    outputs += (_value(column, tables) for column in branch.columns)
    select = sa.select(*(output.label(f"c{at}") for at, output in enumerate(outputs))).select_from(*tables.values())
    select = select.where(*(_test(condition, tables) for condition in branch.block.where if is_sent(condition)))
    return select.distinct() if all(column.kind == "integer" for column in branch.columns) else select


def _test(condition: Scalar, tables: Mapping[int, Any]) -> Any:
    assert isinstance(condition, Op)
    first, *others = condition.arguments
    match condition.name:
        case "and":
            return sa.and_(*(_test(part, tables) for part in conjuncts(condition) if is_sent(part)))
        case "or":
            return sa.or_(*(_test(part, tables) for part in condition.arguments))
        case "null" | "notnull":
            stored = _value(first._replace(reading=None) if isinstance(first, Column) else first, tables)
            return stored.is_(None) if condition.name == "null" else stored.is_not(None)
        case "in":
            return _value(first, tables).in_([_value(other, tables) for other in others])
        case name:
            return _COMPARISONS[name](_value(first, tables), _value(others[0], tables))


def _value(scalar: Scalar, tables: Mapping[int, Any]) -> Any:
    if isinstance(scalar, Column):
        column = tables[scalar.alias].c[scalar.name]
        return sa.cast(column, sa.String(4000)) if scalar.reading and scalar.reading[0] == "as text" else column
    assert isinstance(scalar, Value) and scalar.text is not None
    return sa.literal(scalar.text) if scalar.kind == "string" else sa.literal_column(f"{Decimal(scalar.text):f}")
