"""Running each query in a thread of its own, for as long as its client stays and its time lasts."""

import asyncio
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeAlias

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from omq.server.refusals import Failure, failure_of, refusal
from omq.server.reply import Reply
from omq.session import Session
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import Warn

Work: TypeAlias = Callable[[Reply], None]

_GRACE_SECONDS = 0.25
_current: ContextVar[Reply | None] = ContextVar("reply", default=None)


def routed_warnings(otherwise: Warn) -> Warn:
    """The `warn` of a served session: a warning goes to the client whose query caused it."""
    return lambda message: reply.warnings.append(message) if (reply := _current.get()) else otherwise(message)


class Jobs:
    """`log` hears of the failures that a client cannot be told, or not in full."""

    def __init__(self, session: Session, limit: int, log: Warn) -> None:
        self._session, self._limit, self._log = session, limit, log
        self._threads = ThreadPoolExecutor(limit, "omq-query")
        self._running: set[Deadline] = set()
        self._stopping = asyncio.Event()

    def response(self, work: Work) -> ASGIApp:
        return partial(self._respond, work)

    def stop(self) -> None:
        """Cancel the queries that run, and refuse new ones."""
        self._stopping.set()

    async def _respond(self, work: Work, scope: Scope, receive: Receive, send: Send) -> None:
        if len(self._running) >= self._limit:
            busy = f"the server is at its limit of {self._limit} queries at once; try again"
            raise HTTPException(503, busy, {"Retry-After": "1"})
        deadline = self._session.deadline(cancellable=True)
        with closing(Reply(scope, send, deadline)) as reply:
            self._running.add(deadline)
            job = asyncio.get_running_loop().run_in_executor(self._threads, _work_on, work, reply)
            job.add_done_callback(lambda _: self._running.discard(deadline))
            try:
                with suppress(ConnectionAbortedError):
                    failure = await self._outcome(job, deadline, receive)
                    await (self._fail(failure, reply, scope, receive, send) if failure else reply.finish())
            finally:
                await _end(job, deadline)

    async def _outcome(
        self, job: "asyncio.Future[Failure | None]", deadline: Deadline, receive: Receive
    ) -> Failure | None:
        """Does not wait for a back end that is slow to notice the timeout."""
        left, stopping = asyncio.ensure_future(_departure(receive)), asyncio.ensure_future(self._stopping.wait())
        remaining = deadline.remaining()
        patience = None if remaining is None else remaining + _GRACE_SECONDS
        events: list[asyncio.Future[Any]] = [job, left, stopping]
        try:
            done, _ = await asyncio.wait(events, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
        finally:
            left.cancel()
            stopping.cancel()
        if left in done:
            raise ConnectionAbortedError
        if job in done:
            return job.result()
        await asyncio.to_thread(deadline.cancel)
        if stopping in done:
            return Failure(503, "the server is shutting down")
        return Failure(504, f"the timeout of {deadline.seconds:g} s was reached")

    async def _fail(self, failure: Failure, reply: Reply, scope: Scope, receive: Receive, send: Send) -> None:
        status, message, for_log = failure
        if for_log is not None:
            self._log(for_log)
        if reply.started:  # Left unfinished, the response has its connection closed.
            self._log(f"a response was cut short: {message}")
        else:
            await refusal(status, message)(scope, receive, send)


def _work_on(work: Work, reply: Reply) -> Failure | None:
    """Frames are cleared here so that cursors close now, in the thread that opened them."""
    token = _current.set(reply)
    try:
        work(reply)
    except BaseException as error:  # a panic of a Rust library is no `Exception`
        traceback.clear_frames(error.__traceback__)
        return failure_of(error, reply.deadline)
    finally:
        _current.reset(token)
    return None


async def _departure(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


async def _end(job: "asyncio.Future[Failure | None]", deadline: Deadline) -> None:
    """Cancelling can block, and is repeated because a database forgets a request that comes before its statement."""
    while not job.done():
        await asyncio.to_thread(deadline.cancel)
        await asyncio.wait([job], timeout=_GRACE_SECONDS)
