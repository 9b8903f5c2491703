"""A table for people. Columns are sized by the first rows, so that a long result streams; a longer cell wraps."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, zip_longest
from typing import BinaryIO

from owl2rules.rdf.terms import Constant
from sparql.abbreviation import Abbreviator
from sparql.backend import Solutions
from sparql.results.batches import batches, unicode_escape, write_all

_GAP = "  "
_NARROWEST = 8


def write_table(solutions: Solutions, output: BinaryIO, prefixes: Mapping[str, str]) -> None:
    write_all(_table(solutions, Abbreviator(prefixes), _terminal_width(output)), output)


def printable(text: str) -> str:
    r"""The text with an escape for every character that could steer a terminal or reorder what it shows.

    >>> print(printable("\x1b[2J é \u202e"))
    \u001B[2J é \u202E
    """
    if text.isprintable():
        return text
    return re.sub(r"[^ -~]", lambda found: found[0] if found[0].isprintable() else unicode_escape(found), text)


def _table(solutions: Solutions, abbreviate: Abbreviator, room: int | None) -> Iterator[str]:
    def cell(term: Constant | None) -> str:
        return "" if term is None else printable(abbreviate(term))

    header = [printable(variable.name) for variable in solutions.variables]
    pages = ([list(map(cell, row)) for row in batch] for batch in batches(solutions.rows))
    first = next(pages, [])
    widths = _fitted([max(map(_width, column)) for column in zip(header, *first, strict=True)], room)
    if header:
        yield _lines(header, widths, room) + _lines(["─" * width for width in widths], widths, room)
    count = 0
    for page in chain([first], pages):
        count += len(page)
        yield "".join([_lines(row, widths, room) for row in page if row])
    yield f"({count:,} {'row' if count == 1 else 'rows'})\n"


def _terminal_width(output: BinaryIO) -> int | None:
    try:
        return os.get_terminal_size(output.fileno()).columns or None
    except (AttributeError, OSError, ValueError):
        return None


def _fitted(widths: list[int], room: int | None) -> list[int]:
    """Narrow the widest columns until all fit."""
    if room is None:
        return widths
    room -= len(_GAP) * (len(widths) - 1)
    fitting = (cap for cap in range(room, _NARROWEST, -1) if sum(min(width, cap) for width in widths) <= room)
    cap = next(fitting, _NARROWEST)
    return [min(width, cap) for width in widths]


def _lines(cells: Sequence[str], widths: list[int], room: int | None) -> str:
    """The last cell may run on to the edge of the terminal. In a file, nothing wraps."""
    lines: Iterator[Sequence[str]] = iter([cells])
    if room is not None:
        limits = [*widths[:-1], max(widths[-1], room - sum(widths[:-1]) - len(_GAP) * (len(widths) - 1))]
        lines = zip_longest(*map(_wrapped, cells, limits), fillvalue="")
    return "".join([_GAP.join(map(_padded, line, widths)).rstrip() + "\n" for line in lines])


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _width(text))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _wrapped(text: str, width: int) -> list[str]:
    if _width(text) <= width:
        return [text]
    from rich.cells import chop_cells

    return chop_cells(text, max(width, 2))
