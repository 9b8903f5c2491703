"""`omq lubm generate`."""

import os
from pathlib import Path
from typing import Annotated, Literal

from typer import Option

from omq.cli.destinations import format_named
from omq.cli.output import output_to, plain_output_to, write_text
from owl2rules.base.errors import InputError, Place


def generate(
    universities: Annotated[int, Option(min=1, metavar="N", help="Each has about 130,000 triples.")] = 1,
    seed: Annotated[int, Option(metavar="S", help="The same seed gives the same data.")] = 0,
    incomplete: Annotated[
        float, Option(metavar="P", help="Leave out this share, from 0 to 1, of the links that the ontology implies.")
    ] = 0.0,
    format_name: Annotated[
        Literal["nt", "parquet"] | None, Option("-f", "--format", help="N-Triples, or tables as Parquet files.")
    ] = None,
    db: Annotated[str | None, Option(metavar="URL", help="Create the tables in this database.")] = None,
    output: Annotated[
        Path | None,
        Option(
            "-o", "--output", metavar="PATH", help="The N-Triples file, the Parquet folder, or the mapping of --db."
        ),
    ] = None,
    workload: Annotated[
        Path | None, Option(metavar="DIR", help="Also copy the ontology and the queries to this folder.")
    ] = None,
    jobs: Annotated[int | None, Option(min=1, metavar="N", help="Worker processes. Default: one a core.")] = None,
) -> None:
    """Generate universities, as RDF or as tables with an R2RML mapping.

    \b
    Examples:
      omq lubm generate --universities 10 -o lubm10.nt.gz --workload lubm
      omq lubm generate --universities 10 -f parquet -o tables
      omq lubm generate --db postgresql:///lubm -o lubm.r2rml.ttl
    """
    from omq.lubm.generator import Profile

    profile, jobs = Profile(universities, seed, incomplete), jobs or os.cpu_count() or 1
    if db is not None and format_name is not None:
        raise InputError("give --db or --format, not both")
    if format_name == "parquet" and output is None:
        raise InputError("Parquet files need a folder", hint="name one with -o DIR")
    if format_name is None:
        format_named(output, ["ttl"] if db else ["nt", "nq", "ttl", "trig"])  # N-Triples is valid in each
    if workload is not None:
        _copy_workload(workload)
    if db is None and format_name != "parquet":
        from omq.lubm.dump import write_dump

        with plain_output_to(output) as file:  # The workers compress.
            write_dump(profile, file, suffix=output.suffix if output else "", jobs=jobs)
        return

    from omq.lubm.tables import generate_tables

    if db is not None:
        with output_to(output) as file:  # First, so that no tables are left without their mapping.
            file.write(generate_tables(profile, db, jobs=jobs).encode())
    elif output is not None:
        write_text(generate_tables(profile, output, jobs=jobs), output / "mapping.ttl")


def _copy_workload(folder: Path) -> None:
    from omq.lubm import ONTOLOGY, QUERIES

    try:
        (folder / QUERIES.name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror}", Place(str(folder))) from None
    for source in (ONTOLOGY, *QUERIES.iterdir()):
        write_text(source.read_text(encoding="utf-8"), folder / source.relative_to(ONTOLOGY.parent))
