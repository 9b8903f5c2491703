"""One document, with the steps that turn its bytes into clean UTF-8."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import IO, BinaryIO, Protocol, Self

from owl2rules.base.errors import InputError, Place
from owl2rules.base.suggestions import nearest
from owl2rules.inputs import encodings, nesting, streams, xml
from owl2rules.inputs.syntaxes import Syntax, sniff


class Fetcher(Protocol):
    def get(self, url: str, accept: str) -> "Input": ...


class Input:
    """One document. It can be opened any number of times."""

    def __init__(
        self, name: str, base_iri: str, size: int, open_raw: Callable[[], IO[bytes]], path: Path | None = None
    ) -> None:
        self.name, self.base_iri, self.size = name, base_iri, size
        self.path = path
        """The file on disk, unless the document is inside an archive or was never in a file."""
        self.downloads: Fetcher | None = None
        """Set if the documents that this one names may be fetched."""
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
        head = self.head
        if len(head) >= streams.CHUNK_SIZE // 4:
            head = head[: head.rfind(b"\n") + 1] or head
        return sniff(head.decode(errors="replace").replace("\r", "\n"), extension_of(self.name), self.name)

    def open(self) -> BinaryIO:
        """The content: decompressed, in UTF-8 with no byte-order mark, with plain line ends and no XML entities."""
        head = self.head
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
        return encodings.encoding_of(next(self.unpacked_chunks(), b""), self.name)

    @cached_property
    def head(self) -> bytes:
        """The first chunk, decompressed and in UTF-8."""
        head = next(self._utf8_chunks(), b"")
        self._raw_bytes_read = 0
        return head

    def _utf8_chunks(self) -> Iterator[bytes]:
        encoding = self._encoding
        chunks = self.unpacked_chunks()
        return chunks if encoding == "utf-8" else encodings.transcoded(chunks, encoding, self.name)

    def unpacked_chunks(self) -> Iterator[bytes]:
        return streams.decompressed(self.raw_chunks(), self.name)

    def raw_chunks(self) -> Iterator[bytes]:
        self._raw_bytes_read = 0
        with reading(self.name), self._open_raw() as file:
            for chunk in streams.as_chunks(file):
                self._raw_bytes_read += len(chunk)
                yield chunk


def extension_of(name: str) -> str:
    """
    >>> extension_of("dump.v2.NT.gz")
    '.nt'
    """
    stem, extension = os.path.splitext(name.lower())
    return extension_of(stem) if extension in streams.COMPRESSION_SUFFIXES else extension


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError("no such file", Place(name), hint=_missing_file_hint(name)) from None
    except IsADirectoryError:
        raise InputError("expected a file, but this is a folder", Place(name)) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", Place(name)) from None


def _missing_file_hint(name: str) -> str:
    if name.startswith(("http:/", "https:/")):
        return "omq reads local files; download it first"
    folder, file = os.path.split(name)
    beside = os.listdir(folder or ".") if os.access(folder or ".", os.R_OK) else []
    near = nearest(file, beside[:10_000], cutoff=0.75)
    return f"did you mean {os.path.join(folder, near)}?" if near and near != file else ""
