"""CSV and Parquet files as DuckDB tables, each named after its file."""

import glob
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import duckdb

from mappings.databases.files.csv_layout import Layout, layout_of
from mappings.databases.files.csv_types import TextColumn
from mappings.model.identifiers import quote_text
from mappings.model.syntax import STANDARD
from owl2rules.base.errors import InputError, Place, Warn
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.encodings import ENCODING_HINT

_TABLE_SUFFIX = re.compile(r"\.(csv|tsv|parquet)(\.(gz|bz2|xz|zst|zip))?$", re.IGNORECASE)
_LINE_OF_BLANKS = re.compile(rb"^([ \t]+)$", re.MULTILINE)
_SAMPLE_BYTES = 1 << 16
_LONGEST_ROW = 32 << 20
_RAW = "temp.main.omq_raw"


def add_tables(connection: duckdb.DuckDBPyConnection, path: Path, scratch: Path, warn: Warn) -> None:
    """Parquet is read in place. CSV is read once, here, since its types depend on all of its rows."""
    seen: dict[str, Path] = {}
    for file in _table_files(path):
        name = file.name if file.is_dir() and not _TABLE_SUFFIX.search(file.name) else _table_name(file)
        if seen.setdefault(name.lower(), file) != file:
            raise InputError(
                f"{seen[name.lower()].name} and {file.name} would both be the table {name}", Place(str(path))
            )
        try:
            if file.is_dir() or _is_parquet(file):
                pattern = glob.escape(str(file.resolve())) + "/**/*.parquet" * file.is_dir()
                rows = f"read_parquet({quote_text(pattern)}, union_by_name = true)"
                connection.execute(f"CREATE VIEW {STANDARD.quote(name)} AS SELECT * FROM {rows}")
            else:
                _add_csv(connection, name, _only_input(file), scratch / "table.csv", warn)
        except duckdb.Error as error:
            raise _unreadable(error, str(file)) from None


def _table_files(path: Path) -> Iterator[Path]:
    """A subfolder of Parquet files is one table, as Spark writes them; so is a folder named *.parquet."""
    if not path.is_dir() or path.suffix == ".parquet":
        yield path
        return
    entries = (entry for entry in sorted(path.iterdir()) if not entry.name.startswith((".", "~$")))
    found = [e for e in entries if (any(e.rglob("*.parquet")) if e.is_dir() else _TABLE_SUFFIX.search(e.name))]
    if not found:
        raise InputError("the folder holds no .csv, .tsv or .parquet file", Place(str(path)))
    yield from found


def _table_name(file: Path) -> str:
    return _TABLE_SUFFIX.sub("", file.name) if _TABLE_SUFFIX.search(file.name) else file.stem


def _is_parquet(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.read(4) == b"PAR1" or file.suffix.lower() == ".parquet"
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Place(str(file))) from None


def _only_input(file: Path) -> Input:
    if file.suffix.lower() in (".xlsx", ".xls", ".ods", ".sql"):
        hint = "run the script to make a database" if file.suffix.lower() == ".sql" else "save each sheet as CSV"
        raise InputError("this is not a database, a CSV file or a Parquet file", Place(str(file)), hint=hint)
    try:
        (source,) = open_inputs(file)
    except ValueError:
        raise InputError("the archive holds several files; unpack it", Place(str(file))) from None
    return source


def _add_csv(connection: duckdb.DuckDBPyConnection, name: str, source: Input, copy: Path, warn: Warn) -> None:
    with source.open() as stream:
        layout = layout_of((stream.read(_SAMPLE_BYTES) + stream.readline()).decode(errors="replace"), source.name)
    if layout.title:
        warn(
            f"{source.name}: took line {layout.header_lines} for the header, and skipped {layout.title[:60]!r} above it"
        )
    _load_text(connection, source, layout, copy)
    selected = []
    for number, heading in enumerate(layout.header, 1):
        column = TextColumn(connection, _RAW, f"c{number}")
        if heading or not column.is_empty():
            heading = heading or f"column{number}"
            values = column.typed(layout.delimiter, partial(_warn_of_column, warn, source.name, heading))
            selected.append(f"{values} AS {STANDARD.quote(heading)}")
    connection.execute(f"CREATE TABLE {STANDARD.quote(name)} AS SELECT {', '.join(selected)} FROM {_RAW}")
    connection.execute(f"DROP TABLE {_RAW}")


def _warn_of_column(warn: Warn, file: str, heading: str, message: str) -> None:
    warn(f"{file}: the column {heading!r} {message}")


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


def _load_text(connection: duckdb.DuckDBPyConnection, source: Input, layout: Layout, copy: Path) -> None:
    """Read every cell as text, and leave out the rows that are empty."""
    _copy_rows(source, layout, copy)
    cells = [f"c{number}" for number in range(1, len(layout.header) + 1)]
    types = ", ".join(f"{cell}: 'VARCHAR'" for cell in cells)
    values = ", ".join(f"nullif(trim({cell}), '') AS {cell}" if layout.padded else cell for cell in cells)
    options = (
        f"""auto_detect = false, header = false, quote = '"', escape = '"', new_line = '\\n', columns = {{{types}}}"""
        f", max_line_size = {_LONGEST_ROW}, buffer_size = {_LONGEST_ROW}"
    )
    rows = f"read_csv({quote_text(glob.escape(str(copy)))}, delim = {quote_text(layout.delimiter)}, {options})"
    connection.execute(
        f"CREATE TEMP TABLE {_RAW} AS SELECT {values} FROM {rows} WHERE trim(concat({', '.join(cells)})) <> ''"
    )
    copy.unlink()


def _unreadable(error: duckdb.Error, name: str) -> InputError:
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
