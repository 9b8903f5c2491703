"""The DuckDB instance that holds a store, as a database that can also stream Arrow."""

from collections.abc import Generator, Iterator
from typing import Any

from mappings.columnar.workspace import failure
from mappings.databases.duckdb import DuckDBDatabase
from mappings.databases.pooled import Connection
from owl2rules.deadline import Deadline

_ARROW_ROWS = 1 << 16


class StoreDatabase(DuckDBDatabase):
    def arrow_batches(self, select: str, deadline: Deadline) -> Iterator[Any]:
        """Record batches, none of them empty. They are cancelled as `batches` are."""
        return self._stream(lambda connection: self._fetch_arrow(connection, select), deadline, 1)

    def _fetch_arrow(self, connection: Connection, select: str) -> Generator[Any, None, None]:
        try:
            yield from filter(len, connection.execute(select).to_arrow_reader(_ARROW_ROWS))
        except OSError as error:  # How Arrow passes on a failure in the middle of a stream.
            raise failure(error) from None
        except RuntimeError as error:
            if str(error) != "Query interrupted":
                raise
            connection.interrupt()
            raise KeyboardInterrupt from None
        yield ()

    def _failure(self, error: Exception) -> BaseException:
        return failure(error)
