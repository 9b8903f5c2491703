"""The `oxigraph` engine."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import pyoxigraph as ox

from omq.settings import Progress, Warn
from owl2rules.errors import BackendError, InputError
from owl2rules.inputs import Input
from owl2rules.rdf import to_oxigraph
from owl2rules.terms import Triple
from sparql.stores.oxigraph import OxigraphBackend, load_files

_DATABASE = "oxigraph"


def load_in_memory(
    inputs: Sequence[Input], facts: Iterable[Triple], *, lenient: bool, progress: Progress | None, warn: Warn
) -> OxigraphBackend:
    store = ox.Store()
    load_files(store, inputs, lenient=lenient, progress=progress, warn=warn)
    store.extend(map(_quad, facts))
    return OxigraphBackend(store, frozen=True)


def _quad(fact: Triple) -> ox.Quad:
    try:
        return ox.Quad(*map(to_oxigraph, fact))  # type: ignore[arg-type]
    except (ValueError, TypeError) as error:
        raise InputError(
            f"Oxigraph cannot hold the fact {' '.join(fact)}: {error}", hint="use --engine duckdb"
        ) from None


def load(folder: Path, inputs: Sequence[Input], *, lenient: bool, progress: Progress | None, warn: Warn) -> None:
    store = _open(folder, writable=True)
    load_files(store, inputs, lenient=lenient, progress=progress, warn=warn)
    store.flush()
    store.optimize()


def _open(folder: Path, *, writable: bool) -> ox.Store:
    try:
        return ox.Store(folder / _DATABASE) if writable else ox.Store.read_only(str(folder / _DATABASE))
    except (OSError, RuntimeError) as error:
        raise BackendError(f"Oxigraph cannot open {folder}: {error}") from None


class StoredBackend(OxigraphBackend):
    def __init__(self, folder: Path, resources: ExitStack) -> None:
        """Takes over the `resources`, which keep the folder in place."""
        super().__init__(_open(folder, writable=False), frozen=True)
        self._resources = resources.pop_all()

    def close(self) -> None:
        super().close()
        self._resources.close()
