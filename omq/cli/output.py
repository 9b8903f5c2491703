"""Where results go: standard output, or a file."""

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, cast

from omq.cli.console import printable_lines
from omq.output.compression import CompressingWriter, compressor
from owl2rules.base.errors import InputError, Place


@contextmanager
def output_to(path: Path | None) -> Iterator[BinaryIO]:
    """Compressed, if the name says so."""
    with plain_output_to(path) as file:
        if compress := compressor(path.suffix if path else ""):
            writer = CompressingWriter(file, compress)
            yield cast(BinaryIO, writer)
            writer.finish()
        else:
            yield file


@contextmanager
def plain_output_to(path: Path | None) -> Iterator[BinaryIO]:
    """A file takes its name only when it is whole, so a failure neither leaves half a result nor loses an old one."""
    try:
        if path is None or str(path) == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif path.exists() and not path.is_file():
            with path.open("wb") as device:
                yield device
        else:
            with _replacing(path.resolve()) as file:
                yield file
    except BrokenPipeError:
        # The reader has all it wants, as with `| head`. What is still buffered must not fail again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(0)
    except OSError as error:
        raise InputError(f"cannot write: {error.strerror or error}", Place(str(path or "standard output"))) from None


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            if path.exists():
                partial.chmod(path.stat().st_mode)
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(text: str, path: Path | None = None) -> None:
    with output_to(path) as output:
        shown = printable_lines(text.expandtabs()) if output.isatty() else text
        output.write((shown if not shown or shown.endswith("\n") else shown + "\n").encode())


def write_report(report: Any, format_name: str, path: Path | None) -> None:
    text = json.dumps(report.to_json(), indent=2, ensure_ascii=False) if format_name == "json" else str(report)
    write_text(text, path)
