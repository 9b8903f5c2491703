"""SQLAlchemy engines used as they are, with their drivers, arguments and listeners, but outside their own pools."""

import contextvars
import re
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from queue import SimpleQueue
from typing import Any

import sqlalchemy
from sqlalchemy import URL, Engine, Pool, PoolProxiedConnection

from mappings.databases.pooled import PooledDatabase, Rows
from owl2rules.base.errors import BackendError


class Channel:
    """Runs one statement at a time. It has a pool like the engine's to itself, so no stream waits for another."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._pool = engine, engine.pool.recreate()
        self._replies: SimpleQueue[Rows | BaseException] | None = None
        self.driver_connection: Any = None
        self.is_lost = False

    @contextmanager
    def transaction(self) -> Iterator[sqlalchemy.Connection]:
        """The engine's listeners hear of the checkout and of the transaction, which is always rolled back."""
        pooled = _checked_out(self._pool, self._engine)
        self.driver_connection = pooled.driver_connection
        try:
            with sqlalchemy.Connection(self._engine, pooled) as connection:
                try:
                    connection.begin()
                    yield connection
                except BaseException as error:
                    self.is_lost = connection.invalidated or self._is_disconnect(error)
                    connection.invalidate()
                    raise
        except sqlalchemy.exc.DBAPIError as error:
            raise error.orig or error from None

    def _is_disconnect(self, error: BaseException) -> bool:
        dialect: Any = self._engine.dialect
        is_drivers = isinstance(error, dialect.loaded_dbapi.Error)
        return is_drivers and bool(dialect.is_disconnect(error, self.driver_connection, None))

    def in_background(self, batches: Generator[Rows, None, None]) -> Generator[Rows, None, None]:
        """For a driver that sees no Ctrl-C, and may have no way to cancel: a thread reads, and the caller only waits.

        The first step, which begins the transaction, is taken here, since listeners may read the caller's thread.
        """
        next(batches)
        wanted: SimpleQueue[bool] = SimpleQueue()
        replies = self._replies = SimpleQueue()

        def read() -> None:
            with suppress(Exception), closing(batches):
                while wanted.get():
                    try:
                        replies.put(next(batches))
                    except BaseException as error:
                        replies.put(error)

        threading.Thread(target=contextvars.copy_context().run, args=(read,), daemon=True).start()
        try:
            while True:
                wanted.put(True)
                if isinstance(reply := replies.get(), BaseException):
                    raise reply
                yield reply
        except KeyboardInterrupt:
            self.cancel()
            raise
        finally:
            wanted.put(False)

    def cancel(self) -> None:
        """Stop waiting for the background, and stop the statement if the driver has the usual method for that."""
        with suppress(Exception):
            self.driver_connection.cancel()
        if self._replies is not None:
            self._replies.put(BackendError("the statement was cancelled"))

    def close(self) -> None:
        self._pool.dispose()


class EngineDatabase(PooledDatabase):
    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self._engine = engine
        self.driver_error = engine.dialect.loaded_dbapi.Error

    def _open(self) -> Channel:
        return Channel(self._engine)

    def _interrupt(self, connection: Channel) -> None:
        connection.cancel()

    def _is_lost(self, connection: Channel) -> bool:
        return connection.is_lost


def opener(engine: Engine) -> Callable[[], Any]:
    """Opens connections of the engine's driver that belong to no pool."""

    def open_connection() -> Any:
        pooled = _checked_out(engine.pool.recreate(), engine)
        connection = pooled.driver_connection
        pooled.detach()
        return connection

    return open_connection


def _checked_out(pool: Pool, engine: Engine) -> PoolProxiedConnection:
    try:
        return pool.connect()
    except Exception as error:  # a driver's login raises what its sockets, options and cryptography raise
        cause = _without_passwords(" ".join(str(error).split()), engine.url)
        raise BackendError(f"cannot connect to {_shown(engine.url)}: {cause}") from None


def _shown(url: URL) -> str:
    return url.set(drivername=url.get_backend_name(), query={}).render_as_string(hide_password=True)


def _without_passwords(message: str, url: URL) -> str:
    secret = (value for key, value in url.query.items() if re.search("pass|pwd|token|odbc_connect", key.lower()))
    for password in (
        url.password,
        *(one for value in secret for one in ([value] if isinstance(value, str) else value)),
    ):
        if password:
            message = message.replace(password, "***")
    return message
