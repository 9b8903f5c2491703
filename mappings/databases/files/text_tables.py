"""Tables whose cells are text, with the types that `csv_types` finds for them.

A type forgets how a cell was written: 1.1 and 1.10 are one number, but two sections of a book. So each table has a view
in the schema `WRITTEN` with every column twice, typed and as written. See `resolution/written_cells.py` for its use.
"""

import glob
import re
from functools import partial
from pathlib import Path

import duckdb

from mappings.databases.files.csv_layout import Cells, Layout, layout_of
from mappings.databases.files.csv_types import TextColumn, plain_text
from mappings.model.identifiers import quote_text
from mappings.model.schema import AS_WRITTEN, WRITTEN, WrittenCells
from mappings.model.syntax import STANDARD
from owl2rules.base.errors import InputError, Place, Warn, hint
from owl2rules.inputs import Input
from owl2rules.inputs.encodings import ENCODING_HINT

_LINE_OF_BLANKS = re.compile(rb"^([ \t]+)$", re.MULTILINE)
_SAMPLE_BYTES = 1 << 16
_LONGEST_ROW = 32 << 20
_RAW = "temp.main.omq_raw"


class TextTables:
    def __init__(self, connection: duckdb.DuckDBPyConnection, scratch: Path, warn: Warn) -> None:
        self._connection, self._copy, self.warn = connection, scratch / "table.csv", warn
        self.written = WrittenCells({}, warn)
        connection.execute(f"CREATE SCHEMA {WRITTEN}")

    def add_csv(self, name: str, source: Input) -> None:
        with source.open() as stream:
            layout = layout_of((stream.read(_SAMPLE_BYTES) + stream.readline()).decode(errors="replace"), source.name)
        _copy_rows(source, layout, self._copy)
        self._add(name, source.name, layout, _csv_rows(layout, self._copy))
        self._copy.unlink()

    def add_cells(self, name: str, cells: Cells) -> None:
        import pyarrow

        columns = {f"c{n}": pyarrow.array(column, pyarrow.string()) for n, column in enumerate(cells.columns, 1)}
        self._connection.register("omq_cells", pyarrow.table(columns))
        rows = ", ".join(f"nullif({cell}, '') AS {cell}" for cell in columns)
        self._add(name, cells.file, cells.layout, f"(SELECT {rows} FROM omq_cells)")
        self._connection.unregister("omq_cells")

    def _add(self, name: str, file: str, layout: Layout, rows: str) -> None:
        """`rows` has the text columns c1, c2 and so on. Rows that are empty are left out."""
        execute, quote = self._connection.execute, STANDARD.quote
        if layout.title:
            self.warn(
                f"{file}: took line {layout.header_lines} for the header, and skipped {layout.title[:60]!r} above it"
            )
        cells = [f"c{number}" for number in range(1, len(layout.header) + 1)]
        values = ", ".join(f"nullif(trim({cell}), '') AS {cell}" if layout.padded else cell for cell in cells)
        filled = f"trim(concat({', '.join(cells)})) <> ''"
        created = execute(f"CREATE OR REPLACE TEMP TABLE {_RAW} AS SELECT {values} FROM {rows} WHERE {filled}")
        if created.fetchone() == (0,):
            hint(f"{file}: the table has a header and no rows")
        typed, kept, computed, spellings = [], list[str](), list[str](), {}
        for number, heading in enumerate(layout.header, 1):
            column = TextColumn(self._connection, _RAW, f"c{number}")
            if heading or not column.is_empty():
                heading = heading or f"column{number}"
                tell = partial(_tell_of_column, file, heading)
                values = column.typed(layout.delimiter, partial(tell, self.warn), partial(tell, hint))
                typed.append(f"{values} AS {quote(heading)}")
                spelling = spellings[heading.lower()] = column.spellings(values)
                text = quote(heading) if values == f"c{number}" else plain_text(quote(heading))
                sql, items = (text, computed) if spelling == "plain" else (column.written, kept)
                items.append(f"{sql} AS {quote(heading + AS_WRITTEN)}")
        execute(f"CREATE TABLE {quote(name)} AS SELECT {', '.join(typed)} FROM {_RAW}")
        rows = f"main.{quote(name)}"
        if kept:
            execute(f"CREATE TABLE {WRITTEN}.{quote(name + AS_WRITTEN)} AS SELECT {', '.join(kept)} FROM {_RAW}")
            rows += f" POSITIONAL JOIN {WRITTEN}.{quote(name + AS_WRITTEN)}"
        execute(f"CREATE VIEW {WRITTEN}.{quote(name)} AS SELECT {', '.join(['*', *computed])} FROM {rows}")
        execute(f"DROP TABLE {_RAW}")
        self.written.spellings[name.lower()] = spellings


def _tell_of_column(file: str, heading: str, tell: Warn, message: str) -> None:
    tell(f"{file}: the column {heading!r} {message}")


def _copy_rows(source: Input, layout: Layout, copy: Path) -> None:
    """Copy the text in a form that DuckDB reads strictly, with each row on the line that it had."""
    with source.open() as stream, copy.open("wb") as output:
        for _ in range(layout.header_lines):
            stream.readline()
            output.write(b"\n")
        quotes = 0
        while lines := stream.read(_SAMPLE_BYTES) + stream.readline():
            for number, piece in enumerate(_LINE_OF_BLANKS.split(lines.replace(b"\r\n", b"\n").removesuffix(b"\x1a"))):
                quotes += piece.count(b'"')
                if number % 2 == 0 or quotes % 2:  # blanks count only inside a quoted value
                    output.write(piece)


def _csv_rows(layout: Layout, copy: Path) -> str:
    cells = [f"c{number}" for number in range(1, len(layout.header) + 1)]
    types = ", ".join(f"{cell}: 'VARCHAR'" for cell in cells)
    options = (
        f"""auto_detect = false, header = false, quote = '"', escape = '"', new_line = '\\n', columns = {{{types}}}"""
        f", max_line_size = {_LONGEST_ROW}, buffer_size = {_LONGEST_ROW}"
    )
    return f"read_csv({quote_text(glob.escape(str(copy)))}, delim = {quote_text(layout.delimiter)}, {options})"


def unreadable(error: duckdb.Error, name: str) -> InputError:
    message = str(error)
    line = re.search(r"CSV Error on Line: (\d+)", message)
    place = Place(name, int(line[1]) if line else None)
    if widths := re.search(r"Expected Number of Columns: (\d+) Found: (\d+)", message):
        cause = f"the header has {widths[1]} cells, but this row has {widths[2]}"
        return InputError(cause, place, hint="put quotes round a value that holds the delimiter")
    if "Invalid unicode" in message:
        return InputError("the text is not UTF-8", place, hint=ENCODING_HINT)
    if "Maximum line size" in message:
        return InputError(f"a row is longer than {_LONGEST_ROW >> 20} MB, or a quoted value is not closed", place)
    if "unterminated quote" in message:
        return InputError("a quoted value is not closed, or has text after its closing quote", place)
    return InputError(f"cannot be read as a table: {message.splitlines()[0]}", place)
