"""Apache Spark, through Spark Connect or a session that the user already has."""

import re
import threading
import uuid
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import UTC
from functools import reduce
from itertools import islice
from typing import Any, TypeVar

from mappings.databases.pooled import BATCH_ROWS, PooledDatabase, Rows
from mappings.model.schema import Column, ColumnKind, Table
from mappings.model.scratch import Scratch
from mappings.model.syntax import Syntax
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError, OmqError, missing_extra

T = TypeVar("T")

_KINDS: dict[str, ColumnKind] = {
    "string": "string", "varchar": "string", "char": "string", "byte": "integer", "short": "integer",
    "integer": "integer", "long": "integer", "decimal": "decimal", "float": "float", "double": "double",
    "boolean": "boolean", "date": "date", "time": "time", "timestamp_ntz": "timestamp", "timestamp": "timestamptz",
    "binary": "binary",
}  # fmt: skip
_FILE_FORMATS = ("parquet", "orc", "delta")
"""Spark reads a path as a table when one of these stands in the place of the schema."""
_RETRIES = 4
"""The client's own default keeps trying a server that is not there for ten minutes."""
_MOST_PARTS = 8
_CANCEL_SECONDS = 0.5
_SECRET = re.compile(r";\w*token=([^;]+)", re.IGNORECASE)


class _Jobs:
    """Spark has no connections to pool. This stands in for one: a tag on the jobs of one statement at a time."""

    def __init__(self, session: Any) -> None:
        self._tag = f"omq-{uuid.uuid4().hex}"
        self._is_idle = threading.Event()
        self._is_idle.set()
        if _is_remote(session):
            self._add, self._remove, self._cancel = session.addTag, session.removeTag, session.interruptTag
        else:
            context = session.sparkContext
            self._add, self._remove, self._cancel = context.addJobTag, context.removeJobTag, context.cancelJobsWithTag

    @contextmanager
    def running(self) -> Iterator[None]:
        """Tags belong to a thread, and any thread may read the next batch."""
        self._is_idle.clear()
        try:
            self._add(self._tag)
            yield
        finally:
            self._is_idle.set()
            self._remove(self._tag)

    def cancel(self) -> None:
        """Spark cancels only the jobs that have started, and a statement may still be in planning."""
        self._cancel(self._tag)
        if not self._is_idle.is_set():
            threading.Thread(target=self._keep_cancelling, daemon=True).start()

    def _keep_cancelling(self) -> None:
        with suppress(Exception):  # The reader gets any failure too, and reports it.
            while not self._is_idle.wait(_CANCEL_SECONDS):
                self._cancel(self._tag)

    def close(self) -> None:
        """A tag holds nothing."""


