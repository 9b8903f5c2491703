"""Writing the benchmark's tables. Whatever is there already is never overwritten, and a failure leaves nothing."""

import os
from collections.abc import Iterable
from contextlib import closing, suppress
from pathlib import Path

from omq.lubm.destinations import Destination, ParquetFolder, open_database
from omq.lubm.generator import Profile, generate
from omq.lubm.mapping import mapping_text
from omq.lubm.rows import Rows, rows_of
from omq.lubm.schema import TABLES
from owl2rules.base.errors import InputError, OmqError
from owl2rules.inputs import open_inputs
from owl2rules.rdf_files.reader import parse_quads


def generate_tables(profile: Profile, target: str | Path, *, jobs: int = 1) -> str:
    """Fill the database at a URL, or a folder with Parquet files, and return the R2RML mapping."""
    return _write(target, generate(profile, rows_of, jobs))


def copy_to_tables(data: str | os.PathLike[str], target: str | Path) -> str:
    """The same from RDF files that another generator wrote, which are read into memory whole."""
    quads = (quad for document in open_inputs(data) for quad in parse_quads(document))
    return _write(target, [rows_of((str(s), str(p), str(o)) for s, p, o, _ in quads)])


def _write(target: str | Path, parts: Iterable[Rows]) -> str:
    destination = ParquetFolder(target) if isinstance(target, Path) else open_database(target)
    with closing(destination), destination.reporting_failures():
        taken = sorted({name.lower() for name in destination.table_names()} & {table.name for table in TABLES})
        if taken:
            raise InputError(f"these tables already exist: {', '.join(taken)}", hint="name an empty database or folder")
        _fill(destination, parts)
    return mapping_text()


def _fill(destination: Destination, parts: Iterable[Rows]) -> None:
    created = []
    try:
        for table in TABLES:
            destination.create(table)
            created.append(table)
        for rows in parts:
            for table in (table for table in TABLES if rows[table.name]):
                destination.insert(table, rows[table.name])
        destination.finish()
    except BaseException:
        with suppress(OmqError), destination.reporting_failures():
            destination.discard(created[::-1])
        raise
