"""The types of a CSV file's columns. A column has a type only if every value has it, in a form with one reading."""

import re
from typing import NamedTuple

import duckdb

from mappings.model.identifiers import quote_text
from mappings.model.schema import Spelling
from owl2rules.base.errors import Warn

_WHOLE = "[+-]?(0|[1-9][0-9]*)"  # 007 is a code, not a number
_DATE = "[0-9]{4}-[0-9]{2}-[0-9]{2}"
_TIME = r"[0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?"
_MISSING = "'', 'NA', 'N/A', 'n/a', '#N/A', 'NULL', 'null', '\\N'"
_DECIMAL_DIGITS = 38
_NUMBER_OR_DATE = (
    r"[(+−$€£-]*\s*[0-9][0-9.,'/:\s\x{a0}\x{202f}TZeE+-]*\s*([AaPp][Mm]|[)%€$£])?"
    r"|[0-9]{1,2}[ .-]+\pL{3,9}[ .,-]+[0-9]{2,4}|\pL{3,9}\.? [0-9]{1,2}, [0-9]{4}"
)


class _Type(NamedTuple):
    name: str
    pattern: str


_NUMBER = rf"{_WHOLE}|({_WHOLE}|-?)\.[0-9]+([eE][+-]?[0-9]+)?|{_WHOLE}[eE][+-][0-9]+"
_NOT_FINITE = "(?i)[+-]?(nan|inf|infinity|∞)"
_TYPES = (
    _Type("BIGINT", "-?(0|[1-9][0-9]*)"),
    _Type("DECIMAL", rf"-?(0|[1-9][0-9]*)|({_WHOLE}|-?)\.[0-9]+"),
    _Type("DOUBLE", _NUMBER),
    _Type("BOOLEAN", "(?i)true|false"),
    _Type("DATE", _DATE),
    _Type("TIME", _TIME),
    _Type("TIMESTAMP", f"{_DATE}[ T]{_TIME}"),
    _Type("TIMESTAMPTZ", f"{_DATE}[ T]{_TIME}(Z|[+-][0-9]{{2}}(:?[0-9]{{2}})?)"),
)


class TextColumn:
    """One column of a table of raw text."""

    def __init__(self, connection: duckdb.DuckDBPyConnection, table: str, cell: str) -> None:
        self._connection, self._table, self._cell = connection, table, cell
        self._value = f"CASE WHEN trim({cell}) NOT IN ({_MISSING}) THEN trim({cell}) END"

    @property
    def written(self) -> str:
        """The SQL for the cells that have a value, without the blanks around them."""
        return self._value

    def spellings(self, values: str) -> Spelling:
        """How the cells stand to the `values` that `typed` gave."""
        if values == self._cell or values.endswith((" BIGINT)", " DATE)")):
            return "plain"
        if "DECIMAL" in values[-20:] and self._first(f"{self._value} <> {plain_text(values)}") is None:
            return "plain"
        cells, distinct = self._row(f"SELECT count(DISTINCT {self._value}), count(DISTINCT {values})")
        return "ambiguous" if cells > distinct else "own"

    def is_empty(self) -> bool:
        return self._first(f"{self._cell} IS NOT NULL", self._cell) is None

    def typed(self, delimiter: str, warn: Warn, hint: Warn) -> str:
        """The SQL for the column's values. `warn` or `hint` hears if they look like numbers or dates but stay text."""
        if (example := self._first(f"{self._value} IS NOT NULL")) is None:
            return self._cell
        value = self._value
        if delimiter != "," and self._is_decimal_mark(",") and not self._holding("."):
            value, example = f"replace({value}, ',', '.')", example.replace(",", ".")
        # Semicolons come from lands where 1.234 is over a thousand.
        odd = self._holding(".") if delimiter == ";" and not self._is_decimal_mark(".") else None
        for name, pattern in (type_ for type_ in _TYPES if not odd and re.fullmatch(type_.pattern, example)):
            if self._first(f"NOT {_matches(value, pattern)}") is None and (cast := self._cast(value, name)):
                return cast
        if odd := odd or self._odd_value():
            warn(f"is read as text, because of values such as {odd!r}; write numbers as 1234.5 and dates as 2024-12-31")
        elif stray := self._stray_among_numbers(value):
            hint(f"is read as text, because of values such as {stray!r}; leave a cell empty where it has no number")
        return self._cell

    def _holding(self, mark: str) -> str | None:
        return self._first(f"contains({self._value}, '{mark}')")

    def _is_decimal_mark(self, mark: str) -> bool:
        """1,234 could be either, so some value must show that the mark does not set off thousands."""
        thousands = _matches(self._value, f"-?[1-9][0-9]{{0,2}}([{mark}][0-9]{{3}})+")
        return self._first(f"contains({self._value}, '{mark}') AND NOT {thousands}") is not None

    def _cast(self, value: str, name: str) -> str | None:
        if name == "DECIMAL":
            digits = (f"max(length(split_part({value}, '.', {side})))" for side in (1, 2))
            whole, scale = self._row(f"SELECT {', '.join(digits)}")
            if whole + scale > _DECIMAL_DIGITS:
                return None
            name = f"DECIMAL({_DECIMAL_DIGITS}, {scale})"
        if name == "DOUBLE" and self._first(f"NOT {_matches(value, _WHOLE)}") is None:
            return None  # long identifiers would lose digits
        fails = self._first(f"{value} IS NOT NULL AND TRY_CAST({value} AS {name}) IS NULL")
        return None if fails else f"CAST({value} AS {name})"

    def _odd_value(self) -> str | None:
        (share,) = self._row(f"SELECT avg(CAST({_matches(self._value, _NUMBER_OR_DATE)} AS INTEGER))")
        plain = "|".join(("[0-9]+", *(f"({pattern})" for _, pattern in _TYPES)))
        return self._first(f"NOT {_matches(self._value, plain)}") if share > 0.5 else None

    def _stray_among_numbers(self, value: str) -> str | None:
        """A value that is no number, if most are numbers, NaN or infinite. A code such as 007 is text on purpose."""
        if self._first(_matches(value, _NUMBER)) is None:
            return None
        (share,) = self._row(f"SELECT avg(CAST({_matches(value, f'{_NUMBER}|{_NOT_FINITE}')} AS INTEGER))")
        return self._first(f"NOT {_matches(value, f'{_NUMBER}|[0-9]+')}") if share > 0.5 else None

    def _first(self, condition: str, shown: str = "") -> str | None:
        select = f"SELECT {shown or self._value} FROM {self._table} WHERE {condition} LIMIT 1"
        row = self._connection.execute(select).fetchone()
        return row[0] if row else None

    def _row(self, select: str) -> tuple[int, ...]:
        return self._connection.execute(f"{select} FROM {self._table}").fetchall()[0]


def plain_text(value: str) -> str:
    """A number as a template shows it, with no zeros at the end of its fraction."""
    return rf"regexp_replace(CAST({value} AS TEXT), '\.0*$|(\.[0-9]*[1-9])0+$', '\1')"


def _matches(value: str, pattern: str) -> str:
    return f"regexp_full_match({value}, {quote_text(pattern)})"
