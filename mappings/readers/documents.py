"""A mapping as it is written: its tables and columns are not yet looked up in the database."""

import re
from dataclasses import dataclass, field

from mappings.model.assertions import ColumnRef, Target
from mappings.model.identifiers import split_name
from owl2rules.base.errors import InputError, Place


@dataclass(frozen=True, slots=True)
class LogicalTable:
    """A table's name or a query, as written (R2RML, section 5)."""

    text: str
    is_query: bool
    may_repeat_names: bool = False
    """Ontop allows two result columns of one name if no target uses that name. R2RML does not."""


@dataclass(frozen=True, slots=True)
class Parent:
    """The other table of a referencing object map, with the (child, parent) columns to join on (R2RML, section 8)."""

    table: LogicalTable
    joins: tuple[tuple[ColumnRef, ColumnRef], ...]


@dataclass(frozen=True, slots=True)
class QuadMap:
    """One kind of quad. With a parent, the object's columns are the parent's."""

    subject: Target
    predicate: Target
    object: Target
    graph: Target | None = None
    parent: Parent | None = None


@dataclass(frozen=True, slots=True)
class TriplesMap:
    name: str
    table: LogicalTable
    quad_maps: tuple[QuadMap, ...]
    place: Place | None = None


@dataclass
class Document:
    """What a reader found in one file, faults included."""

    maps: list[TriplesMap] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)
    base: str | None = None
    faults: list[InputError] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)

    def add_fault(self, name: str, place: Place | None, error: InputError, about: str = "") -> None:
        """A fault of the mapping that starts at `place`. It is put on the line that holds the text `about`."""
        if place and place.line and about:
            starts = (m.place.line for m in self.maps if m.place and m.place.line)
            end = min((start for start in starts if start > place.line), default=len(self.lines) + 1)
            word = re.compile(rf"(?<!\w){re.escape(about)}(?!\w)")
            lines = (number for number in range(place.line, end) if word.search(self.lines[number - 1]))
            place = Place(place.source, next(lines, place.line))
        self.faults.append(InputError(f"mapping {name}: {error.cause}", error.place or place, hint=error.hint))


def column_ref(text: str) -> ColumnRef:
    """
    >>> column_ref('"First name"'), column_ref("id")
    (ColumnRef(name='First name', quoted=True), ColumnRef(name='id', quoted=False))
    """
    parts = split_name(text)
    if len(parts) == 1:
        return ColumnRef(*parts[0])
    if not text.strip():
        raise InputError("a column's name is empty")
    return ColumnRef(text.strip(), quoted=False)
