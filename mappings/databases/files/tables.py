"""Files as DuckDB tables, each named after its file."""

import glob
import re
from collections.abc import Iterator
from pathlib import Path

import duckdb

from mappings.databases.files.formats import Format, format_of, only_input
from mappings.databases.files.json_records import json_cells
from mappings.databases.files.text_tables import TextTables, unreadable
from mappings.model.identifiers import quote_text
from mappings.model.schema import WrittenCells
from mappings.model.syntax import STANDARD
from owl2rules.base.errors import InputError, Place, Warn, hint

_PACKED = r"(\.(gz|bz2|xz|zst|zip))?$"
_TABLE_SUFFIX = re.compile(rf"\.(csv|tsv|parquet){_PACKED}", re.IGNORECASE)
_POSSIBLE_SUFFIX = re.compile(rf"\.(json|jsonl|ndjson|xlsx|xlsm){_PACKED}", re.IGNORECASE)
"""Such a file may as well be a project's settings, or the original of a CSV file beside it."""
_NEVER_A_TABLE = re.compile(
    r"(readme|licen[cs]e|_success)\b.*|keys\.txt|.*\.(md|obda|ttl|owl|rq|sparql|properties|lst|py|sh|crc)",
    re.IGNORECASE,
)
_NAMED = 5


def add_tables(connection: duckdb.DuckDBPyConnection, path: Path, scratch: Path, warn: Warn) -> WrittenCells:
    """Parquet is read in place. The others are read once, here, since their types depend on all of their rows."""
    tables = _Tables(connection, TextTables(connection, scratch, warn))
    if not path.is_dir() or path.suffix == ".parquet":
        tables.add(path)
        return tables.texts.written
    entries = [entry for entry in sorted(path.iterdir()) if not entry.name.startswith((".", "~$"))]
    sure = [e for e in entries if (any(e.rglob("*.parquet")) if e.is_dir() else _TABLE_SUFFIX.search(e.name))]
    possible = [entry for entry in entries if not entry.is_dir() and _POSSIBLE_SUFFIX.search(entry.name)]
    for file in (*sure, *possible):
        try:
            tables.add(file)
        except InputError as error:
            if file in sure and not _is_empty(file):
                raise
            hint(f"{file}: skipped: {'the file is empty' if _is_empty(file) else error.cause}")
    skipped = [e.name + "/" * e.is_dir() for e in entries if e not in sure and e not in possible]
    if skipped := [name for name in skipped if not _NEVER_A_TABLE.fullmatch(name)]:
        more = f" and {len(skipped) - _NAMED:,} more" * (len(skipped) > _NAMED)
        hint(f"{path}: skipped what omq does not read as a table: {', '.join(skipped[:_NAMED])}{more}")
    if not tables.files:
        raise InputError("the folder holds no CSV, Parquet, JSON or Excel table", Place(str(path)))
    return tables.texts.written


class _Tables:
    def __init__(self, connection: duckdb.DuckDBPyConnection, texts: TextTables) -> None:
        self._connection, self.texts = connection, texts
        self.files: dict[str, Path] = {}

    def add(self, file: Path) -> None:
        name = _table_name(file)
        self._check_free(name, file)
        try:
            for added in self._added(name, file, format_of(file)):
                self.files[added.lower()] = file
        except duckdb.Error as error:
            raise unreadable(error, str(file)) from None

    def _check_free(self, name: str, file: Path) -> None:
        if other := self.files.get(name.lower()):
            raise InputError(f"{other.name} and {file.name} would both be the table {name}", Place(str(file.parent)))

    def _added(self, name: str, file: Path, format_: Format) -> Iterator[str]:
        if format_ == "workbook":
            from mappings.databases.files.workbooks import sheets_of

            sheets = sheets_of(file, self.texts.warn)
            for sheet, cells in sheets.items():
                self._check_free(table := f"{name}_{sheet}" if len(sheets) > 1 else name, file)
                self.texts.add_cells(table, cells)
                yield table
            return
        if format_ == "parquet":  # a subfolder of Parquet files is one table, as Spark writes them
            pattern = glob.escape(str(file.resolve())) + "/**/*.parquet" * file.is_dir()
            rows = f"read_parquet({quote_text(pattern)}, union_by_name = true)"
            self._connection.execute(f"CREATE VIEW {STANDARD.quote(name)} AS SELECT * FROM {rows}")
        elif format_ == "json":
            self.texts.add_cells(name, json_cells(only_input(file)))
        else:
            self.texts.add_csv(name, only_input(file))
        yield name


def _table_name(file: Path) -> str:
    suffix = _TABLE_SUFFIX.search(file.name) or (None if file.is_dir() else _POSSIBLE_SUFFIX.search(file.name))
    return file.name[: suffix.start()] if suffix else file.name if file.is_dir() else file.stem


def _is_empty(file: Path) -> bool:
    return file.is_file() and file.stat().st_size < 64 and not file.read_bytes().strip(b"\xef\xbb\xbf \t\r\n")
