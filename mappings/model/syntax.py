"""How a database reads the names and the SQL that users write. Each driver states where it leaves the standard."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mappings.model.schema import Table

_ASCII_LOWER = {code: code + 32 for code in range(ord("A"), ord("Z") + 1)}


def ascii_lower(name: str) -> str:
    return name.translate(_ASCII_LOWER)


class Flattening(NamedTuple):
    """How a FROM clause goes on to give a row for each element of the array `{0}`, whose SQL type is `{type}`."""

    types: str
    """A regular expression for the types that it suits."""
    rows: str
    value: str = "element.item"
    position: str = "element.place"

    def suits(self, datatype: str) -> bool:
        return re.fullmatch(self.types, datatype) is not None


@dataclass(frozen=True)
class Syntax:
    sqlglot: str = ""
    """SQLGlot's name for the dialect."""
    quote_mark: str = '"'
    closing_mark: str = ""
    """Where it is another than the opening one."""
    fold: Callable[[str, bool], str] = lambda name, quoted: name
    """The name that an identifier stands for, given whether it is quoted."""
    caseless: Callable[[str], str] = ascii_lower
    """Gives the same text for names that the database takes for one."""
    folding_hint: str = ""
    caseless_tables: bool = True
    has_catalogs: bool = True
    """Whether a table's name can have three parts."""
    keeps_cast_types: bool = True
    """Whether the description of a result shows the type that a column was cast to."""

    to_text: str = "CAST({} AS TEXT)"
    to_exact_text: str = "CAST({} AS TEXT)"
    """Sorts with no ties between different values."""
    to_decimal: str = "CAST(CAST({} AS TEXT) AS DECIMAL(38, 18))"
    """Going through text keeps the shortest digits of a binary fraction."""
    to_integer: str = "CAST({} AS INTEGER)"
    to_date: str = "CAST({} AS DATE)"
    to_timestamp: str = "CAST({} AS TIMESTAMP)"
    flattenings: tuple[Flattening, ...] = ()

    def quote(self, name: str) -> str:
        closing = self.closing_mark or self.quote_mark
        return self.quote_mark + name.replace(closing, closing * 2) + closing

    def table_sql(self, table: Table) -> str:
        return f"({table.definition})" if table.definition else self.name_sql(table)

    def name_sql(self, table: Table) -> str:
        return ".".join(self.quote(part) for part in (table.schema, table.name) if part)

    def match(self, name: str, quoted: bool, names: Iterable[str]) -> str | None:
        """Which of the names an identifier in a SQL statement means.

        >>> STANDARD.match("ID", False, ["name", "id"])
        'id'
        """
        name, names = self.fold(name, quoted), list(names)
        return name if name in names else next((n for n in names if self.caseless(n) == self.caseless(name)), None)


STANDARD = Syntax()
