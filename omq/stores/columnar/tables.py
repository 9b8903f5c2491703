"""The tables of a columnar store, and the three places where they can be. A load only ever adds rows.

These names and columns are part of the format of stores on disk, which docs/dumps.md describes.
"""

import glob
import re
from itertools import count
from pathlib import Path

from duckdb import DuckDBPyConnection

from mappings.model.identifiers import quote_text

COLUMNS = {
    "terms": "id BIGINT, term VARCHAR",
    "term_ranges": "first_id BIGINT, last_id BIGINT, least_term VARCHAR, greatest_term VARCHAR",
    "triples": "s BIGINT, p BIGINT, o BIGINT",
    "quads": "g BIGINT, s BIGINT, p BIGINT, o BIGINT",
    "properties": "id BIGINT, term VARCHAR, triples BIGINT, literals BIGINT",
    "classes": "id BIGINT, term VARCHAR, triples BIGINT",
}
SOLUTIONS = "temp.solutions"
"""Where a connection keeps the ids of a result while their terms are looked up."""
_STORAGE_VERSION = "v1.4.0"
"""Left to itself, each release of DuckDB writes files that the earlier ones cannot read."""


class Tables:
    """In memory. Once an instance exists, the connection and its cursors know the tables by their plain names."""

    id_type = "INTEGER"
    """Narrow ids hash faster. Two billion terms are more than memory holds."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self.connection = connection
        for name in COLUMNS:
            self._declare(name)

    def _declare(self, name: str) -> None:
        columns = re.sub(r"(id|\b[gspo]) BIGINT", rf"\1 {self.id_type}", COLUMNS[name])
        self.connection.execute(f"CREATE TABLE {name} ({columns})")

    def append(self, name: str, select: str) -> None:
        self.connection.execute(f"INSERT INTO {name} {select}")

    def finish(self) -> None:
        """Have everything that was appended written out."""


class FileTables(Tables):
    """In one DuckDB file."""

    id_type = "BIGINT"

    def __init__(self, connection: DuckDBPyConnection, folder: Path, *, writable: bool = False) -> None:
        self._writable = writable
        mode = f"STORAGE_VERSION '{_STORAGE_VERSION}'" if writable else "READ_ONLY"
        connection.execute(f"ATTACH {quote_text(str(folder.absolute() / 'tables.duckdb'))} AS store ({mode})")
        super().__init__(connection)

    def _declare(self, name: str) -> None:
        if self._writable:
            self.connection.execute(f"CREATE TABLE IF NOT EXISTS store.{name} ({COLUMNS[name]})")
        self.connection.execute(f"CREATE VIEW {name} AS FROM store.{name}")

    def append(self, name: str, select: str) -> None:
        super().append(f"store.{name}", select)

    def finish(self) -> None:
        self.connection.execute("CHECKPOINT store")


class ParquetTables(Tables):
    """In a folder of Parquet files each."""

    id_type = "BIGINT"

    def __init__(self, connection: DuckDBPyConnection, folder: Path, *, writable: bool = False) -> None:
        self._folder, self._writable = folder.absolute(), writable
        connection.execute("SET GLOBAL parquet_metadata_cache = true")
        super().__init__(connection)

    def _declare(self, name: str) -> None:
        if self._writable and not (self._folder / name).exists():
            (self._folder / name).mkdir()
            columns = (column.split() for column in COLUMNS[name].split(", "))
            self.append(name, f"SELECT {', '.join(f'NULL::{kind} AS {column}' for column, kind in columns)} LIMIT 0")
        files = quote_text(f"{glob.escape(str(self._folder / name))}/*.parquet")
        self.connection.execute(f"CREATE VIEW {name} AS FROM read_parquet({files}, hive_partitioning = false)")

    def append(self, name: str, select: str) -> None:
        # The files that are there may be shared with earlier generations, so none of them may be written to.
        part = next(path for n in count() if not (path := self._folder / name / f"part-{n:06}.parquet").exists())
        options = "FORMAT parquet, PARQUET_VERSION v1, COMPRESSION zstd"
        self.connection.execute(f"COPY ({select}) TO {quote_text(str(part))} ({options})")
