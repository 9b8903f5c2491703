"""What the compiler asks of a SQL database."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from mappings.model.schema import Column, Table
from mappings.model.syntax import Syntax
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import UnsupportedError


class Database(ABC):
    """A read-only pool of connections, safe across threads. Its failures are `BackendError`s without passwords."""

    dialect: str
    """Picks the dialect of the SQL that we generate."""
    syntax: Syntax
    default_schema: str | None = None
    is_mariadb = False

    @abstractmethod
    def table(self, name: str, schema: str | None = None) -> Table | None:
        """The table or view with exactly this name."""

    @abstractmethod
    def table_names(self, schema: str | None = None) -> Sequence[str]: ...

    @abstractmethod
    def describe(self, select: str) -> tuple[Column, ...]:
        """The result columns of a statement, found without reading its rows where the database allows."""

    @abstractmethod
    def batches(self, select: str, deadline: Deadline) -> Iterator[Sequence[tuple[Any, ...]]]:
        """Stream the rows. The deadline, Ctrl-C and closing the iterator all cancel the statement on the server."""

    def define_function(self, name: str, arity: int, function: Callable[..., Any]) -> None:
        """Make a deterministic Python function callable in SQLite's statements."""
        raise NotImplementedError(self.dialect)

    def redefine(self, table: Table) -> None:
        """Take a user's word for the keys of a table that `table` has returned."""
        raise UnsupportedError(f"keys cannot be declared on {self.dialect}")

    def plain_sql(self, select: str) -> str:
        """A user's statement as this dialect is read by default, whatever modes the server is set to."""
        return select

    @abstractmethod
    def close(self) -> None: ...
