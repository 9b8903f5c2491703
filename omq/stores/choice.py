"""Which engine holds the data, and in how much memory."""

import re
from collections.abc import Sequence
from typing import Literal, TypeAlias

from omq.stores.manifest import Engine
from owl2rules.base.errors import InputError
from owl2rules.inputs import Input

Choice: TypeAlias = Literal["auto"] | Engine

COLUMNAR_FROM_BYTES = 32 << 20
"""Uncompressed. Below this, Oxigraph has answered before DuckDB's quicker load makes up for its slower start."""

_SMALLEST_LIMIT = 100 * 10**6
_SIZE = re.compile(r"\s*(\d{1,15}(?:\.\d+)?)\s*([kmgt]?)(i?)b?\s*", re.IGNORECASE)


def choose_engine(choice: Choice, inputs: Sequence[Input], memory: int | None) -> Engine:
    if choice == "auto":
        return "duckdb" if memory is not None or _is_large(inputs) else "oxigraph"
    check_memory(choice, memory)
    return choice


def check_memory(engine: Engine, memory: int | None) -> None:
    if engine == "oxigraph" and memory is not None:
        raise InputError("the oxigraph engine cannot keep to a memory limit", hint="load with --engine duckdb")


def _is_large(inputs: Sequence[Input]) -> bool:
    """Compression ratios differ tenfold, so a compressed file is read until the answer is known."""
    room = COLUMNAR_FROM_BYTES
    if sum(document.size for document in inputs) >= room:
        return True
    for document in inputs:
        for chunk in document.unpacked_chunks():
            if (room := room - len(chunk)) <= 0:
                return True
    return False


def parse_size(text: str | None) -> int | None:
    """
    >>> parse_size("4GB"), parse_size("1.5 g"), parse_size("512MiB")
    (4000000000, 1500000000, 536870912)
    """
    if text is None:
        return None
    if not (found := _SIZE.fullmatch(str(text))):
        raise InputError(f"the memory limit {text!r} is not a size", hint="write it as 4GB or 512MB")
    number, prefix, binary = found.groups()
    size = int(float(number) * (1024 if binary else 1000) ** " kmgt".index(prefix.lower() or " "))
    if size < _SMALLEST_LIMIT:
        raise InputError(f"the memory limit {text} is too small", hint=f"give {_SMALLEST_LIMIT // 10**6}MB or more")
    return size
