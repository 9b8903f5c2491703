"""One request of the SPARQL 1.1 Protocol, with a body that streams and a socket that a deadline can shut."""

import socket
import threading
import time
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from email.utils import parsedate_to_datetime
from functools import cache
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection, IncompleteRead
from urllib.parse import quote, urljoin
from urllib.request import getproxies, proxy_bypass

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError, hint
from sparql.backends.endpoint.address import Address
from sparql.backends.endpoint.digest import digest_answer

CONNECT_SECONDS = 30.0
SILENCE_SECONDS = 600.0
"""How long a server may send nothing, when the query has no timeout of its own."""

_LONGEST_GET = 2000
_MOST_REDIRECTS = 5
_MOST_RETRIES = 5
_LONGEST_WAIT = 60.0
"""For a busy server, when the query has no timeout of its own."""
_DATASET = ("default-graph-uri=", "named-graph-uri=")
_CHUNK_SIZE = 1 << 16
_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HEADERS = {
    "Accept": "application/sparql-results+json, application/sparql-results+xml;q=0.9",
    "Accept-Encoding": "gzip",
}


class Exchange:
    """The request is sent at once. The reply may be an error; redirects have been followed."""

    def __init__(self, address: Address, query: str, deadline: Deadline) -> None:
        self.address, self._deadline = address, deadline
        self._stopped = threading.Event()
        self._socket: socket.socket | None = None
        self._response: HTTPResponse | None = None
        try:
            with self._guarded():
                self.response = self._patiently(address, "query=" + quote(query, safe=""))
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

    def _patiently(self, address: Address, form: str) -> HTTPResponse:
        """A busy server is asked again when it says, if that is soon enough."""
        for _ in range(_MOST_RETRIES):
            response = self._follow(address, form)
            wait, remaining = retry_after(response), self._deadline.remaining()
            if wait is None or wait >= (_LONGEST_WAIT + 1 if remaining is None else remaining):
                return response
            self.close()
            self._sleep(wait)
        return self._follow(address, form)

    def _sleep(self, seconds: float) -> None:
        hint(f"{self.address} is busy, and asks for a wait of {seconds:.0f} s")
        self._stopped.wait(seconds)
        self._deadline.check()

    def _follow(self, address: Address, form: str) -> HTTPResponse:
        post = len(address.path) + len(address.parameters) + len(form) > _LONGEST_GET
        for _ in range(_MOST_REDIRECTS + 1):
            response = self._authorised(address, form, post)
            if response.status in (405, 414) and not post:
                post = True
            elif response.status in (301, 302, 303, 307, 308) and (location := response.getheader("Location")):
                address = _redirected(address, location)
            else:
                return response
        raise BackendError(f"{self.address} redirects too many times")

    def _authorised(self, address: Address, form: str, post: bool) -> HTTPResponse:
        first = None if address.wants_digest.is_set() else address.authorization
        response = self._send(address, form, post, first)
        if response.status != 401 or not address.login:
            return response
        if first and not response.getheader("WWW-Authenticate"):  # Virtuoso has a challenge only for the anonymous
            response = self._send(address, form, post, None)
            if response.status != 401:
                raise BackendError(f"{address} answered HTTP 401: the credentials were not accepted")
        challenges, method = response.headers.get_all("WWW-Authenticate", []), "POST" if post else "GET"
        if (answer := digest_answer(challenges, address.login, method, _target(address, form, post))) is None:
            return response
        address.wants_digest.set()
        return self._send(address, form, post, answer)

    def _send(self, address: Address, form: str, post: bool, authorization: str | None) -> HTTPResponse:
        self.close()
        headers = _HEADERS | {"User-Agent": address.user_agent or _own_user_agent()}
        if authorization:
            headers["Authorization"] = authorization
        connection, prefix = _connection(address, min(CONNECT_SECONDS, self._patience()), headers)
        connection.connect()
        self._socket = connection.sock
        connection.sock.settimeout(self._patience())
        self._deadline.check()
        if post:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        connection.request(
            "POST" if post else "GET", prefix + _target(address, form, post), form if post else None, headers
        )
        self._response = connection.getresponse()
        return self._response

    def _patience(self) -> float:
        remaining = self._deadline.remaining()
        return SILENCE_SECONDS if remaining is None else remaining + 0.05

    def _interrupt(self) -> None:
        self._stopped.set()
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


def _target(address: Address, form: str, post: bool) -> str:
    parameters = "&".join(filter(None, (address.parameters, "" if post else form)))
    return address.path + (f"?{parameters}" if parameters else "")


def retry_after(response: HTTPResponse) -> float | None:
    """The seconds that a busy server asks for, as a number or as a date."""
    text = response.getheader("Retry-After", "").strip() if response.status in (429, 503) else ""
    try:
        return float(text) if text.isdecimal() else max(0.0, parsedate_to_datetime(text).timestamp() - time.time())
    except (ValueError, OverflowError):
        return None


@cache
def _own_user_agent() -> str:
    from importlib.metadata import version

    return f"rdflib-omq/{version('rdflib-omq')}"


def _redirected(address: Address, location: str) -> Address:
    """Credentials go only to the scheme, host and port that they were given for. The dataset goes anywhere."""
    try:
        target = Address.parse(urljoin(str(address), location))
    except (InputError, ValueError):
        raise BackendError(f"{address} redirects to something that is not an http or https URL") from None
    own = [part for part in target.parameters.split("&") if part and not part.startswith("query=")]
    dataset = [part for part in address.parameters.split("&") if part.startswith(_DATASET)]
    parameters = "&".join(own if any(part.startswith(_DATASET) for part in own) else own + dataset)
    if target.origin != address.origin:
        return replace(target, parameters=parameters, authorization=None, login=None, user_agent=address.user_agent)
    return replace(address, path=target.path, parameters=parameters if own else address.parameters)


def _connection(address: Address, timeout: float, headers: dict[str, str]) -> tuple[HTTPConnection, str]:
    """A connection, by way of the proxy that the environment names, and what must precede the path on it."""
    kind = HTTPSConnection if address.scheme == "https" else HTTPConnection
    url = getproxies().get(address.scheme)
    if (
        not url
        or address.host in _LOOPBACK
        or proxy_bypass(address.host)
        or proxy_bypass(f"{address.host}:{address.port}")
    ):
        return kind(address.host, address.port, timeout=timeout), ""
    proxy = Address.parse(url if "://" in url else f"http://{url}")
    credentials = {"Proxy-Authorization": proxy.authorization} if proxy.authorization else {}
    connection = kind(proxy.host, proxy.port, timeout=timeout)
    if address.scheme == "http":
        headers.update(credentials)
        return connection, address.origin
    connection.set_tunnel(address.host, address.port, credentials)
    return connection, ""
