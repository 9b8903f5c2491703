"""A declined pattern as a value, which a back end can keep with its statements and tell the user of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from mappings.sql.relational.scalars import Declined
from sparql.backend import Run

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Refusal:
    cause: str
    """The construct that stands in the way."""

    def note_in(self, run: Run) -> None:
        if (note := f"{self.cause}, which SQL would not compute exactly") not in run.finished_in_process:
            run.finished_in_process.append(note)


def attempt(compile_pattern: Callable[[], T]) -> T | Refusal:
    try:
        return compile_pattern()
    except Declined as declined:
        return Refusal(str(declined))
    except RecursionError:
        return Refusal("a pattern that is nested very deeply")
