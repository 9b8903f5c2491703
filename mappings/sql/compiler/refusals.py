"""A declined pattern as a value, which a back end can keep with its statements and tell the user of."""

from collections.abc import Callable
from typing import TypeVar

from mappings.sql.relational.scalars import Declined
from sparql.backend import Run

T = TypeVar("T")


def attempt(compile_pattern: Callable[[], T]) -> T | Declined:
    try:
        return compile_pattern()
    except Declined as declined:
        return Declined(*declined.args)  # A traceback would keep the compiler's frames alive in the cache.
    except RecursionError:
        return Declined("a pattern that is nested very deeply")


def note_in(run: Run, refusal: Declined) -> None:
    run.finished_in_process.append(f"{refusal}, which SQL would not compute exactly")
