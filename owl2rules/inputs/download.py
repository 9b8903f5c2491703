"""Fetching a document over HTTP, where the user has allowed that."""

import re
from urllib.parse import urljoin

from owl2rules.base.errors import LimitError
from owl2rules.inputs.source import Input

MAX_FETCHED_DOCUMENTS = 1000
MAX_FETCHED_BYTES = 1 << 30
FETCH_TIMEOUT = 30

_LINK = re.compile(r"<([^>]*)>([^<]*)")


class NotFetched(Exception):
    """The argument is the cause."""


class Downloads:
    """Each address is fetched once."""

    def __init__(self) -> None:
        self._fetched: dict[str, Input] = {}
        self._requests = 0

    def get(self, url: str, accept: str) -> Input:
        if url not in self._fetched:
            self._fetched[url] = self._download(url, accept)
        return self._fetched[url]

    def _download(self, url: str, accept: str) -> Input:
        import http.client
        import urllib.request as request

        self._requests += 1
        if self._requests > MAX_FETCHED_DOCUMENTS:
            raise LimitError(f"the imports lead to over {MAX_FETCHED_DOCUMENTS:,} documents")
        opener = request.OpenerDirector()  # The default one would follow a redirect to FTP.
        handlers = request.ProxyHandler, request.HTTPHandler, request.HTTPSHandler, request.HTTPRedirectHandler
        for handler in (*handlers, request.HTTPDefaultErrorHandler, request.HTTPErrorProcessor, request.UnknownHandler):
            opener.add_handler(handler())
        try:
            with opener.open(request.Request(url, headers={"Accept": accept}), timeout=FETCH_TIMEOUT) as reply:
                if reply.headers.get_content_type() == "text/html" and (other := _json_ld_link(reply.headers["Link"])):
                    return self._download(urljoin(reply.url, other), accept)
                content = bytearray()
                while chunk := reply.read(1 << 20):
                    content += chunk
                    if len(content) > MAX_FETCHED_BYTES:
                        raise LimitError(f"{url}: larger than {MAX_FETCHED_BYTES:,} bytes; download it first")
                if reply.length:
                    raise NotFetched("the reply was cut short")
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise NotFetched(str(error)) from None
        document = Input.of_bytes(bytes(content), url, reply.url)
        document.downloads = self
        return document


def _json_ld_link(header: str | None) -> str | None:
    """A page may point to its JSON-LD, as schema.org's does (JSON-LD 1.1, section 6.2)."""
    links = _LINK.findall(header or "")
    return next((url for url, rest in links if "alternate" in rest and "application/ld+json" in rest), None)
