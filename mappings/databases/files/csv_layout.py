"""Where the table is in a CSV file as people save it: the delimiter, and the header below any title.

The start of the file is read once with each delimiter, and the reading whose rows are most alike in width wins: in
`id;pay`, `1;2,5`, `2;3` semicolons give two cells on every line, and commas do not.
"""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from owl2rules.base.errors import InputError, Place

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\r?\n', re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: tuple[str, ...]
    header_lines: int
    """How many lines lie above the first row, the header included."""
    title: str
    padded: bool
    """Whether the header shows that cells are padded with blanks."""


class Cells(NamedTuple):
    """A table that came from another format, by columns, without its header."""

    file: str
    layout: Layout
    columns: Sequence[Sequence[str | None]]


class _Row(NamedTuple):
    cells: list[str]
    last_line: int

    @property
    def is_blank(self) -> bool:
        return not any(cell.strip() for cell in self.cells)


def layout_of(head: str, name: str) -> Layout:
    r"""The layout of a file that starts with these whole lines.

    >>> layout_of("Staff, May\n\nid;pay\n1;2,5\n2;3\n", "staff.csv")
    Layout(delimiter=';', header=('id', 'pay'), header_lines=3, title='Staff, May', padded=False)
    """
    if "\0" in head or re.match(r"\s*<(!|\?xml|html|head|title|body)", head, re.IGNORECASE):
        why = "it holds a NUL character" if "\0" in head else "it is HTML or XML"
        raise InputError("this is not a database, a CSV file or a Parquet file", Place(name), hint=why)
    hint = _EXCEL_HINT.match(head)
    text = "\n" + head[hint.end() :] if hint else head
    readings = {delimiter: _rows(text, delimiter) for delimiter in (hint[1] if hint else _DELIMITERS)}
    delimiter = max(readings, key=lambda delimiter: _regularity(readings[delimiter]))
    return _layout(readings[delimiter], delimiter, name)


def layout_of_rows(rows: list[list[str]], name: str) -> Layout:
    return _layout([_Row(cells, line) for line, cells in enumerate(rows, 1)], ",", name)


def _layout(rows: list[_Row], delimiter: str, name: str) -> Layout:
    if all(row.is_blank for row in rows):
        raise InputError("the file has no header line", Place(name))
    start = _header_index(rows)
    cells, line = rows[start]
    title = next((delimiter.join(row.cells).strip(delimiter) for row in rows[:start] if not row.is_blank), "")
    padded = len(cells) > 1 and sum(cell != cell.strip() for cell in cells) >= len(cells) - 1
    return Layout(delimiter, checked_names(cells, Place(name, line)), line, title, padded)


def _rows(text: str, delimiter: str) -> list[_Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    rows = []
    try:
        for cells in reader:
            rows.append(_Row(cells, reader.line_num))
    except csv.Error:
        pass  # a cell too long for the sample: the rows before it will do
    return rows


def _usual_width(rows: list[_Row]) -> tuple[int, int]:
    """The commonest number of cells, and how many rows have it."""
    counts = Counter(len(row.cells) for row in rows if not row.is_blank)
    return max(counts.items(), key=lambda item: (item[1], item[0]), default=(1, 0))


def _regularity(rows: list[_Row]) -> tuple[bool, int, int]:
    """A reading with no odd row comes first, since the lines of quoted values can outnumber the rows."""
    width, count = _usual_width(rows)
    is_even = count > 1 and all(len(row.cells) == width or row.is_blank for row in rows[:-1])  # the last may be cut
    return (is_even, count, width) if width > 1 else (False, 0, width)


def _header_index(rows: list[_Row]) -> int:
    """A title is a lone cell, a # comment, or a line of another width with a blank line under it."""
    width, _ = _usual_width(rows)
    filled = [index for index, row in enumerate(rows) if not row.is_blank]
    for index in filled:
        cells = rows[index].cells
        lone = not any(cell.strip() for cell in cells[1:])
        set_apart = cells[0].startswith("#") or (index + 1 < len(rows) and rows[index + 1].is_blank)
        if not (lone and width > 1) and not (set_apart and len(cells) != width):
            return index
    return filled[0]


def checked_names(cells: list[str], place: Place) -> tuple[str, ...]:
    """A column with no name keeps the empty one."""
    names = tuple(cell.strip() for cell in cells)
    for name, count in Counter(name.lower() for name in names if name).items():
        if count > 1:
            raise InputError(f"the header has {count} columns named {name!r}", place, hint="rename one of them")
    return names