class SparkDatabase(PooledDatabase, Scratch):
    dialect = "spark"
    syntax = Syntax(
        "spark", "`", caseless=str.lower, to_text="CAST({} AS STRING)", to_exact_text="CAST({} AS STRING)",
        to_decimal="CAST(CAST({} AS STRING) AS DECIMAL(38, 18))", to_timestamp="CAST({} AS TIMESTAMP_NTZ)",
    )  # fmt: skip
    driver_error = Exception
    """Failures come from PySpark, Py4J, gRPC or Arrow, which share no narrower class."""

    def __init__(self, target: Any) -> None:
        """`target` is an `sc://` URL, or a SparkSession, whose settings are left alone and which is not stopped."""
        super().__init__()
        self._parts: dict[str, list[Any]] = {}
        """The frames behind each temporary view of ours. Spark frees their rows once nothing refers to them."""
        self._is_own = isinstance(target, str)
        self._secrets = _SECRET.findall(target) if self._is_own else []
        self.session = self._connect(target) if self._is_own else target
        if not hasattr(self.session, "interruptTag"):
            raise InputError(f"a database can be a SparkSession of Spark 4, but not a {type(target).__name__}")

    def _connect(self, url: str) -> Any:
        try:
            from pyspark.sql.connect.client.retries import DefaultPolicy
            from pyspark.sql.connect.session import SparkSession
        except ImportError:
            raise missing_extra("the Spark Connect client", "spark") from None
        try:
            session = SparkSession(connection=url)
        except ValueError:
            raise InputError(
                "the Spark URL is malformed", hint="write sc://HOST:PORT or sc://HOST:PORT/;KEY=VALUE"
            ) from None
        session.client.set_retry_policies([DefaultPolicy(max_retries=_RETRIES)])
        try:
            session.conf.set("spark.sql.session.timeZone", "UTC")
        except Exception as error:
            session.client.close()
            raise BackendError(f"cannot connect to {url.partition('/;')[0]}: {self._cause(error)}") from None
        return session

    def _open(self) -> _Jobs:
        return _Jobs(self.session)

    def _frame(self, select: str) -> Any:
        # Spark puts its settings and environment in place of ${...}, even inside a string. The escape stops that.
        return self.session.sql(select.replace("${", "$\\u007B"))

    def _fetch(self, connection: _Jobs, select: str) -> Generator[Rows, None, None]:
        rows, is_finished = self._read(select), False
        try:
            while True:
                with connection.running():
                    batch = list(islice(rows, BATCH_ROWS))
                is_finished = len(batch) < BATCH_ROWS
                yield batch
        finally:
            if not is_finished:
                self._try(self._interrupt, connection)

    def _read(self, select: str) -> Iterator[tuple[Any, ...]]:
        frame = self._frame(select)
        instants = {index for index, column in enumerate(_columns(frame)) if column.kind == "timestamptz"}
        for row in frame.toLocalIterator():
            yield _with_zones(row, instants) if instants else tuple(row)

    def store(self, name: str, select: str, deadline: Deadline) -> int:
        def work() -> int:
            frame = self._checkpoint(select)
            self._name(name, [frame])
            return int(frame.count())

        return self._as_job(work, deadline)

    def append(self, name: str, source: str, deadline: Deadline) -> None:
        def work() -> None:
            parts = [*self._parts.get(name, ()), *self._parts[source]]
            if len(parts) > _MOST_PARTS:
                parts = [self._checkpoint(f"SELECT /*+ REBALANCE */ * FROM {name}"), *self._parts[source]]
            self._name(name, parts)

        self._as_job(work, deadline)

    def drop(self, name: str) -> None:
        if self._parts.pop(name, None):
            with suppress(self.driver_error):  # A session that has ended has no views.
                self.session.catalog.dropTempView(name)

    def _checkpoint(self, select: str) -> Any:
        """A checkpoint forgets how its rows came about; a cached table's plan would double with each round.

        So Spark cannot compute it again, and keeps two copies to survive the loss of an executor.
        """
        from pyspark import StorageLevel

        # Spark Connect's client hands the result to the thread's active session, and has no public way to set that.
        thread = self.session._active_session if _is_remote(self.session) else threading.local()
        before, thread.session = getattr(thread, "session", None), self.session
        try:
            # It would keep the constraints of its plan, on which a later union can fail. A generator's rows have none.
            frame = self._frame(f"SELECT inline(array(struct(*))) FROM (\n{select}\n)")
            return frame.localCheckpoint(storageLevel=StorageLevel.MEMORY_AND_DISK_2)
        finally:
            thread.session = before

    def _name(self, name: str, parts: list[Any]) -> None:
        self._parts[name] = parts
        reduce(lambda one, other: one.union(other), parts).createOrReplaceTempView(name)

    def _as_job(self, work: Callable[[], T], deadline: Deadline) -> T:
        def once(connection: _Jobs) -> Generator[list[T], None, None]:
            try:
                with connection.running():
                    result = work()
            except KeyboardInterrupt:
                self._try(self._interrupt, connection)
                raise
            yield [result]

        [[result]] = self._stream(once, deadline, BATCH_ROWS)
        return result

    def _interrupt(self, connection: _Jobs) -> None:
        connection.cancel()

    def _failure(self, error: Exception) -> BaseException:
        return error if isinstance(error, OmqError) else BackendError(f"Spark reports: {self._cause(error)}")

    def _cause(self, error: Exception) -> str:
        text = " ".join(re.split(r"\n(?:JVM stacktrace|\tat |== SQL|'?[A-Z]\w+ \[)", str(error))[0].split())[:600]
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def _describe(self, select: str) -> tuple[Column, ...]:
        # Spark runs a command as soon as it is analysed; only a query can stand in parentheses.
        return self._using(lambda _: _columns(self._frame(f"SELECT * FROM (\n{select}\n)")))

    def _reflect(self, schema: str | None) -> dict[str, Table]:
        """Names only: a catalogue may hold thousands of tables, and each description is a round trip."""
        if schema in _FILE_FORMATS:
            return {}
        if schema is not None and schema.lower() not in {name.lower() for (name,) in self._rows("SHOW SCHEMAS")}:
            return {}
        listed = self._rows("SHOW TABLES" if schema is None else f"SHOW TABLES IN {self.syntax.quote(schema)}")
        return {name: Table(name, (), schema) for _, name, temporary in listed if schema is None or not temporary}

    def table(self, name: str, schema: str | None = None) -> Table | None:
        if schema in _FILE_FORMATS:
            self._schema(schema).setdefault(name, Table(name, (), schema))
        return super().table(name, schema)

    def _verified(self, table: Table) -> Table:
        table = replace(table, columns=self.describe(f"SELECT * FROM {self.syntax.table_sql(table)}"))
        self._schema(table.schema)[table.name] = table
        return table

    def close(self) -> None:
        super().close()
        if self._is_own:
            self.session.stop()


def _is_remote(session: Any) -> bool:
    return type(session).__module__.startswith("pyspark.sql.connect")


def _columns(frame: Any) -> tuple[Column, ...]:
    return tuple(
        Column(
            column.name,
            _KINDS.get(column.dataType.typeName(), "other"),
            column.nullable,
            getattr(column.dataType, "collation", None) in (None, "UTF8_BINARY"),
            scale=getattr(column.dataType, "scale", None),
        )
        for column in frame.schema
    )


def _with_zones(row: Any, instants: set[int]) -> tuple[Any, ...]:
    """PySpark gives an instant in this machine's local time, with no zone."""
    return tuple(value.astimezone(UTC) if value and index in instants else value for index, value in enumerate(row))
