"""The `oxigraph` engine."""

import shlex
import traceback
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import pyoxigraph as ox

from owl2rules.base.errors import BackendError, Warn
from owl2rules.inputs import Input
from owl2rules.rdf.oxigraph_terms import to_oxigraph
from owl2rules.rdf.terms import Triple
from sparql.backends import Progress
from sparql.backends.oxigraph import OxigraphBackend, load_files
from sparql.backends.oxigraph.failures import reporting_failures

_DATABASE = "oxigraph"
_GROWTH = 1.25
_SMALL_FILE = 16 << 20
_MOST_SMALL_FILES = 100
_VERSION_REMEDIES = {
    "upgrade read-only": "an older Oxigraph wrote this store; upgrade it with: omq load --store {}",
    "outdated encoding": "this Oxigraph cannot upgrade so old a store; load its files into a new one with `omq load`",
    "too recent version": "a newer Oxigraph wrote this store; get that with: pip install --upgrade pyoxigraph",
}


def load_in_memory(
    inputs: Sequence[Input], facts: Iterable[Triple], *, lenient: bool, progress: Progress | None, warn: Warn
) -> OxigraphBackend:
    store = ox.Store()
    load_files(store, inputs, lenient=lenient, progress=progress, warn=warn)
    store.extend(ox.Quad(*map(to_oxigraph, fact)) for fact in facts)  # type: ignore[arg-type]
    return OxigraphBackend(store, frozen=True)


def load(
    folder: Path, inputs: Sequence[Input], *, lenient: bool, progress: Progress | None, warn: Warn
) -> tuple[int, int]:
    """Returns the number of quads before and after."""
    size_before = sum(_file_sizes(folder))
    store = _open(folder, writable=True)
    try:
        with reporting_failures(f"Oxigraph cannot read {folder}"):
            before = len(store)
        load_files(store, inputs, lenient=lenient, progress=progress, warn=warn)
        with reporting_failures(f"Oxigraph cannot write {folder}"):
            store.flush()
            if _is_untidy(_file_sizes(folder), size_before):
                store.optimize()
            after = len(store)
    except BaseException as error:
        traceback.clear_frames(error.__traceback__)
        raise
    finally:
        del store  # A store has no `close`: it ends with its last reference, which a traceback would keep.
    for log in (folder / _DATABASE).glob("LOG*"):
        log.unlink()
    return before, after


def _file_sizes(folder: Path) -> list[int]:
    sizes = []
    for path in (folder / _DATABASE).glob("*.sst"):
        with suppress(FileNotFoundError):  # RocksDB merges files in the background.
            sizes.append(path.stat().st_size)
    return sizes


def _is_untidy(sizes: list[int], size_before: int) -> bool:
    """Optimising rewrites the whole store, which a small addition to a large one should not have to wait for."""
    return sum(sizes) > _GROWTH * size_before or sum(size < _SMALL_FILE for size in sizes) > _MOST_SMALL_FILES


def _open(folder: Path, *, writable: bool) -> ox.Store:
    with reporting_failures(f"Oxigraph cannot open {folder}"):
        try:
            return ox.Store(folder / _DATABASE) if writable else ox.Store.read_only(str(folder / _DATABASE))
        except RuntimeError as error:
            if remedy := next((remedy for sign, remedy in _VERSION_REMEDIES.items() if sign in str(error)), None):
                raise BackendError(f"{folder.parent}: {remedy.format(shlex.quote(str(folder.parent)))}") from None
            raise


class StoredBackend(OxigraphBackend):
    def __init__(self, folder: Path, resources: ExitStack) -> None:
        """Takes over the `resources`, which keep the folder in place."""
        super().__init__(_open(folder, writable=False), frozen=True)
        self._resources = resources.pop_all()

    def close(self) -> None:
        super().close()
        self._resources.close()
