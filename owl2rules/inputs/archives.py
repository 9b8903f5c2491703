"""The members of a zip archive, each as an `Input`."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import IO
from urllib.parse import quote

from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import streams
from owl2rules.inputs.source import Input

_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")


class _ZipMember(Input):
    def __init__(self, archive: Input, member: str, sizes: tuple[int, int], opener: Callable[[], IO[bytes]]) -> None:
        super().__init__(f"{archive.name}/{member}", f"{archive.base_iri}/{quote(member)}", sizes[0], opener)
        self._unpacked_size = sizes[1]

    def position(self) -> int:
        return self._raw_bytes_read * self.size // max(1, self._unpacked_size)

    def raw_chunks(self) -> Iterator[bytes]:
        streams.check_expansion(self.size, self._unpacked_size, self.name)
        with _unzipping(self.name):
            yield from super().raw_chunks()


def unzipped(file: Input) -> Iterator[Input]:
    if not next(file.raw_chunks(), b"").startswith(_ZIP_MAGIC):
        yield file
        return
    import zipfile

    with _unzipping(file.name):
        archive = zipfile.ZipFile(file.path or io.BytesIO(b"".join(file.raw_chunks())))
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        if not member.is_dir() and not any(map(is_hidden, PurePosixPath(member.filename).parts)):
            sizes = min(member.compress_size, file.size), member.file_size
            yield _ZipMember(file, member.filename, sizes, partial(archive.open, member))


def is_hidden(name: str) -> bool:
    return name.startswith(".") or name == "__MACOSX"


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
