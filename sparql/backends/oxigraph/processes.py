"""Running a query in a forked process, which shares the store's memory and can be killed. Oxigraph cannot cancel.

These processes outlive a call and stream bytes. The parallel map of the UCQ rewriters forks anew for each call instead.
"""

import gc
import os
import signal
import stat
import threading
import time
import warnings
import weakref
from contextlib import suppress
from typing import TYPE_CHECKING, NoReturn

import pyoxigraph as ox

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError
from sparql.backends.oxigraph.documents import Chunks, Message, produce
from sparql.backends.oxigraph.gate import Gate

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

_MOST_IDLE = 4
_LONG_QUERY_SECONDS = 2.0
"""After a long query, a worker is ended so that its memory goes back to the system."""


class KillableQueries:
    """A worker sees the store as it was at the fork, so it is used again only if the store is frozen."""

    def __init__(self, store: ox.Store, gate: Gate, *, reuse: bool) -> None:
        self._store, self._gate, self._reuse = store, gate, reuse
        self._idle: list[_Worker] = []

    def run(self, deadline: Deadline, text: str, format_name: str) -> Chunks:
        worker, start, whole = self._take(deadline), time.monotonic(), False
        try:
            with deadline.interrupting(worker.kill):
                worker.connection.send((text, format_name))
                while not (message := worker.connection.recv()).final:
                    yield message.chunk
            deadline.check()  # a worker that a late interrupt may reach must not serve another query
            whole = message.error is None
        except (EOFError, OSError):
            raise BackendError("the process that ran the query died; it may have run out of memory") from None
        finally:
            quick = time.monotonic() - start < _LONG_QUERY_SECONDS
            if whole and quick and self._reuse and len(self._idle) < _MOST_IDLE:
                self._idle.append(worker)
            else:
                worker.end()
        if message.error:
            raise BackendError(message.error)
        yield message.chunk

    def close(self) -> None:
        self._reuse = False
        with suppress(IndexError):
            while True:
                self._idle.pop().end()

    def _take(self, deadline: Deadline) -> "_Worker":
        with suppress(IndexError):
            while not (worker := self._idle.pop()).is_ready():
                worker.end()
            return worker
        try:
            with self._gate.emptied(deadline):
                return _Worker(self._store)
        except OSError as error:
            raise BackendError(f"cannot start a process for the query: {error}") from None


class _Worker:
    def __init__(self, store: ox.Store) -> None:
        from multiprocessing.connection import Pipe

        self.connection, theirs = Pipe()
        self._parent = os.getpid()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # about forking with threads: see `Gate`
            self._pid = os.fork()
        if self._pid == 0:
            _serve(store, theirs)
        theirs.close()
        self._lock = threading.Lock()
        self._finalizer = weakref.finalize(self, _reap, self._pid, self._parent, self.connection)

    def is_ready(self) -> bool:
        """An idle worker says nothing, so if there is something to read, it is the end of a dead one."""
        return os.getpid() == self._parent and not self.connection.poll()

    def kill(self) -> None:
        with self._lock, suppress(ProcessLookupError):
            if self._finalizer.alive:
                os.kill(self._pid, signal.SIGKILL)

    def end(self) -> None:
        with self._lock:
            self._finalizer()


def _reap(pid: int, parent: int, connection: "Connection") -> None:
    if os.getpid() == parent:
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)
    connection.close()


def _serve(store: ox.Store, connection: "Connection") -> NoReturn:
    """Queries run in a second thread, so that this one sees the connection end if the parent dies."""

    def answer(text: str, format_name: str) -> None:
        try:
            last: Message = produce(store, text, format_name, connection.send)
            connection.send(last)
        except BaseException:
            os._exit(1)

    try:
        _detach(connection.fileno())
        while True:
            threading.Thread(target=answer, args=connection.recv()).start()
    finally:
        os._exit(0)


def _detach(kept: int) -> None:
    """Let go of the parent's signals, sockets and pipes. Its files stay open, as a store on disk reads them."""
    gc.disable()
    signal.set_wakeup_fd(-1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in map(int, os.listdir("/dev/fd")):
        with suppress(OSError):
            mode = os.fstat(descriptor).st_mode
            if descriptor != kept and not stat.S_ISREG(mode) and not stat.S_ISDIR(mode):
                os.dup2(nowhere, descriptor)
