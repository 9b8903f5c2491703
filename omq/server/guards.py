"""What every request passes before it reaches a route."""

import hmac
import re
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from omq.server.refusals import refusal

_HOST = re.compile(r"(?:\[(?P<bracketed>[^\]]+)\]|(?P<plain>[^:]+?)\.?)(?::\d*)?")
_SAFE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class SafeHeaders:
    """Unless a route says otherwise, a browser runs nothing that a response holds."""

    app: ASGIApp

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _SAFE_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self.app(scope, receive, send_safely)


@dataclass(frozen=True)
class HostGuard:
    """Stops DNS rebinding, by which a web page reaches a private server under the page's own host name."""

    app: ASGIApp
    hosts: tuple[str, ...] | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        host = Headers(scope=scope).get("host")
        if self.hosts is None or host is None or _is_ours(host, self.hosts):
            await self.app(scope, receive, send)
        else:
            cause = "this server does not answer to that host name; `omq serve --allow-host NAME` adds one"
            await refusal(403, cause)(scope, receive, send)


def _is_ours(host: str, names: tuple[str, ...]) -> bool:
    """Nobody can rebind an address.

    >>> [_is_ours(host, ("Kb.example",)) for host in ("[::1]:80", "kb.example.", "localhost.example", "")]
    [True, True, False, False]
    """
    if not (found := _HOST.fullmatch(host.lower())):
        return False
    name = found["bracketed"] or found["plain"]
    with suppress(ValueError):
        ip_address(name)
        return True
    return name == "localhost" or name in map(str.lower, names)


@dataclass(frozen=True, repr=False)
class TokenGuard:
    app: ASGIApp
    token: str | None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scheme, _, given = Headers(scope=scope).get("authorization", "").partition(" ")
        if self.token is None or (
            scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), self.token.encode())
        ):
            await self.app(scope, receive, send)
        else:
            cause = "this server needs its token, as `Authorization: Bearer TOKEN`"
            await refusal(401, cause, {"WWW-Authenticate": 'Bearer realm="omq"'})(scope, receive, send)
