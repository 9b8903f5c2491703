"""`omq load`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from omq.cli.console import progress_bar, warn
from omq.cli.options import Lenient, Memory


def load(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="RDF files or folders; - is standard input.")],
    store: Annotated[Path, Option(metavar="DIR", help="The store to add to, or to make.")],
    engine: Annotated[
        Literal["auto", "oxigraph", "duckdb", "parquet"],
        Option(help="For a new store; auto picks by size. Spark can query a parquet store."),
    ] = "auto",
    memory: Memory = None,
    lenient: Lenient = False,
) -> None:
    """Add RDF to a store on disk: all of it or, after any failure, none.

    \b
    Examples:
      omq load --store campus dump.nt.gz more.ttl
      omq load --store campus --engine duckdb --memory 4GB dumps/
      omq query -t university.ttl --store campus -q people.rq
    """
    from omq import stores
    from owl2rules.inputs import open_inputs

    inputs = [document for path in files for document in open_inputs(path)]
    with progress_bar() as progress:
        stores.load(store, inputs, engine, memory=memory, lenient=lenient, progress=progress, warn=warn)
