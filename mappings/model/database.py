"""What the compiler asks of a SQL database."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from mappings.model.schema import Column, Table, WrittenCells
from mappings.model.syntax import Syntax
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError


class Database(ABC):
    """A read-only pool of connections, safe across threads. Its failures are `BackendError`s without passwords."""

    dialect: str
    """Picks the dialect of the SQL that we generate."""
    syntax: Syntax
    default_schema: str | None = None
    is_mariadb = False
    sqlalchemy_dialect: Any = None
    """What writes the SQL of a database that has no dialect of ours."""
    encoding: str | None = "utf-8"
    """Python's name for the encoding of stored text, which decides how it sorts. None if it is not known."""
    has_its_collations = True
    """False if a column has a collation that only the application that made the database can provide."""
    is_borrowed = False
    """Whether statements run on a connection that the user also has, where nothing may be created."""
    written_cells: WrittenCells | None = None
    has_lenses = False
    opaque_lenses: dict[str, Table]
    """By their statements."""
    explain_failure: Callable[[BackendError, str, Deadline], BackendError] | None = None
    """Adds what the mapping knows to the error of a statement."""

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

    def ping(self) -> None:
        """Raise `BackendError` if the database does not answer."""
        list(self.batches("SELECT 1", Deadline()))

    def define_function(self, name: str, arity: int, function: Callable[..., Any]) -> None:
        """Make a deterministic Python function callable in SQLite's statements."""
        raise NotImplementedError(self.dialect)

    @abstractmethod
    def redefine(self, table: Table) -> None:
        """Take a user's word for the keys of a table that `table` has returned."""

    @abstractmethod
    def add_lens(self, lens: Table, *, is_opaque: bool) -> None:
        """From now on `table` finds it. An opaque one is scanned as a whole, for the sake of its own keys."""

    @abstractmethod
    def failure_of(self, select: str, deadline: Deadline) -> BackendError | None:
        """Run a statement of few rows, and give its error as the database worded it."""

    def plain_sql(self, select: str) -> str:
        """A user's statement as this dialect is read by default, whatever modes the server is set to."""
        return select

    @abstractmethod
    def close(self) -> None: ...
