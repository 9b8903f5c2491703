"""`omq bootstrap`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Option

from omq.cli.console import warn
from omq.cli.destinations import extension_of, format_named
from omq.cli.options import Common, DatabaseOptions, Output, settings_of
from omq.cli.output import write_text
from owl2rules.base.errors import InputError, Place


def bootstrap(
    source: DatabaseOptions,
    mapping: Annotated[
        Path | None, Option("-m", "--mapping", metavar="FILE", help="Write the mapping to this new file.")
    ] = None,
    ontology: Annotated[
        Path | None, Option("-t", "--ontology", metavar="FILE", help="Write the ontology to this new file.")
    ] = None,
    output: Output = None,
) -> None:
    """Write an R2RML mapping and an ontology from a database's schema.

    The mapping gives the same graph as the Direct Mapping. What has no file of its own is printed, as Turtle.

    \b
    Examples:
      omq bootstrap --db sqlite:///campus.db --base http://example.org/campus/ -m campus.r2rml.ttl -t campus.ttl
    """
    from mappings.bootstrap import write_mapping, write_ontology
    from mappings.databases.connect import connect
    from mappings.resolution.loading import checked_base

    _, settings = settings_of(Common(), source)
    if settings.db is None:
        raise InputError("there is no database to read", hint="give --db URL or -p FILE")
    for path in (mapping, ontology):
        if path and path.is_file() and path.stat().st_size:  # every other command reads these two options' files
            raise InputError("the file exists, and bootstrap does not overwrite it", Place(str(path)))
    for path in (mapping, ontology, output):
        if extension_of(path) != "owl":  # which often holds Turtle
            format_named(path, ["ttl"])
    base = checked_base(settings.base)
    with closing(connect(settings.db, keys=settings.keys, lenses=settings.lenses, warn=warn)) as database:
        if not database.table_names():
            raise InputError("the database has no tables in its default schema")
        parts = (mapping or output, write_mapping(database, base)), (ontology or output, write_ontology(database, base))
    for path in dict.fromkeys(path for path, _ in parts):
        write_text("\n".join(text for place, text in parts if place == path), path)
