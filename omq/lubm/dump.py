"""Generated data as N-Triples."""

import bz2
import gzip
import lzma
from collections.abc import Callable
from functools import partial
from typing import BinaryIO

from omq.lubm.generator import Fact, Profile, generate


def _zstd(content: bytes) -> bytes:
    import zstandard

    return zstandard.compress(content)


_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": partial(gzip.compress, compresslevel=6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": partial(lzma.compress, preset=1),
    ".zst": _zstd,
}
"""Each of these formats allows streams end to end, so the workers compress their own parts."""


def write_dump(profile: Profile, output: BinaryIO, *, suffix: str = "", jobs: int = 1) -> None:
    """`suffix` is that of the file's name, and chooses the compression."""
    output.writelines(generate(profile, partial(_encode, suffix.lower()), jobs))


def _encode(suffix: str, facts: list[Fact]) -> bytes:
    lines = "".join([f"{subject} {predicate} {object_} .\n" for subject, predicate, object_ in facts]).encode()
    return _COMPRESSORS.get(suffix, bytes)(lines)
