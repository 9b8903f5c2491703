"""Streams of bytes as iterators of chunks, and their decompression."""

import io
import re
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain
from typing import IO, Any, BinaryIO, cast

from owl2rules.base.errors import InputError, LimitError, Place

CHUNK_SIZE = 1 << 18
MAX_COMPRESSION_LAYERS = 3
MAX_COMPRESSION_RATIO = 1000
_FREE_EXPANSION = 32 << 20  # The ratio applies only past this many bytes.
_PACKED_STEP = 1 << 13

COMPRESSION_SUFFIXES = frozenset({".gz", ".gzip", ".bz2", ".xz", ".zst", ".zstd"})
_MAGIC = re.compile(
    rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))|(?P<xz>\xfd7zXZ\0)"
    rb"|(?P<zstd>\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18)"
)


class ChunkReader(io.RawIOBase):
    """A file whose reads never go past the end of a chunk."""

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


def as_file(chunks: Iterable[bytes], buffer_size: int = CHUNK_SIZE) -> BinaryIO:
    return cast(BinaryIO, io.BufferedReader(ChunkReader(iter(chunks)), buffer_size))


def as_chunks(file: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    return iter(lambda: file.read(CHUNK_SIZE), b"")


def decompressed(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Undo whatever compression the bytes themselves announce, and refuse a bomb."""
    method, chunks = _peek_compression(chunks)
    if method is None:
        yield from chunks
        return
    packed = unpacked = 0

    def counted(source: Iterator[bytes]) -> Iterator[bytes]:
        nonlocal packed
        for chunk in source:
            for start in range(0, len(chunk), _PACKED_STEP):
                packed += _PACKED_STEP
                yield chunk[start : start + _PACKED_STEP]

    chunks = counted(chunks)
    for _ in range(MAX_COMPRESSION_LAYERS):
        if method is not None:
            method, chunks = _peek_compression(_inflate(method, chunks, name))
    if method is not None:
        raise LimitError(f"{name}: compressed more than {MAX_COMPRESSION_LAYERS} times over; unpack it first")
    for chunk in chunks:
        unpacked += len(chunk)
        check_expansion(packed, unpacked, name)
        yield chunk


def check_expansion(packed: int, unpacked: int, name: str) -> None:
    if unpacked > max(_FREE_EXPANSION, MAX_COMPRESSION_RATIO * packed):
        raise LimitError(
            f"{name}: unpacks to over {MAX_COMPRESSION_RATIO} times its size; if that is meant, unpack it first"
        )


def _peek_compression(chunks: Iterator[bytes]) -> tuple[str | None, Iterator[bytes]]:
    first = next(chunks, b"")
    found = _MAGIC.match(first)
    return found.lastgroup if found else None, chain([first], chunks)


def _inflate(method: str, chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    import bz2
    import gzip
    import lzma
    import zlib

    try:
        if method == "zstd":
            yield from as_chunks(as_file(_inflate_zstd(ChunkReader(chunks))))
        else:
            openers: dict[str, Callable[[Any], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
            yield from as_chunks(openers[method](as_file(chunks, _PACKED_STEP)))
    except EOFError:
        raise InputError(f"the {method} data is cut short", Place(name), hint="copy or download it again") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"the {method} data is damaged: {error}", Place(name)) from None


def _inflate_zstd(file: io.RawIOBase) -> Iterator[bytes]:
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
