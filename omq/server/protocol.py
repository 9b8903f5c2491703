"""Reading the query operation of the SPARQL 1.1 Protocol (section 2.1) from an HTTP request."""

import asyncio
from email.message import Message
from typing import TypeAlias
from urllib.parse import parse_qs

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.requests import Request as HttpRequest

from omq.requests import Request
from owl2rules.rdf.iris import NOT_IN_IRI, is_absolute
from owl2rules.rdf.terms import IRI
from sparql.algebra import Dataset

Parameters: TypeAlias = dict[str, list[str]]

_FORM, _QUERY, _UPDATE = "application/x-www-form-urlencoded", "application/sparql-query", "application/sparql-update"
_READ_ONLY = "this endpoint answers queries, and never changes data"
_UPLOAD_SECONDS = 30
_RDFLIB_DEFAULT = IRI("urn:x-rdflib:default")
"""What rdflib's `Dataset` sends for the default graph."""


async def read_parameters(http: HttpRequest, max_bytes: int) -> Parameters:
    """Those of the URL and those of the body. A body that is the query itself counts as the parameter `query`."""
    if len(http.scope["query_string"]) > max_bytes:
        raise HTTPException(414, f"the URL is longer than the limit of {max_bytes:,} bytes")
    parameters = _form(http.scope["query_string"])
    if http.method == "POST":
        media_type = _posted_type(http)
        body = await _body(http, max_bytes)
        for name, values in (_form(body) if media_type == _FORM else {"query": [_text(body)]}).items():
            parameters.setdefault(name, []).extend(values)
    if "update" in parameters:
        raise HTTPException(403, _READ_ONLY)
    return parameters


def request_of(parameters: Parameters) -> Request:
    queries = parameters.get("query", [])
    if len(queries) != 1:
        raise HTTPException(400, f"a request needs one `query` parameter, and this one has {len(queries)}")
    default, named = _graphs(parameters, "default-graph-uri"), _graphs(parameters, "named-graph-uri")
    if default == (_RDFLIB_DEFAULT,) and not named:
        default = ()
    return Request(queries[0], dataset=Dataset(default, named) if default or named else None)


def _graphs(parameters: Parameters, name: str) -> tuple[IRI, ...]:
    """Forms send the parameter empty when the user named no graph."""
    values = dict.fromkeys(filter(None, parameters.get(name, ())))
    for value in values:
        if not is_absolute(value) or NOT_IN_IRI.search(value):
            raise HTTPException(400, f"{name} must be an absolute IRI, not {value[:100]!r}")
    return tuple(map(IRI, values))


def _posted_type(http: HttpRequest) -> str:
    header = Message()
    header["content-type"] = http.headers.get("content-type", "")
    media_type = header.get_content_type()
    if media_type == _UPDATE:
        raise HTTPException(403, _READ_ONLY)
    if media_type not in (_FORM, _QUERY):
        raise HTTPException(415, f"the Content-Type of a POST must be {_QUERY} or {_FORM}")
    if header.get_content_charset("utf-8") not in ("utf-8", "utf8", "us-ascii") and media_type == _QUERY:
        raise HTTPException(415, "the query must be sent as UTF-8")
    if http.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "the request must not be compressed")
    return media_type


async def _body(http: HttpRequest, max_bytes: int) -> bytes:
    too_large = HTTPException(413, f"the request is larger than the limit of {max_bytes:,} bytes")
    if int(http.headers.get("content-length", 0)) > max_bytes:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_UPLOAD_SECONDS):
            async for chunk in http.stream():
                body += chunk
                if len(body) > max_bytes:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "the request did not arrive whole in time", {"Connection": "close"}) from None
    return bytes(body)


def _form(encoded: bytes) -> Parameters:
    try:
        return parse_qs(encoded.decode(), keep_blank_values=True, errors="strict")
    except UnicodeDecodeError:
        raise HTTPException(400, "a parameter is not valid UTF-8") from None


def _text(body: bytes) -> str:
    try:
        return body.decode()
    except UnicodeDecodeError as error:
        raise HTTPException(400, f"the query is not valid UTF-8, at byte {error.start:,}") from None
