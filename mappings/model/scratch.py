"""Semi-naive evaluation inside an engine that gives us room for tables of our own."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from mappings.model.database import Database
from owl2rules.base.deadline import Deadline

MOST_ON_A_CLUSTER = 100
"""Recursive clauses. Past this, planning each round costs more than bringing the facts here is likely to."""


class Rounds(NamedTuple):
    """How to fill a table with the rows of a recursion."""

    table: str
    new: str
    """The table of the rows that the last round found."""
    base: str
    step: str
    """Selects the rows that follow from those two tables, and are not in the first."""

    def __str__(self) -> str:
        return f"-- The first rows of {self.table}\n{self.base};\n-- Each round, until {self.new} is empty\n{self.step}"


class Scratch(ABC):
    """Temporary tables that are no part of the user's data. The deadline and Ctrl-C cancel the work on them."""

    @abstractmethod
    def store(self, name: str, select: str, deadline: Deadline) -> int:
        """Make or replace a table, which the statement may read, and say how many rows it has."""

    @abstractmethod
    def append(self, name: str, source: str, deadline: Deadline) -> None:
        """Add the rows that `store` has put in one table to another, which is made if need be."""

    @abstractmethod
    def drop(self, name: str) -> None:
        """Does not fail, even if there is no such table."""


@contextmanager
def filled(plans: Iterable[Rounds], database: Database, deadline: Deadline) -> Iterator[None]:
    """The tables exist inside the `with`, and are dropped however it ends."""
    with ExitStack() as tables:
        for plan in plans:
            assert isinstance(database, Scratch)
            tables.callback(database.drop, plan.table)
            tables.callback(database.drop, plan.new)
            database.store(plan.new, plan.base, deadline)
            database.append(plan.table, plan.new, deadline)
            while database.store(plan.new, plan.step, deadline):
                database.append(plan.table, plan.new, deadline)
        yield
