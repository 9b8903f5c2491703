"""Work and clients that misbehave, with no socket."""

import asyncio
import threading
from types import SimpleNamespace
from weakref import WeakSet

from omq.server import reply
from omq.server.jobs import Jobs
from owl2rules.base.collector import collector_paused
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import InputError, LimitError, Place


def respond(work, *, timeout=None, on_send=lambda: None, reads=True):
    """The messages sent to the client, and those logged."""
    sent, logged = [], []
    session = SimpleNamespace(deadline=lambda cancellable: Deadline(timeout, cancellable=cancellable))

    async def send(message):
        sent.append(message)
        on_send()
        if "body" in message and not reads:
            await asyncio.Future()

    response = Jobs(session, 1, logged.append).response(work)
    asyncio.run(response({"type": "http", "method": "GET", "http_version": "1.1"}, asyncio.Future, send))
    return sent, "\n".join(logged)


def test_a_client_that_stops_reading_loses_its_place(monkeypatch):
    monkeypatch.setattr(reply, "_STALL_SECONDS", 0.01)
    sent, log = respond(lambda output: output.write(bytes(10**6)), reads=False)
    assert "the client read nothing" in log
    assert all(message["more_body"] for message in sent[1:])


def test_the_timeout_is_answered_while_the_back_end_is_still_deaf_to_it():
    answered = threading.Event()

    def work(output):
        answered.wait(30)
        output.write(bytes(10**6))

    sent, _ = respond(work, timeout=0.01, on_send=answered.set)
    assert [message.get("status") or message["body"] for message in sent] == [
        504,
        b"the timeout of 0.01 s was reached\n",
    ]


def test_a_stopped_query_is_freed_without_the_cycle_collector():
    held = WeakSet()

    def work(output):
        held.add(table := threading.Event())

        def read():
            raise LimitError(f"stopped in {table}")

        read()

    with collector_paused():
        (start, _), _ = respond(work)
        assert (start["status"], list(held)) == (422, [])


def test_an_excerpt_of_a_local_file_stays_on_the_server():
    def work(output):
        output.write(b"half")
        raise InputError("bad", Place("mapping.ttl", 1), text="private line")

    (start, body), log = respond(work)
    assert start["status"] == 500
    assert "private line" in log
    assert not any(word in body["body"] for word in (b"private", b"mapping", b"half"))
