"""What the compiler knows of a database's tables. Names are spelled as the database spells them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from owl2rules.base.errors import Warn

ColumnKind: TypeAlias = Literal[
    "string", "char", "integer", "decimal", "float", "double", "boolean",
    "date", "time", "timestamp", "timestamptz", "binary", "other", "dynamic",
]  # fmt: skip
"""`char` is blank-padded text; `other` is read as text; `dynamic` is a SQLite column whose values differ in type."""


@dataclass(frozen=True, slots=True)
class Column:
    name: str
    kind: ColumnKind
    nullable: bool = True
    exact_text: bool = True
    """False if the column's collation can call different strings equal."""
    length: int | None = None
    """The width of a `char` column. Its terms are padded to it, which SQLite leaves to us."""
    is_uuid: bool = False
    """An `other` column that equals a string constant just when its text does, if that is a UUID in lower case."""
    scale: int | None = None
    """The digits after the point of a `decimal`, on DuckDB and Spark."""
    needs_cast: bool = False
    """Whether it compares or unites otherwise than the usual type of its kind, as MySQL's YEAR, where 20 is 2020."""
    is_whole: bool = False
    """A `decimal` that is declared to have no digits after the point."""
    is_narrow: bool = False
    """An `integer` of at most 32 bits, on PostgreSQL."""


@dataclass(frozen=True, slots=True)
class ForeignKey:
    columns: tuple[str, ...]
    table: str
    referred: tuple[str, ...]
    schema: str | None = None


@dataclass(frozen=True, slots=True)
class Table:
    """A table or a view. `schema` is None in the connection's default schema."""

    name: str
    columns: tuple[Column, ...]
    schema: str | None = None
    primary_key: tuple[str, ...] = ()
    keys: tuple[tuple[str, ...], ...] = ()
    """Every set of columns that is unique where none of them is NULL, the primary key included."""
    foreign_keys: tuple[ForeignKey, ...] = ()
    """Those that the data is known to satisfy, term for term."""
    declared_foreign_keys: tuple[ForeignKey, ...] = ()
    """All that the schema declares, enforced or not."""
    row_id: Column | None = None
    """A column that tells rows apart and that `*` leaves out, such as `rowid`. It is among the `keys`."""
    definition: str | None = None
    """The SELECT statement of a lens, which is a view that only omq knows."""

    @property
    def selectable(self) -> tuple[Column, ...]:
        return (*self.columns, self.row_id) if self.row_id else self.columns


Spelling: TypeAlias = Literal["plain", "own", "ambiguous"]
"""A column's cells are the natural forms of their values, or are not, or even write one value in two ways."""

WRITTEN = "omq_written"
AS_WRITTEN = " as written"


class WrittenCells(NamedTuple):
    """Tables read from text. The view `WRITTEN.table` has, beside each column, one whose name ends in `AS_WRITTEN`."""

    spellings: dict[str, dict[str, Spelling]]
    """By table and column, in lower case."""
    warn: Warn
