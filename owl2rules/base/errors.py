"""The errors and warnings of every layer. Each error knows the exit status that the command line gives it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True, slots=True)
class Place:
    """A position in a user's input. Lines and columns count from 1."""

    source: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.source, self.line, self.column) if part is not None)


class OmqError(Exception):
    """The base of every error that omq raises."""

    exit_status = 2


class InputError(OmqError):
    """A file, query or option is wrong. Given the `text` it is in, the message shows the line with a caret."""

    def __init__(self, cause: str, place: Place | None = None, *, text: str = "", hint: str = "") -> None:
        self.cause, self.place, self.hint = cause, place, hint
        lines = [f"{place}: {cause}" if place else cause, *_excerpt(text, place)]
        super().__init__("\n".join([*lines, f"  hint: {hint}"] if hint else lines))


class UnsupportedError(OmqError):
    """The request is valid, but cannot be met in this form or on this back end."""


class IncompleteError(OmqError):
    """Answers may be missing, and strict mode forbids that."""


class LimitError(OmqError):
    """A budget, a stated limit or the timeout was reached."""

    exit_status = 3


class BackendError(OmqError):
    """The store, endpoint or database failed."""

    exit_status = 4


class OmqWarning(UserWarning):
    """Part of the input went unused, so answers may be missing."""


Warn: TypeAlias = Callable[[str], object]


def ignore(message: str) -> None:
    """The `Warn` that drops its message."""


HINT_LOGGER = "omq"


def hint(message: str) -> None:
    """Tell of a likely mistake, in one line. Unlike a warning it is never an error, even in strict mode."""
    import logging

    logging.getLogger(HINT_LOGGER).warning("%s", message)


def missing_extra(what: str, extra: str) -> UnsupportedError:
    return UnsupportedError(f"{what} is not installed; install it with: pip install 'rdflib-omq[{extra}]'")


_EXCERPT_WIDTH = 100


def _excerpt(text: str, place: Place | None) -> list[str]:
    if not text or place is None or place.line is None:
        return []
    lines = text.split("\n")
    if place.line > len(lines):
        return []
    column = (place.column or 1) - 1
    start = max(0, column - _EXCERPT_WIDTH // 2)
    shown = "".join(c if c.isprintable() else " " for c in lines[place.line - 1][start : start + _EXCERPT_WIDTH])
    return ["  " + shown.rstrip(), *(["  " + " " * (column - start) + "^"] if place.column else [])]
