"""`omq load`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from omq.cli.console import progress_bar, say, warn
from omq.cli.options import FetchImports, Lenient, Memory
from owl2rules.base.errors import InputError


def load(
    store: Annotated[Path, Option(metavar="DIR", help="The store to add to, or to make.")],
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE...", help="RDF files or folders; - is standard input. None upgrades an old store."),
    ] = None,
    engine: Annotated[
        Literal["auto", "oxigraph", "duckdb", "parquet"],
        Option(help="For a new store; auto picks by size. Spark can query a parquet store."),
    ] = "auto",
    memory: Memory = None,
    lenient: Lenient = False,
    fetch_imports: FetchImports = False,
) -> None:
    """Add RDF to a store on disk: all of it or, after any failure, none.

    \b
    Examples:
      omq load --store campus dump.nt.gz more.ttl
      omq load --store campus --engine duckdb --memory 4GB dumps/
      omq query -t university.ttl --store campus -q people.rq
    """
    from omq import stores
    from omq.stores.manifest import read_manifest
    from owl2rules.inputs import open_inputs

    if not files and read_manifest(store) is None:
        raise InputError("there is nothing to load", hint="name files or folders after the options")
    inputs = [document for path in files or () for document in open_inputs(path, fetch=fetch_imports)]
    with progress_bar() as progress:
        loaded = stores.load(store, inputs, engine, memory=memory, lenient=lenient, progress=progress, warn=warn)
    added = f"{_counted(loaded.added, 'new triple')} from {_counted(len(inputs), 'file')}"
    say("added", f"{added}; the {loaded.engine} store {store} now holds {loaded.total:,}")


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
