"""The DuckDB instance that holds a store, as a database that can also stream Arrow."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import duckdb

from mappings.databases.duckdb import DuckDBDatabase
from mappings.databases.pooled import Connection
from mappings.model.scratch import Scratch
from omq.stores.columnar.tables import SOLUTIONS
from omq.stores.columnar.workspace import failure
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import OmqError

_ARROW_ROWS = 1 << 13


class StoreDatabase(DuckDBDatabase, Scratch):
    def __init__(self, root: duckdb.DuckDBPyConnection) -> None:
        super().__init__(root)
        # Narrowing ids hides them from the filters that a join passes down to its other side.
        with suppress(duckdb.Error):
            root.execute("SET disabled_optimizers = 'compressed_materialization'")
        # Otherwise each thread keeps what its largest query freed, and a server grows with its threads.
        with suppress(duckdb.Error):
            root.execute("SET allocator_background_threads = true")

    def _open(self) -> Connection:
        connection = self._root.cursor()
        connection.execute("SET enable_progress_bar = false")
        with suppress(duckdb.Error):  # Reading further ahead is no faster, and each open cursor holds it.
            connection.execute("SET streaming_buffer_size = '1MiB'")
        return connection

    def _give_back(self, connection: Connection) -> None:
        self._try(lambda own: own.execute(f"DROP TABLE IF EXISTS {SOLUTIONS}"), connection)
        super()._give_back(connection)

    def store(self, name: str, select: str, deadline: Deadline) -> int:
        [[(count,)]] = self.batches(f"CREATE OR REPLACE TABLE {name} AS {select}", deadline)
        return int(count)

    def append(self, name: str, source: str, deadline: Deadline) -> None:
        script = f"CREATE TABLE IF NOT EXISTS {name} AS FROM {source} LIMIT 0; INSERT INTO {name} FROM {source}"
        list(self.batches(script, deadline))

    def drop(self, name: str) -> None:
        with suppress(OmqError):  # A database that is closed has no tables.
            self._rows(f"DROP TABLE IF EXISTS {name}")

    def arrow_batches(self, select: str, deadline: Deadline) -> Iterator[Any]:
        """Record batches, none of them empty. They are cancelled as `batches` are."""
        return self._stream(lambda connection: self._fetch_arrow(connection, select), deadline, 1)

    def _fetch_arrow(self, connection: Connection, select: str) -> Generator[Any, None, None]:
        with ThreadPoolExecutor(1) as worker:  # As in `_fetch`, so that Ctrl-C is seen at once.
            try:
                reader = worker.submit(lambda: connection.sql(select).to_arrow_reader(_ARROW_ROWS)).result()
                while batch := worker.submit(next, filter(len, reader), None).result():
                    yield batch
            except OSError as error:  # How Arrow passes on a failure in the middle of a stream.
                raise failure(error) from None
            except KeyboardInterrupt:
                connection.interrupt()
                raise
        yield ()

    def _failure(self, error: Exception) -> BaseException:
        return failure(error)
