"""The kinds of SQLite's columns. A declared type is only a wish there, so it is checked against the values.

A column declared DATE may hold '2024-01-31', 'soon' and 45322. `_FITS` has a test in SQL for each kind. A column keeps
its declared kind if every value passes that test, else it takes the first kind whose test they all pass, else it is
`dynamic`, and each value has the datatype of its own storage class.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from mappings.model.schema import Column, ColumnKind
from mappings.model.syntax import STANDARD

_DECLARED: tuple[tuple[str, ColumnKind], ...] = (
    ("INT", "integer"), ("CHAR|CLOB|TEXT", "string"), ("BLOB|BINARY|BYTEA", "binary"), ("REAL|FLOA|DOUB", "double"),
    ("BOOL", "boolean"), ("TIMESTAMP|DATETIME", "timestamp"), ("DATE", "date"), ("TIME", "time"),
    ("DEC|NUM", "decimal"),
)  # fmt: skip
_FIXED_WIDTH = re.compile(r"N?CHAR(?:ACTER)?\s*\(\s*(\d+)\s*\)")

_DATE = "[0-9][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]"
_TIME = "[0-2][0-9]:[0-5][0-9]:[0-5][0-9]"
_DIGITS = "'0123456789'"
_FITS: dict[ColumnKind, str] = {
    "integer": "typeof({0}) = 'integer'",
    "double": "typeof({0}) = 'real'",
    "decimal": "typeof({0}) IN ('integer', 'real') AND abs({0} + 0.0) < 9e999",
    "string": "typeof({0}) = 'text'",
    "char": "typeof({0}) = 'text'",
    "binary": "typeof({0}) = 'blob'",
    "boolean": "typeof({0}) = 'integer' AND {0} IN (0, 1)",
    "date": f"{{0}} GLOB '{_DATE}'",
    "time": f"{{0}} GLOB '{_TIME}*' AND rtrim(substr({{0}}, 9), {_DIGITS}) IN ('', '.')",
    "timestamp": f"{{0}} GLOB '{_DATE}[ T]{_TIME}*' AND rtrim(substr({{0}}, 20), {_DIGITS}) IN ('', '.')",
    "timestamptz": f"{{0}} GLOB '{_DATE}[ T]{_TIME}*' AND substr({{0}}, 20) GLOB '*[Z+-]*' "
    "AND coalesce(datetime({0}), datetime({0} || ':00')) IS NOT NULL",
}
_STORED: tuple[ColumnKind, ...] = ("integer", "double", "decimal", "string", "binary")
_TEMPORAL: tuple[ColumnKind, ...] = ("date", "timestamp", "timestamptz", "time")


def declared_column(name: str, declared: str, nullable: bool, exact_text: bool) -> Column:
    declared = declared.upper()
    if width := _FIXED_WIDTH.fullmatch(declared):
        return Column(name, "char", nullable, exact_text, length=int(width[1]))
    kind: ColumnKind = next((kind for pattern, kind in _DECLARED if re.search(pattern, declared)), "dynamic")
    return Column(name, kind, nullable, exact_text)


def observed_columns(
    columns: Sequence[Column], source: str, rows: Callable[[str], Sequence[tuple[Any, ...]]]
) -> tuple[Column, ...]:
    """The columns with the kinds that all their values have. One scan settles those that are as declared."""
    doubts = [_misfit(column, column.kind) for column in columns]
    if not rows(f"SELECT 1 FROM {source} WHERE 1 IN ({', '.join(doubts)}) LIMIT 1"):
        return tuple(map(_finished, columns))
    (misfits,) = rows(f"SELECT {', '.join(f'max({doubt})' for doubt in doubts)} FROM {source}")
    return tuple(
        _finished(_by_values(column, source, rows) if misfit else column)
        for column, misfit in zip(columns, misfits, strict=True)
    )


def _misfit(column: Column, kind: ColumnKind) -> str:
    name = STANDARD.quote(column.name)
    return f"CASE WHEN {_FITS.get(kind, '0').format(name)} OR {name} IS NULL THEN 0 ELSE 1 END"


def _by_values(column: Column, source: str, rows: Callable[[str], Sequence[tuple[Any, ...]]]) -> Column:
    kinds = (*_TEMPORAL, *_STORED) if column.kind in _TEMPORAL else _STORED
    (misfits,) = rows(f"SELECT {', '.join(f'max({_misfit(column, kind)})' for kind in kinds)} FROM {source}")
    kind: ColumnKind = next((kind for kind, misfit in zip(kinds, misfits, strict=True) if not misfit), "dynamic")
    return replace(column, kind=kind, length=None)


def _finished(column: Column) -> Column:
    return column if column.kind in ("string", "char", "dynamic") else replace(column, exact_text=True)
