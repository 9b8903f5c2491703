"""The `duckdb` and `parquet` engines."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from omq.stores.columnar.tables import FileTables, ParquetTables, Tables
from omq.stores.columnar.workspace import Workspace, reporting_failures
from omq.stores.manifest import Engine
from owl2rules.base.errors import Warn
from owl2rules.inputs import Input
from owl2rules.rdf.terms import Triple
from sparql.backend import Backend
from sparql.backends import Progress

if TYPE_CHECKING:
    from omq.stores.columnar.encoding import Batch

_ON_DISK: dict[Engine, type[FileTables | ParquetTables]] = {"duckdb": FileTables, "parquet": ParquetTables}


def load_in_memory(
    inputs: Sequence[Input],
    facts: Iterable[Triple],
    memory: int | None,
    *,
    lenient: bool,
    progress: Progress | None,
    warn: Warn,
) -> Backend:
    from omq.stores.columnar.encoding import encode_triples
    from omq.stores.columnar.loading import add

    with ExitStack() as resources, reporting_failures():
        workspace = resources.enter_context(closing(Workspace(memory)))
        batches = _batches(inputs, workspace.threads, lenient, progress, warn)
        add(Tables(workspace.connection), chain(batches, encode_triples(facts)))
        return _backend(workspace, memory, resources)


def load(
    engine: Engine,
    folder: Path,
    inputs: Sequence[Input],
    memory: int | None,
    *,
    lenient: bool,
    progress: Progress | None,
    warn: Warn,
) -> None:
    from omq.stores.columnar.loading import add

    with closing(Workspace(memory, spill=folder)) as workspace, reporting_failures():
        tables = _ON_DISK[engine](workspace.connection, folder, writable=True)
        add(tables, _batches(inputs, workspace.threads, lenient, progress, warn))


def open_store(engine: Engine, folder: Path, memory: int | None, resources: ExitStack) -> Backend:
    workspace = resources.enter_context(closing(Workspace(memory)))
    with reporting_failures():
        _ON_DISK[engine](workspace.connection, folder)
    return _backend(workspace, memory, resources)


def _backend(workspace: Workspace, memory: int | None, resources: ExitStack) -> Backend:
    from omq.stores.columnar.backend import ColumnarBackend
    from omq.stores.columnar.database import StoreDatabase

    backend = ColumnarBackend(resources.enter_context(closing(StoreDatabase(workspace.connection))), resources)
    backend.memory_limit = memory
    return backend


def _batches(
    inputs: Sequence[Input], workers: int, lenient: bool, progress: Progress | None, warn: Warn
) -> Iterator["Batch"]:
    from omq.stores.columnar.encoding import encode_input

    for document in inputs:
        for batch in encode_input(document, lenient=lenient, warn=warn, workers=workers):
            if progress:
                progress(document.name, min(document.position(), document.size), document.size)
            yield batch
