"""Running a query in a thread of its own.

Oxigraph's results are bound to the thread that made them, and a thread inside Oxigraph hears no Ctrl-C. This way any
thread can read the rows, and the reader can be interrupted.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import filterfalse
from queue import Empty, Queue

import pyoxigraph as ox

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError
from sparql.backends.oxigraph.documents import Chunks, Message, produce, whole_lines
from sparql.backends.oxigraph.gate import Gate

_MESSAGES_AHEAD = 8
_POLL_SECONDS = 0.1


def run_in_thread(store: ox.Store, gate: Gate, deadline: Deadline, text: str, format_name: str) -> Chunks:
    with _running(store, gate, deadline, text, format_name, _MESSAGES_AHEAD) as chunks:
        yield from chunks


def run_side_by_side(store: ox.Store, gate: Gate, deadline: Deadline, first: str, second: str) -> Chunks:
    """The TSV of two queries that each give a set, without the lines of the second that the first has."""
    with _running(store, gate, deadline, second, "tsv", 0) as later:
        given: set[bytes] = set()
        with _running(store, gate, deadline, first, "tsv", _MESSAGES_AHEAD) as chunks:
            for lines in whole_lines(chunks):
                yield lines + b"\n"
                given.update(lines.split(b"\n"))
        for lines in whole_lines(later):
            yield b"\n".join((*filterfalse(given.__contains__, lines.split(b"\n")), b""))


@contextmanager
def _running(
    store: ox.Store, gate: Gate, deadline: Deadline, text: str, format_name: str, most_ahead: int
) -> Iterator[Chunks]:
    """Once the reader has left, the query ends when it next has something to write. `most_ahead` is 0 for no limit."""
    messages: Queue[Message] = Queue(most_ahead)
    abandoned = threading.Event()

    def send(message: Message) -> None:
        if abandoned.is_set():
            raise BrokenPipeError
        gate.leave()
        messages.put(message)
        gate.enter()

    def work() -> None:
        with gate.entered():
            last = produce(store, text, format_name, send)
        messages.put(last)

    threading.Thread(target=work, name="omq-oxigraph", daemon=True).start()
    try:
        yield _received(messages, deadline)
    finally:
        abandoned.set()
        with suppress(Empty):
            while True:
                messages.get_nowait()


def _received(messages: Queue[Message], deadline: Deadline) -> Chunks:
    while not (message := _next(messages, deadline)).final:
        yield message.chunk
    if message.error:
        raise BackendError(message.error)
    yield message.chunk


def run_here_if_short(store: ox.Store, gate: Gate, deadline: Deadline, text: str, format_name: str) -> Chunks:
    """For a look-up, which takes less time than starting a thread. If its result is long after all, it starts again."""

    def give_up(_: Message) -> None:
        raise BrokenPipeError

    with gate.entered():
        message = produce(store, text, format_name, give_up)
    yield from run_in_thread(store, gate, deadline, text, format_name) if message.error else (message.chunk,)


def _next(messages: Queue[Message], deadline: Deadline) -> Message:
    while True:
        deadline.check()
        with suppress(Empty):
            return messages.get(timeout=_POLL_SECONDS)
