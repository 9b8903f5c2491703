"""One request of the SPARQL 1.1 Protocol, with a body that streams and a socket that a deadline can shut."""

import socket
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection, IncompleteRead
from urllib.parse import quote, urljoin
from urllib.request import getproxies, proxy_bypass

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError
from sparql.backends.endpoint.address import Address

CONNECT_SECONDS = 30.0
SILENCE_SECONDS = 600.0
"""How long a server may send nothing, when the query has no timeout of its own."""

_LONGEST_GET = 2000
_MOST_REDIRECTS = 5
_CHUNK_SIZE = 1 << 16
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HEADERS = {
    "Accept": "application/sparql-results+json, application/sparql-results+xml;q=0.9",
    "Accept-Encoding": "gzip",
    "User-Agent": "rdflib-omq",
}


class Exchange:
    """The request is sent at once. The reply may be an error; redirects have been followed."""

    def __init__(self, address: Address, query: str, deadline: Deadline) -> None:
        self.address, self._deadline = address, deadline
        self._socket: socket.socket | None = None
        self._response: HTTPResponse | None = None
        try:
            with self._guarded():
                self.response = self._follow(address, "query=" + quote(query, safe=""))
        except BaseException:
            self.close()
            raise

    def chunks(self) -> Generator[bytes, None, None]:
        gzipped = self.response.getheader("Content-Encoding", "").lower() in ("gzip", "x-gzip")
        with self._guarded():
            yield from self._inflated() if gzipped else self._raw()
        self._deadline.check()

    def complaint(self) -> str:
        """The start of an error's body."""
        body = b""
        with suppress(BackendError):
            for chunk in self.chunks():
                if len(body := body + chunk) > _CHUNK_SIZE:
                    break
        return body.decode(errors="replace")

    def close(self) -> None:
        for resource in (self._response, self._socket):
            if resource:
                resource.close()

    def _raw(self) -> Iterator[bytes]:
        while chunk := self.response.read1(_CHUNK_SIZE):
            self._deadline.check()
            yield chunk
        if self.response.length:
            raise IncompleteRead(b"")

    def _inflated(self) -> Iterator[bytes]:
        inflater = zlib.decompressobj(16 + zlib.MAX_WBITS)
        for chunk in self._raw():
            while inflated := inflater.decompress(chunk, _CHUNK_SIZE):
                yield inflated
                chunk = inflater.unconsumed_tail
        if not inflater.eof:
            raise IncompleteRead(b"")

    def _follow(self, address: Address, form: str) -> HTTPResponse:
        post = len(address.path) + len(address.parameters) + len(form) > _LONGEST_GET
        for _ in range(_MOST_REDIRECTS + 1):
            self.close()
            response = self._response = self._send(address, form, post=post)
            if response.status in (405, 414) and not post:
                post = True
            elif response.status in (301, 302, 303, 307, 308) and (location := response.getheader("Location")):
                address = _redirected(address, location)
            else:
                return response
        raise BackendError(f"{self.address} redirects too many times")

    def _send(self, address: Address, form: str, *, post: bool) -> HTTPResponse:
        headers = _HEADERS | ({"Authorization": address.authorization} if address.authorization else {})
        parameters = "&".join(filter(None, (address.parameters, "" if post else form)))
        connection, prefix = _connection(address, min(CONNECT_SECONDS, self._patience()), headers)
        connection.connect()
        self._socket = connection.sock
        connection.sock.settimeout(self._patience())
        self._deadline.check()
        target = prefix + address.path + (f"?{parameters}" if parameters else "")
        if post:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        connection.request("POST" if post else "GET", target, form if post else None, headers)
        return connection.getresponse()

    def _patience(self) -> float:
        remaining = self._deadline.remaining()
        return SILENCE_SECONDS if remaining is None else remaining + 0.05

    def _interrupt(self) -> None:
        if self._socket:
            with suppress(OSError):
                socket.socket.shutdown(self._socket, socket.SHUT_RDWR)  # beneath TLS, which the reader is inside

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with self._deadline.interrupting(self._interrupt):
                yield
        except TimeoutError:
            raise BackendError(f"{self.address} did not answer in time") from None
        except (IncompleteRead, zlib.error):
            raise BackendError(f"the reply of {self.address} was cut short") from None
        except (OSError, HTTPException) as error:
            cause = self.address.quoted(getattr(error, "strerror", None) or str(error) or type(error).__name__)
            raise BackendError(f"the request to {self.address} failed: {cause}") from None


def _redirected(address: Address, location: str) -> Address:
    """Credentials go only to the scheme, host and port that they were given for."""
    try:
        target = Address.parse(urljoin(str(address), location))
    except (InputError, ValueError):
        raise BackendError(f"{address} redirects to something that is not an http or https URL") from None
    parameters = "&".join(part for part in target.parameters.split("&") if not part.startswith("query="))
    if target.origin != address.origin:
        return replace(target, parameters=parameters, authorization=None)
    return replace(address, path=target.path, parameters=parameters or address.parameters)


def _connection(address: Address, timeout: float, headers: dict[str, str]) -> tuple[HTTPConnection, str]:
    """A connection, by way of the proxy that the environment names, and what must precede the path on it."""
    kind = HTTPSConnection if address.scheme == "https" else HTTPConnection
    url = getproxies().get(address.scheme)
    if not url or address.host in _LOOPBACK or proxy_bypass(address.host):
        return kind(address.host, address.port, timeout=timeout), ""
    proxy = Address.parse(url if "://" in url else f"http://{url}")
    credentials = {"Proxy-Authorization": proxy.authorization} if proxy.authorization else {}
    connection = kind(proxy.host, proxy.port, timeout=timeout)
    if address.scheme == "http":
        headers.update(credentials)
        return connection, address.origin
    connection.set_tunnel(address.host, address.port, credentials)
    return connection, ""
