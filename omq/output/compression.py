"""Compressing what is written to a file whose name asks for it."""

import io
from collections.abc import Callable
from importlib import import_module
from typing import Any, BinaryIO

_MODULES: dict[str, tuple[str, dict[str, int]]] = {
    ".gz": ("gzip", {"compresslevel": 6, "mtime": 0}),
    ".bz2": ("bz2", {}),
    ".xz": ("lzma", {"preset": 1}),
    ".zst": ("zstandard", {}),
}
"""Each of these formats allows streams end to end, so the parts of a file can be compressed on their own."""
_PART_BYTES = 4 << 20


def compressor(suffix: str) -> Callable[[bytes], bytes] | None:
    if suffix.lower() not in _MODULES:
        return None
    module, options = _MODULES[suffix.lower()]
    return lambda part: import_module(module).compress(part, **options)


class CompressingWriter(io.RawIOBase):
    """The file is whole after `finish`."""

    def __init__(self, file: BinaryIO, compress: Callable[[bytes], bytes]) -> None:
        self._file, self._compress = file, compress
        self._part = bytearray()

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if len(self._part) >= _PART_BYTES:
            self.finish()
        self._part += data
        return len(data)

    def finish(self) -> None:
        self._file.write(self._compress(bytes(self._part)))
        self._part.clear()
