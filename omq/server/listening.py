"""The socket, and uvicorn on it."""

import logging
import os
import signal
import socket
from ipaddress import ip_address

import uvicorn

from omq.server.app import build_app
from omq.server.jobs import Jobs
from omq.server.page import Page
from omq.server.policy import Policy
from omq.session import Session
from owl2rules.base.errors import InputError, Warn

_HEADER_BYTES = 1 << 16
_SHUTDOWN_SECONDS = 3
_EXPECTED = ("ASGI callable returned without", "Cancel 0 running")
"""What uvicorn says of a response that we abandon on purpose."""


def listen(host: str, port: int) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        cause = os.strerror(number) if number > 0 else "no such host"
        raise InputError(f"cannot listen on {host}, port {port}: {cause}", hint="see --host and --port") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # asyncio sets it only on sockets that it makes
    return listener


def is_loopback(listener: socket.socket) -> bool:
    return ip_address(listener.getsockname()[0]).is_loopback


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


class Server(uvicorn.Server):
    """`log` hears of failed queries; `ready` gets the address once requests are answered."""

    def __init__(self, session: Session, page: Page, policy: Policy, log: Warn, ready: Warn) -> None:
        self._jobs, self._ready = Jobs(session, policy.max_queries, log), ready
        config = uvicorn.Config(
            build_app(session, self._jobs, page, policy),
            http="h11",
            loop="asyncio",
            ws="none",
            lifespan="off",
            interface="asgi3",
            log_config=None,
            log_level="error",
            access_log=False,
            server_header=False,
            h11_max_incomplete_event_size=policy.max_bytes + _HEADER_BYTES,
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        super().__init__(config)

    def run_until_stopped(self, listener: socket.socket) -> None:
        """uvicorn raises the signal that stopped it once more, which must not end us before the session is closed."""
        logging.getLogger("uvicorn.error").addFilter(lambda record: not record.getMessage().startswith(_EXPECTED))
        handlers = {number: signal.signal(number, self.handle_exit) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            self.run([listener])
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        for listener in sockets or ():
            self._ready(address_of(listener))

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._jobs.stop()
        await super().shutdown(sockets)
