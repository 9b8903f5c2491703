"""Generated data as N-Triples."""

from functools import partial
from typing import BinaryIO

from omq.lubm.generator import Fact, Profile, generate
from omq.output.compression import compressor


def write_dump(profile: Profile, output: BinaryIO, *, suffix: str = "", jobs: int = 1) -> None:
    """`suffix` is that of the file's name, and chooses the compression."""
    output.writelines(generate(profile, partial(_encode, suffix), jobs))


def _encode(suffix: str, facts: list[Fact]) -> bytes:
    lines = "".join([f"{subject} {predicate} {object_} .\n" for subject, predicate, object_ in facts]).encode()
    return (compressor(suffix) or bytes)(lines)
