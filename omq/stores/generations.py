"""Atomic loads and consistent reads, for any engine.

A generation is a folder that never changes once the manifest names it. A load builds the next one beside it, and
commits by renaming a new manifest over the old. Readers hold a shared lock on their generation, which keeps it from
being removed. The system releases the locks of a process that dies, so nothing needs repair.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from omq.stores.manifest import GENERATION_PREFIX, MANIFEST, Engine, Manifest, read_manifest
from owl2rules.base.errors import InputError, Place, UnsupportedError

_LOADER_LOCK = "omq-store.lock"
_READER_LOCK = "readers.lock"
_NEXT_MANIFEST = f"{MANIFEST}.new"
_GENERATION = re.compile(f"{GENERATION_PREFIX}[0-9]+")
_NEVER_REWRITTEN = (".sst", ".parquet")
"""Files that generations can share."""


@contextmanager
def current_generation(directory: Path) -> Iterator[tuple[Engine, Path]]:
    """The store's engine and contents, which stay as they are throughout the block. Nothing is written."""
    manifest = _required_manifest(directory)
    while True:
        folder = directory / manifest.folder_name
        with _held_for_reading(folder) as is_there:
            # A load may have replaced and removed the generation before it was locked.
            if (latest := _required_manifest(directory)) == manifest:
                if not is_there:
                    raise _damaged(folder)
                yield manifest.engine, folder
                return
        manifest = latest


@contextmanager
def next_generation(
    directory: Path, choose_engine: Callable[[Engine | None], Engine], prefixes: Mapping[str, str] = {}
) -> Iterator[tuple[Engine, Path]]:
    """A writable copy of the contents, which become the store's if the block ends without an error.

    `choose_engine` is given the store's engine, or None for a new store. A prefix keeps its first meaning.
    """
    with _held_for_loading(directory):
        current = read_manifest(directory)
        if current and not (directory / current.folder_name / _READER_LOCK).exists():
            raise _damaged(directory / current.folder_name)
        if current:
            manifest = Manifest(choose_engine(current.engine), current.generation + 1, {**prefixes, **current.prefixes})
        else:
            manifest = Manifest(choose_engine(None), 1, prefixes)
        folder = directory / manifest.folder_name
        _remove_leftovers(directory)
        try:
            if current:
                _share_or_copy(directory / current.folder_name, folder)
            folder.mkdir(exist_ok=True)
            (folder / _READER_LOCK).touch()
            yield manifest.engine, folder
            _commit(directory, manifest)
        finally:
            _remove_leftovers(directory)


def _damaged(folder: Path) -> InputError:
    return InputError(f"the store is damaged: {folder.name} is missing or not whole", Place(str(folder.parent)))


def _required_manifest(directory: Path) -> Manifest:
    if manifest := read_manifest(directory):
        return manifest
    if (directory / _LOADER_LOCK).exists():
        cause = "no load into this store has finished yet"
    else:
        cause = f"this is not a store: it has no {MANIFEST}" if directory.exists() else "there is no such store"
    raise InputError(cause, Place(str(directory)), hint="make a store with: omq load --store DIR FILE...")


def _lock(file: BinaryIO, *, exclusive: bool) -> bool:
    """An exclusive lock is never waited for. A shared one is: it waits only while the generation is being removed."""
    try:
        import fcntl
    except ImportError:
        raise UnsupportedError("stores on disk need Linux, macOS or another POSIX system") from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if exclusive else fcntl.LOCK_SH)
    except BlockingIOError:
        return False
    return True


@contextmanager
def _held_for_reading(folder: Path) -> Iterator[bool]:
    try:
        file = (folder / _READER_LOCK).open("rb")
    except FileNotFoundError:
        yield False
        return
    with file:
        with suppress(OSError):  # A file system with no locks takes no loads either.
            _lock(file, exclusive=False)
        yield True


@contextmanager
def _held_for_loading(directory: Path) -> Iterator[None]:
    is_new = not directory.exists()
    _require_store_or_empty(directory)
    directory.mkdir(parents=True, exist_ok=True)
    lock = directory / _LOADER_LOCK
    with lock.open("ab") as file:
        # A first load that failed takes its lock file with it, perhaps just after this process opened it.
        if not _lock(file, exclusive=True) or not os.fstat(file.fileno()).st_nlink:
            raise InputError(
                "another load into this store is running", Place(str(directory)), hint="wait for it to end"
            )
        try:
            yield
        finally:
            if not (directory / MANIFEST).exists():
                lock.unlink()
                with suppress(OSError):
                    if is_new:
                        directory.rmdir()


def _require_store_or_empty(directory: Path) -> None:
    if read_manifest(directory) or not directory.exists():
        return
    if not directory.is_dir():
        raise InputError("a store is a folder, and this is a file", Place(str(directory)))
    names = set(os.listdir(directory)) - {"lost+found"}
    left_by_a_first_load = {_LOADER_LOCK, _NEXT_MANIFEST, f"{GENERATION_PREFIX}1"}
    if names and not (_LOADER_LOCK in names and names <= left_by_a_first_load):
        raise InputError("this folder is not empty and is not a store", Place(str(directory)), hint="name a new folder")


def _share_or_copy(source: Path, target: Path) -> None:
    if source.is_dir():
        target.mkdir()
        for child in source.iterdir():
            _share_or_copy(child, target / child.name)
        return
    if source.suffix in _NEVER_REWRITTEN:
        with suppress(OSError):  # Not every file system has hard links.
            os.link(source, target)
            return
    shutil.copyfile(source, target)


def _commit(directory: Path, manifest: Manifest) -> None:
    folder = directory / manifest.folder_name
    (directory / _NEXT_MANIFEST).write_text(manifest.text(), encoding="ascii")
    for path in (*folder.rglob("*"), folder, directory / _NEXT_MANIFEST, directory):
        _sync(path)
    os.replace(directory / _NEXT_MANIFEST, directory / MANIFEST)
    _sync(directory)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _remove_leftovers(directory: Path) -> None:
    """Remove every generation that is neither current nor being read."""
    current = read_manifest(directory)
    (directory / _NEXT_MANIFEST).unlink(missing_ok=True)
    for folder in directory.iterdir():
        if not _GENERATION.fullmatch(folder.name) or (current and folder.name == current.folder_name):
            continue
        try:
            with (folder / _READER_LOCK).open("r+b") as file:
                if _lock(file, exclusive=True):
                    shutil.rmtree(folder, ignore_errors=True)
        except FileNotFoundError:
            shutil.rmtree(folder, ignore_errors=True)
