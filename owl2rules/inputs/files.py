"""Finding the documents that a path names: a file, a folder, an archive or standard input."""

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import streams
from owl2rules.inputs.archives import is_hidden, unzipped
from owl2rules.inputs.source import Input, extension_of, reading
from owl2rules.inputs.syntaxes import EXTENSIONS

_VAGUE_EXTENSIONS = ("", ".txt", ".xml", ".json")
_NOT_PROSE = re.compile(rb"> <|> ?\.|>\)|:-|(?i:prefix):?[ \t]+[\w.-]*:[ \t]*<")


def open_inputs(path: str | os.PathLike[str]) -> Iterator[Input]:
    """The documents in a file, a zip archive, a folder and its subfolders, or standard input (`-`)."""
    name = os.fspath(path)
    if name != "-" and os.path.isdir(name):
        found = (document for file in _files_below(Path(name)) for document in unzipped(_open_file(str(file))))
        yield from _recognised(found, name, "folder")
    else:
        file = _open_file(name)
        members = list(unzipped(file))
        yield from members if len(members) == 1 else _recognised(iter(members), name, "archive")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of one file, such as a query."""
    members = list(unzipped(_open_file(os.fspath(path))))
    if len(members) != 1:
        raise InputError(f"expected one file, but the archive holds {len(members)}", Place(os.fspath(path)))
    return members[0].text()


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


def _spooled(pipe: IO[bytes], name: str) -> Input:
    """A pipe can be read only once, so keep a copy for as long as the input lives."""
    import shutil
    import tempfile

    with reading(name):
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        shutil.copyfileobj(pipe, copy)

    def chunks() -> Iterator[bytes]:
        offset = 0
        while copy.seek(offset) == offset and (chunk := copy.read(streams.CHUNK_SIZE)):
            offset += len(chunk)
            yield chunk

    return Input(name, f"{Path.cwd().as_uri().rstrip('/')}/", copy.tell(), lambda: streams.as_file(chunks()))


def _files_below(folder: Path) -> Iterator[Path]:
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


def _recognised(documents: Iterator[Input], name: str, container: str) -> Iterator[Input]:
    """Leave out what lies beside the data, such as a README or queries."""
    empty = True
    for document in filter(_is_document, documents):
        empty = False
        yield document
    if empty:
        raise InputError(f"the {container} holds no RDF, OWL or DLGP file", Place(name))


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
    return syntax in ("rdfxml", "owx") or _NOT_PROSE.search(file.head) is not None
