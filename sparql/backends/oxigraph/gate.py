"""Keeps a fork apart from the threads that are inside Oxigraph, whose locks the child could never release."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from owl2rules.base.deadline import Deadline

_POLL_SECONDS = 0.001


class Gate:
    """Only queries need pass it: a look-up of quads holds the interpreter's lock, as a fork does."""

    def __init__(self) -> None:
        self._door = threading.Lock()
        self._inside: set[int] = set()

    def enter(self) -> None:
        with self._door:
            self._inside.add(threading.get_ident())

    def leave(self) -> None:
        self._inside.discard(threading.get_ident())

    @contextmanager
    def entered(self) -> Iterator[None]:
        self.enter()
        try:
            yield
        finally:
            self.leave()

    @contextmanager
    def emptied(self, deadline: Deadline) -> Iterator[None]:
        with self._door:
            while self._inside:
                deadline.check()
                time.sleep(_POLL_SECONDS)
            yield
