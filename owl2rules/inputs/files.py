"""Files, folders, archives and standard input, each file as an `Input`."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, BinaryIO, Self
from urllib.parse import quote

from owl2rules.errors import InputError, Place
from owl2rules.inputs import encodings, nesting, streams, xml
from owl2rules.inputs.syntaxes import EXTENSIONS, Syntax, sniff

_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_VAGUE_EXTENSIONS = ("", ".txt", ".xml", ".json")


class Input:
    """One document. It can be opened any number of times."""

    def __init__(
        self, name: str, base_iri: str, size: int, open_raw: Callable[[], IO[bytes]], path: Path | None = None
    ) -> None:
        self.name, self.base_iri, self.size = name, base_iri, size
        self.path = path
        """The file on disk, unless the document is inside an archive or was never in a file."""
        self._open_raw = open_raw
        self._raw_bytes_read = 0

    @classmethod
    def of_bytes(cls, content: bytes, name: str, base_iri: str) -> Self:
        return cls(name, base_iri, len(content), partial(io.BytesIO, content))

    def position(self) -> int:
        """How many of the `size` bytes have been read."""
        return self._raw_bytes_read

    @cached_property
    def syntax(self) -> Syntax:
        head = self._head
        if len(head) >= streams.CHUNK_SIZE // 4:
            head = head[: head.rfind(b"\n") + 1] or head
        return sniff(head.decode(errors="replace").replace("\r", "\n"), extension_of(self.name), self.name)

    @cached_property
    def plain_path(self) -> Path | None:
        """The file, if its bytes on disk are just what `open` gives."""
        head = self._head
        is_checked = xml.is_xml(head) or nesting.is_json(head) or nesting.TRIPLE_TERM in head
        if self.path is None or is_checked or encodings.has_foreign_line_ends(head):
            return None
        is_plain = self._encoding == "utf-8" and head == next(self._raw_chunks(), b"")
        self._raw_bytes_read = 0
        return self.path if is_plain else None

    def open(self) -> BinaryIO:
        """The content: decompressed, in UTF-8 with no byte-order mark, with plain line ends and no XML entities."""
        head = self._head
        chunks = self._utf8_chunks()
        if encodings.has_foreign_line_ends(head):
            chunks = encodings.with_plain_line_ends(chunks, head)
        if xml.is_xml(head):
            return streams.as_file(xml.cleaned(chunks, self.name))
        check = nesting.with_shallow_json if nesting.is_json(head) else nesting.with_shallow_triple_terms
        return streams.as_file(check(chunks, self.name))

    def text(self) -> str:
        with self.open() as file:
            content = file.read()
        try:
            return content.decode()
        except UnicodeDecodeError as error:
            raise encodings.undecodable(error, self.name) from None

    @cached_property
    def _encoding(self) -> str:
        return encodings.encoding_of(next(self._unpacked_chunks(), b""), self.name)

    @cached_property
    def _head(self) -> bytes:
        head = next(self._utf8_chunks(), b"")
        self._raw_bytes_read = 0
        return head

    def _utf8_chunks(self) -> Iterator[bytes]:
        encoding = self._encoding
        chunks = self._unpacked_chunks()
        return chunks if encoding == "utf-8" else encodings.transcoded(chunks, encoding, self.name)

    def _unpacked_chunks(self) -> Iterator[bytes]:
        return streams.decompressed(self._raw_chunks(), self.name)

    def _raw_chunks(self) -> Iterator[bytes]:
        self._raw_bytes_read = 0
        with _reading(self.name), self._open_raw() as file:
            for chunk in streams.as_chunks(file):
                self._raw_bytes_read += len(chunk)
                yield chunk


class _ZipMember(Input):
    def __init__(self, archive: Input, member: str, sizes: tuple[int, int], opener: Callable[[], IO[bytes]]) -> None:
        super().__init__(f"{archive.name}/{member}", f"{archive.base_iri}/{quote(member)}", sizes[0], opener)
        self._unpacked_size = sizes[1]

    def position(self) -> int:
        return self._raw_bytes_read * self.size // max(1, self._unpacked_size)

    def _raw_chunks(self) -> Iterator[bytes]:
        streams.check_expansion(self.size, self._unpacked_size, self.name)
        with _unzipping(self.name):
            yield from super()._raw_chunks()


def open_inputs(path: str | os.PathLike[str]) -> Iterator[Input]:
    """The documents in a file, a zip archive, a folder and its subfolders, or standard input (`-`)."""
    name = os.fspath(path)
    if name != "-" and os.path.isdir(name):
        found = (document for file in _files_below(Path(name)) for document in _unzipped(_open_file(str(file))))
        yield from _recognised(found, name, "folder")
    else:
        file = _open_file(name)
        members = list(_unzipped(file))
        yield from members if len(members) == 1 else _recognised(iter(members), name, "archive")


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of one file, such as a query."""
    members = list(_unzipped(_open_file(os.fspath(path))))
    if len(members) != 1:
        raise InputError(f"expected one file, but the archive holds {len(members)}", Place(os.fspath(path)))
    return members[0].text()


