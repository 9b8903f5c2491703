"""What the databases with a DB-API driver share: a pool, streaming, cancellation and a cached catalogue.

A driver gives its rows as a generator of batches. A short batch is the last, so the connection goes back to the pool
before the reader has even seen it: most results are one batch, and never hold a connection while they are decoded.
A connection whose statement failed or was left unread is closed rather than reused, since a cancellation that is
still on its way could hit the next statement. An idle connection may have died with its server; a statement that has
given no row yet is simply sent again on another.
"""

import sys
import threading
from abc import abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

from mappings.model.database import Database
from mappings.model.schema import Column, ForeignKey, Table
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError

Connection: TypeAlias = Any
Rows: TypeAlias = Sequence[tuple[Any, ...]]
T = TypeVar("T")
Piece = TypeVar("Piece", bound=Sequence[Any])

BATCH_ROWS = 4096
_IDLE_CONNECTIONS = 8


class PooledDatabase(Database):
    """The pool has no upper bound: one query may read several streams at once, and would wait for itself."""

    driver_error: type[Exception]

    def __init__(self) -> None:
        self._idle: list[Connection] = []
        self._closed = False
        self.opaque_lenses = {}
        self._catalogue_lock = threading.RLock()
        self._schemas: dict[str | None, dict[str, Table]] = {}
        self._tables: dict[tuple[str, str | None], Table] = {}
        self._described: dict[str, tuple[Column, ...]] = {}

    @abstractmethod
    def _open(self) -> Connection:
        """A new read-only connection."""

    @abstractmethod
    def _fetch(self, connection: Connection, select: str) -> Generator[Rows, None, None]:
        """Batches of `BATCH_ROWS` rows, then one that is shorter. Closing the generator stops the statement."""

    @abstractmethod
    def _interrupt(self, connection: Connection) -> None:
        """Stop the connection's statement. Called from any thread."""

    @abstractmethod
    def _reflect(self, schema: str | None) -> dict[str, Table]: ...

    @abstractmethod
    def _describe(self, select: str) -> tuple[Column, ...]: ...

    def _is_lost(self, connection: Connection) -> bool:
        return False

    def _discard(self, connection: Connection) -> None:
        connection.close()

    def _failure(self, error: Exception) -> BaseException:
        return BackendError(f"the database reports: {error}")

    def _verified(self, table: Table) -> Table:
        """The table as it really is. This is asked only of the tables in use, so it may take some work."""
        return self._with_exact_foreign_keys(table)

    def _with_exact_foreign_keys(self, table: Table) -> Table:
        """Leave out those whose two sides can be equal in SQL and still give different terms."""
        return replace(table, foreign_keys=tuple(key for key in table.foreign_keys if self._is_exact(table, key)))

    def _is_exact(self, table: Table, key: ForeignKey) -> bool:
        target = self._schema(key.schema).get(key.table)
        here, there = ({column.name: column for column in side.columns} if side else {} for side in (table, target))
        return all(
            a and b and _equals_as_its_terms(a) and _equals_as_its_terms(b) and (a.kind, a.length) == (b.kind, b.length)
            for a, b in zip(map(here.get, key.columns), map(there.get, key.referred), strict=True)
        )

    def table(self, name: str, schema: str | None = None) -> Table | None:
        if (name, schema) not in self._tables:
            with self._catalogue_lock:
                if (table := self._schema(schema).get(name)) is None:
                    return None
                table = self._tables.get((name, table.schema)) or self._verified(table)
                self._tables[name, schema] = self._tables[name, table.schema] = table
        return self._tables[name, schema]

    def redefine(self, table: Table) -> None:
        table = self._with_exact_foreign_keys(table)
        for key, known in self._tables.items():
            if (known.name, known.schema) == (table.name, table.schema):
                self._tables[key] = table
        if table.definition:
            self.opaque_lenses[table.definition] = table

    def add_lens(self, lens: Table, *, is_opaque: bool) -> None:
        self.has_lenses, schema = True, lens.schema
        lens = replace(lens, schema=None if schema == self.default_schema else schema)
        self._schema(schema)[lens.name] = self._tables[lens.name, schema] = self._tables[lens.name, lens.schema] = lens
        if is_opaque:
            self.redefine(lens)

    def table_names(self, schema: str | None = None) -> Sequence[str]:
        return sorted(self._schema(schema))

    def _schema(self, schema: str | None) -> dict[str, Table]:
        schema = None if schema == self.default_schema else schema
        with self._catalogue_lock:
            if schema not in self._schemas:
                self._schemas[schema] = self._reflect(schema)
            return self._schemas[schema]

    def describe(self, select: str) -> tuple[Column, ...]:
        if select not in self._described:
            self._described[select] = self._describe(select)
        return self._described[select]

    def batches(self, select: str, deadline: Deadline) -> Iterator[Rows]:
        try:
            yield from self._batches(select, deadline)
        except BackendError as error:
            raise (self.explain_failure(error, select, deadline) if self.explain_failure else error) from None

    def failure_of(self, select: str, deadline: Deadline) -> BackendError | None:
        try:
            list(self._batches(select, deadline))
        except BackendError as error:
            return error
        return None

    def _batches(self, select: str, deadline: Deadline) -> Iterator[Rows]:
        return self._stream(lambda connection: self._fetch(connection, select), deadline, BATCH_ROWS)

    def _rows(self, select: str) -> list[tuple[Any, ...]]:
        return [row for batch in self._batches(select, Deadline()) for row in batch]

    def _using(self, work: Callable[[Connection], Sequence[T]]) -> tuple[T, ...]:
        """What the driver's own means tell, such as the columns of a statement."""

        def once(connection: Connection) -> Generator[Sequence[T], None, None]:
            yield work(connection)

        return tuple(item for items in self._stream(once, Deadline(), sys.maxsize) for item in items)

    def _stream(
        self, produce: Callable[[Connection], Generator[Piece, None, None]], deadline: Deadline, full: int
    ) -> Iterator[Piece]:
        """The pieces that `produce` reads from a connection. One that is shorter than `full` is the last."""
        while True:
            deadline.check()
            connection, was_idle = self._take()
            started = False
            try:
                with closing(self._pieces(connection, produce(connection), deadline, full)) as pieces:
                    for piece in pieces:
                        started = True
                        yield piece
                return
            except _ConnectionLost as lost:
                if started or not was_idle:  # else the server has restarted since we last used this connection
                    raise BackendError(f"the connection to the database was lost: {lost}") from None

    def _pieces(
        self, connection: Connection, pieces: Generator[Piece, None, None], deadline: Deadline, full: int
    ) -> Generator[Piece, None, None]:
        try:
            with deadline.interrupting(lambda: self._try(self._interrupt, connection)):
                while len(piece := next(pieces)) >= full:
                    deadline.check()
                    yield piece
            deadline.check()  # an interrupt may end a statement early without an error
        except self.driver_error as error:
            lost = self._is_lost(connection)
            self._abandon(connection, pieces)
            raise (_ConnectionLost(error) if lost else self._failure(error)) from None
        except BaseException:
            self._abandon(connection, pieces)
            raise
        # The connection is free before the last piece is read, so a reader that stops there cancels nothing.
        pieces.close()
        self._give_back(connection)
        if piece:
            yield piece

    def _abandon(self, connection: Connection, pieces: Generator[Piece, None, None]) -> None:
        """A late interrupt must not hit another statement, so the connection is not used again."""
        with suppress(self.driver_error):
            pieces.close()
        self._try(self._discard, connection)

    def _try(self, action: Callable[[Connection], None], connection: Connection) -> None:
        with suppress(self.driver_error, BackendError):
            action(connection)

    def _take(self) -> tuple[Connection, bool]:
        if self._closed:
            raise BackendError("the database is closed")
        try:
            return self._idle.pop(), True
        except IndexError:
            pass
        try:
            return self._open(), False
        except self.driver_error as error:
            raise self._failure(error) from None

    def _give_back(self, connection: Connection) -> None:
        if self._closed or len(self._idle) >= _IDLE_CONNECTIONS:
            self._try(self._discard, connection)
        else:
            self._idle.append(connection)

    def close(self) -> None:
        self._closed = True
        while self._idle:
            self._try(self._discard, self._idle.pop())


def _equals_as_its_terms(column: Column) -> bool:
    """A type that we do not know may have its own equality, as `citext` and `interval` do."""
    return column.exact_text and (column.kind != "other" or column.is_uuid)


class _ConnectionLost(Exception):
    pass
