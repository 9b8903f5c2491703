"""Finding the documents that a path names: a file, a folder, an archive or standard input."""

import io
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

from owl2rules.base.errors import InputError, Place, hint
from owl2rules.inputs import streams
from owl2rules.inputs.archives import is_hidden, unzipped
from owl2rules.inputs.download import Downloads
from owl2rules.inputs.source import Input, extension_of, reading
from owl2rules.inputs.syntaxes import EXTENSIONS, TABLES_HINT

_VAGUE_EXTENSIONS = ("", ".txt", ".xml", ".json")
_NOT_PROSE = re.compile(rb"> <|> ?\.|>\)|:-|(?i:prefix):?[ \t]+[\w.-]*:[ \t]*<")
_NEVER_DATA = re.compile(r"(?i:readme|licen[cs]e|copying|notice|changelog)\b|catalog-v001\.xml")
_SKIPS_NAMED = 5

OBSERVER: ContextVar[Callable[[Path], object] | None] = ContextVar("observer", default=None)
"""Hears of each file on disk that is about to be read."""


def open_inputs(source: str | os.PathLike[str] | IO[Any] | Input, *, fetch: bool = False) -> Iterator[Input]:
    """The documents in a file, a zip archive, a folder and its subfolders, standard input (`-`) or a file object.

    `fetch` lets them use HTTP for their JSON-LD contexts.
    """
    downloads = Downloads() if fetch else None
    for document in [source] if isinstance(source, Input) else _documents(source):
        document.downloads = downloads
        yield _observed(document)


def _documents(source: str | os.PathLike[str] | IO[Any]) -> Iterator[Input]:
    if not isinstance(source, str | os.PathLike):
        file = _borrowed(source)
    elif (name := os.fspath(source)) != "-" and os.path.isdir(name):
        if os.path.exists(os.path.join(name, "omq-store.json")):
            raise InputError("this is a store, not a folder of files", Place(name), hint=f"give --store {name}")
        skipped: list[str] = []
        files = (_open_file(str(file)) for file in _files_below(Path(name), skipped))
        return _recognised((document for file in files for document in unzipped(file)), name, "folder", skipped)
    else:
        file = _open_file(name)
    members = list(unzipped(_observed(file)))
    if any(member.name.endswith(("/xl/workbook.xml", "/content.xml")) for member in members):
        raise InputError("this is not RDF or an ontology but an office document", Place(file.name), hint=TABLES_HINT)
    return iter(members) if len(members) == 1 else _recognised(iter(members), file.name, "archive", [])


def _observed(file: Input) -> Input:
    if file.path and (observer := OBSERVER.get()):
        observer(file.path)
    return file


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of one file, such as a query."""
    members = list(unzipped(_observed(_open_file(os.fspath(path)))))
    if len(members) != 1:
        raise InputError(f"expected one file, but the archive holds {len(members)}", Place(os.fspath(path)))
    return members[0].text()


def local_file(url: str) -> Path | None:
    if not url.lower().startswith("file:"):
        return None
    from urllib.request import url2pathname

    try:
        parts = urlsplit(url)
        path = Path(url2pathname(parts.path))
        return path if parts.netloc in ("", "localhost") and path.is_file() else None
    except (OSError, ValueError):
        return None


def _borrowed(file: IO[Any]) -> Input:
    """It is read from where it stands, and left open. If it names a file, relative IRIs and imports start there."""
    name = getattr(file, "name", None)
    name = os.fspath(name) if isinstance(name, str | os.PathLike) and name else "the file object"
    document = _spooled(file, name)
    with suppress(AttributeError, OSError):
        if not document.size and file.tell():
            raise InputError("it has been read or written to its end", Place(name), hint="call seek(0) first")
    if os.path.isfile(name):
        document.base_iri = Path(os.path.abspath(name)).as_uri()
        if not next(document.raw_chunks(), b"").startswith(b"PK"):  # an archive is opened by its path
            document.path = Path(name)
    return document


def _open_file(name: str) -> Input:
    if name == "-":
        return _spooled(sys.stdin.buffer, "standard input")
    with reading(name):
        path = Path(name).expanduser() if name.startswith("~/") else Path(name)
        if path.is_file():
            base_iri = Path(os.path.abspath(path)).as_uri()
            return Input(name, base_iri, path.stat().st_size, lambda: path.open("rb"), path)
        with path.open("rb") as pipe:
            return _spooled(pipe, name)


def _spooled(pipe: IO[Any], name: str) -> Input:
    """A pipe can be read only once, so keep a copy for as long as the input lives."""
    import tempfile

    with reading(name):
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        # `read` would wait for a second Ctrl-D from a terminal.
        read = pipe.read1 if isinstance(pipe, io.BufferedReader) else pipe.read
        while chunk := read(streams.CHUNK_SIZE):
            # Decoded text gets a byte-order mark, which overrules the encoding that an XML declaration names.
            mark = "" if copy.tell() or not isinstance(chunk, str) or chunk[0] == "\ufeff" else "\ufeff"
            copy.write((mark + chunk).encode() if isinstance(chunk, str) else chunk)

    def chunks() -> Iterator[bytes]:
        offset = 0
        while copy.seek(offset) == offset and (chunk := copy.read(streams.CHUNK_SIZE)):
            offset += len(chunk)
            yield chunk

    return Input(name, f"{Path.cwd().as_uri().rstrip('/')}/", copy.tell(), lambda: streams.as_file(chunks()))


def _files_below(folder: Path, skipped: list[str]) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        with reading(str(error.filename)):
            raise error

    visited = set()
    for parent, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        visited.add(os.path.realpath(parent))
        fresh = (name for name in folders if os.path.realpath(os.path.join(parent, name)) not in visited)
        folders[:] = sorted(name for name in fresh if not is_hidden(name))
        for name in sorted(files):
            wanted = extension_of(name) in (*EXTENSIONS, *_VAGUE_EXTENSIONS, ".zip") and not is_hidden(name)
            if wanted and (Path(parent, name).is_file() or extension_of(name) in EXTENSIONS):
                yield Path(parent, name)
            elif not is_hidden(name):
                skipped.append(os.path.join(parent, name))


def _recognised(documents: Iterator[Input], name: str, container: str, skipped: list[str]) -> Iterator[Input]:
    """Leave out what lies beside the data, such as a README or queries."""
    empty = True
    for document in documents:
        if _is_document(document):
            empty = False
            yield document
        else:
            skipped.append(document.name)
    names = sorted(os.path.relpath(file, name) for file in skipped if not _NEVER_DATA.match(os.path.basename(file)))
    if empty:
        has_tables = any(extension_of(file) in (".csv", ".tsv", ".parquet", ".xlsx", ".jsonl") for file in names)
        raise InputError(f"the {container} holds no RDF, OWL or DLGP file", Place(name), hint=TABLES_HINT * has_tables)
    if names:
        more = f" and {len(names) - _SKIPS_NAMED:,} more" if len(names) > _SKIPS_NAMED else ""
        hint(f"{name}: skipped what omq does not read as RDF, OWL or DLGP: {', '.join(names[:_SKIPS_NAMED])}{more}")


def _is_document(file: Input) -> bool:
    extension = extension_of(file.name)
    if extension not in _VAGUE_EXTENSIONS:
        return extension in EXTENSIONS
    try:
        syntax = file.syntax
    except InputError:
        return False
    if syntax == "jsonld":
        return b'"@' in file.head
    # Prose can pass for the start of most syntaxes, but it holds no IRI in angle brackets and no rule.
    return syntax in ("rdfxml", "owx", "rj", "obo") or _NOT_PROSE.search(file.head) is not None