def _open_file(name: str) -> Input:
    if name == "-":
        return _spooled(sys.stdin.buffer, "standard input")
    with _reading(name):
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

    with _reading(name):
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        shutil.copyfileobj(pipe, copy)

    def chunks() -> Iterator[bytes]:
        offset = 0
        while copy.seek(offset) == offset and (chunk := copy.read(streams.CHUNK_SIZE)):
            offset += len(chunk)
            yield chunk

    return Input(name, f"{Path.cwd().as_uri().rstrip('/')}/", copy.tell(), lambda: streams.as_file(chunks()))


def _unzipped(file: Input) -> Iterator[Input]:
    if not next(file._raw_chunks(), b"").startswith(_ZIP_MAGIC):
        yield file
        return
    import zipfile

    with _unzipping(file.name):
        archive = zipfile.ZipFile(file.path or io.BytesIO(b"".join(file._raw_chunks())))
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        if not member.is_dir() and not any(map(_is_hidden, PurePosixPath(member.filename).parts)):
            sizes = min(member.compress_size, file.size), member.file_size
            yield _ZipMember(file, member.filename, sizes, partial(archive.open, member))


def _files_below(folder: Path) -> Iterator[Path]:
    def fail(error: OSError) -> None:
        with _reading(str(error.filename)):
            raise error

    visited = set()
    for parent, folders, files in os.walk(folder, onerror=fail, followlinks=True):
        visited.add(os.path.realpath(parent))
        fresh = (name for name in folders if os.path.realpath(os.path.join(parent, name)) not in visited)
        folders[:] = sorted(name for name in fresh if not _is_hidden(name))
        for name in sorted(files):
            wanted = extension_of(name) in (*EXTENSIONS, *_VAGUE_EXTENSIONS, ".zip") and not _is_hidden(name)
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
        return b'"@' in file._head
    # Prose can pass for the start of most syntaxes, but it holds no IRI in angle brackets and no rule.
    return syntax in ("rdfxml", "owx") or any(mark in file._head for mark in (b"> <", b"> .", b">.", b">)", b":-"))


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


def extension_of(name: str) -> str:
    """
    >>> extension_of("dump.v2.NT.gz")
    '.nt'
    """
    stem, extension = os.path.splitext(name.lower())
    return extension_of(stem) if extension in streams.COMPRESSION_SUFFIXES else extension


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("no such file", Place(name), hint=_missing_file_hint(name)) from None
    except IsADirectoryError:
        raise InputError("expected a file, but this is a folder", Place(name)) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", Place(name)) from None


def _missing_file_hint(name: str) -> str:
    import difflib

    if name.startswith(("http:/", "https:/")):
        return "omq reads local files; download it first"
    folder, file = os.path.split(name)
    beside = os.listdir(folder or ".") if os.access(folder or ".", os.R_OK) else []
    near = difflib.get_close_matches(file, beside[:10_000], n=1, cutoff=0.75)
    return f"did you mean {os.path.join(folder, near[0])}?" if near and near[0] != file else ""


@contextmanager
def _unzipping(name: str) -> Iterator[None]:
    import lzma
    import zipfile
    import zlib

    try:
        yield
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError) as error:
        raise InputError(f"the zip archive is damaged or cut short: {error}", Place(name)) from None
    except RuntimeError as error:
        cause = "it is encrypted" if "encrypted" in str(error) else str(error)
        raise InputError(f"cannot be unpacked: {cause}", Place(name)) from None
