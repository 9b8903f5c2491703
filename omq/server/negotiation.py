"""Choosing the format of a response from its request's Accept header (RFC 9110, section 12.5.1)."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from starlette.exceptions import HTTPException

from sparql.results import MEDIA_TYPES, ROW_FORMATS, TRIPLE_FORMATS

FOR_ROWS = {
    **{MEDIA_TYPES[name]: name for name in ROW_FORMATS},
    "application/json": "json",
    "application/xml": "xml",
    "text/xml": "xml",
}
FOR_TRIPLES = {
    **{MEDIA_TYPES[name]: name for name in TRIPLE_FORMATS},
    "application/x-turtle": "ttl",
    "text/n3": "ttl",
    "text/plain": "nt",
}
"""Among media types that a client likes equally, the first wins."""

_QUALITY = re.compile(r";\s*q\s*=\s*([01]?\.\d+|[01])")


class Format(NamedTuple):
    media_type: str
    name: str


def negotiate(accept: str, offers: Mapping[str, str]) -> Format:
    """
    >>> negotiate("text/*;q=0.5, text/csv;q=0, */*;q=0.1", FOR_ROWS)
    Format(media_type='text/tab-separated-values', name='tsv')
    """
    qualities: dict[str, float] = {}
    for item in (accept.strip() or "*/*").lower().split(","):
        given = _QUALITY.search(item)
        qualities.setdefault(item.partition(";")[0].strip(), float(given[1]) if given else 1.0)

    def liking(media_type: str) -> tuple[float, int]:
        """The most specific range decides, and a type that the client names beats one that it merely allows."""
        ranges = (media_type, media_type.partition("/")[0] + "/*", "*/*")
        return next(((qualities[found], -rank) for rank, found in enumerate(ranges) if found in qualities), (0.0, 0))

    best = max(offers, key=liking)
    if not liking(best)[0]:
        raise HTTPException(406, f"this result can be sent as: {', '.join(offers)}")
    return Format(best, offers[best])
