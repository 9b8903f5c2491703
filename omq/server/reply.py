"""A response that a worker thread writes and the event loop sends."""

import asyncio
import io
import time
from collections.abc import Iterable
from concurrent.futures import wait
from tempfile import SpooledTemporaryFile
from urllib.parse import quote

from starlette.types import Scope, Send

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError

WARNING_HEADER = "OMQ-Warning"

_CHUNK_BYTES = 1 << 16
_LARGEST_CHUNK_BYTES = 1 << 19
"""So that a slow client is not taken for one that has stalled."""
_SPOOLED_BYTES = 1 << 22
_WARNING_BYTES = 3000
"""Proxies refuse a response whose headers pass 4 kB."""
_STALL_SECONDS = 60
_POLL_SECONDS = 0.1


class Reply(io.RawIOBase):
    """The first chunk is held back, so that an early failure still gets its status and a short body its length.

    A later failure shows as a missing last chunk. HTTP/1.0 has no chunks, so there the whole body is held back.
    """

    def __init__(self, scope: Scope, send: Send, deadline: Deadline) -> None:
        self.deadline = deadline
        self.media_type = "application/json"
        self.warnings: list[str] = []
        self.started = False
        self.wants_body = scope["method"] != "HEAD"
        self._streams = scope["http_version"] != "1.0"
        self._send = send
        self._loop = asyncio.get_running_loop()
        self._held = SpooledTemporaryFile(_SPOOLED_BYTES)  # noqa: SIM115 - closed with the reply

    def writable(self) -> bool:
        return True

    def write(self, data: bytes) -> int:  # type: ignore[override]
        """Blocks while the client is behind, so that memory stays flat."""
        self.deadline.check()
        if not self._streams or self._held.tell() + len(data) < _CHUNK_BYTES:
            return self._held.write(data)
        self._held.seek(0)
        chunk = self._held.read() + data
        self._held.seek(0)
        self._held.truncate()
        for start in range(0, len(chunk), _LARGEST_CHUNK_BYTES):
            self._hand_over(chunk[start : start + _LARGEST_CHUNK_BYTES])
        return len(data)

    def _hand_over(self, chunk: bytes) -> None:
        sending = asyncio.run_coroutine_threadsafe(self._send_chunk(chunk), self._loop)
        stalled_at = time.monotonic() + _STALL_SECONDS
        try:
            while not wait([sending], _POLL_SECONDS).done:
                self.deadline.check()
                if time.monotonic() > stalled_at:
                    raise LimitError(f"the client read nothing for {_STALL_SECONDS} s")
            sending.result()
        finally:
            sending.cancel()

    async def _send_chunk(self, chunk: bytes) -> None:
        self.deadline.check()  # once it has passed, a refusal may have been sent in this reply's place
        await self._start(length=None)
        await self._send({"type": "http.response.body", "body": chunk, "more_body": True})

    async def finish(self) -> None:
        """Send what is held, once the worker is done."""
        await self._start(self._held.tell() if self.wants_body else None)
        self._held.seek(0)
        while len(chunk := self._held.read(_CHUNK_BYTES)) == _CHUNK_BYTES:
            await self._send({"type": "http.response.body", "body": chunk, "more_body": True})
        await self._send({"type": "http.response.body", "body": chunk})

    async def _start(self, length: int | None) -> None:
        if self.started:
            return
        self.started = True
        charset = "; charset=utf-8" if self.media_type.startswith("text/") else ""
        headers = {
            "Content-Type": self.media_type + charset,
            "Content-Length": "" if length is None else str(length),
            "Cache-Control": "no-cache",
            "Vary": "Accept",
            WARNING_HEADER: warning_header(self.warnings),
        }
        encoded = [(name.lower().encode(), value.encode()) for name, value in headers.items() if value]
        await self._send({"type": "http.response.start", "status": 200, "headers": encoded})

    def close(self) -> None:
        self._held.close()
        super().close()


def warning_header(warnings: Iterable[str]) -> str:
    r"""A list of percent-encoded texts, each cut to its share of the room.

    >>> warning_header(["é, ok\r\nSet-Cookie: a", "100%"])
    '%C3%A9%2C ok%0D%0ASet-Cookie: a, 100%25'
    """
    distinct = dict.fromkeys(warnings)
    return ", ".join(_encoded(warning.strip(), _WARNING_BYTES // len(distinct)) for warning in distinct)


def _encoded(text: str, room: int) -> str:
    pieces = []
    for character in text:
        pieces.append(quote(character, safe=" :;/#?()<>`'=", errors="replace"))
        if (room := room - len(pieces[-1])) < 0:
            return "".join(pieces[:-1]) + "..."
    return "".join(pieces)
