"""Streams of bytes as iterators of chunks, and their decompression."""

import io
import re
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain
from typing import IO, Any, BinaryIO, cast

from owl2rules.errors import InputError, LimitError, Place

CHUNK_SIZE = 1 << 18
MAX_COMPRESSION_LAYERS = 3
MAX_COMPRESSION_RATIO = 1000
_FREE_EXPANSION = 32 << 20  # The ratio applies only past this many bytes.

COMPRESSION_SUFFIXES = frozenset({".gz", ".gzip", ".bz2", ".xz", ".zst", ".zstd"})
_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)


class _ChunkReader(io.RawIOBase):
    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._rest = memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        if not self._rest:
            self._rest = memoryview(next(filter(None, self._chunks), b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size

    def close(self) -> None:
        if isinstance(self._chunks, Generator):
            self._chunks.close()
        super().close()


def as_file(chunks: Iterable[bytes]) -> BinaryIO:
    return cast(BinaryIO, io.BufferedReader(_ChunkReader(iter(chunks)), CHUNK_SIZE))


def as_chunks(file: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK_SIZE), b"")


def compression_of(head: bytes) -> str | None:
    found = _MAGIC.match(head)
    return found.lastgroup if found else None


def decompressed(chunks: Iterator[bytes], name: str, packed_size: int) -> Iterator[bytes]:
    """Undo whatever compression the bytes themselves announce, and refuse a bomb."""
    for _ in range(MAX_COMPRESSION_LAYERS + 1):
        first = next(chunks, b"")
        chunks = chain([first], chunks)
        method = compression_of(first)
        if method is None:
            return _limited(chunks, name, packed_size)
        chunks = _inflate(method, chunks, name)
    raise LimitError(f"{name}: compressed more than {MAX_COMPRESSION_LAYERS} times over; unpack it first")


def _limited(chunks: Iterator[bytes], name: str, packed_size: int) -> Iterator[bytes]:
    total = 0
    for chunk in chunks:
        total += len(chunk)
        if total > max(_FREE_EXPANSION, MAX_COMPRESSION_RATIO * packed_size):
            raise LimitError(
                f"{name}: unpacks to over {MAX_COMPRESSION_RATIO} times its size; if that is meant, unpack it first"
            )
        yield chunk


def _inflate(method: str, chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    import bz2
    import gzip
    import lzma
    import zlib

    try:
        if method == "zstd":
            yield from as_chunks(as_file(_inflate_zstd(as_file(chunks))))
        else:
            openers: dict[str, Callable[[BinaryIO], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
            yield from as_chunks(openers[method](as_file(chunks)))
    except EOFError:
        raise InputError(f"the {method} data is cut short", Place(name), hint="copy or download it again") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the {method} data is damaged: {error}", Place(name)) from None


def _inflate_zstd(file: BinaryIO) -> Iterator[bytes]:
    """The library's own reader takes a truncated file for a whole one, so follow the frames here."""
    import zstandard

    decompressor = zstandard.ZstdDecompressor(max_window_size=1 << 31)
    frame = decompressor.decompressobj()
    try:
        while packed := file.read(1024):  # Small, because one call's output has no bound but its input's size.
            while packed:
                frame = decompressor.decompressobj() if frame.eof else frame
                yield frame.decompress(packed)
                packed = frame.unused_data
    except zstandard.ZstdError as error:
        raise OSError(error) from None
    if not frame.eof:
        raise EOFError
