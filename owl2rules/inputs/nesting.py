"""Limits on nesting that would overflow the stack of pyoxigraph's parsers, or their memory."""

import re
from collections.abc import Iterable, Iterator

from owl2rules.base.errors import LimitError

MAX_NESTING = 100
_TRIPLE_TERM = b"<<("

_JSON_START = re.compile(rb'[\s\[]*+\{\s*+"|(?:\s*+\[){%d}' % MAX_NESTING)
_JSON_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_TRIPLE_TERM_TOKEN = re.compile(rb"<<\(|\)>>|\.\n")


def is_json(head: bytes) -> bool:
    return bool(_JSON_START.match(head))


def with_shallow_json(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    depth, open_string = 0, b""
    for chunk in chunks:
        outside, open_string = _split_at_open_string(open_string + chunk)
        for bracket in outside.translate(None, _NOT_BRACKETS):
            depth += 1 if bracket in b"[{" else -1
            if depth > MAX_NESTING:
                raise LimitError(f"{name}: JSON values nest over {MAX_NESTING} deep")
        yield chunk


def _split_at_open_string(text: bytes) -> tuple[bytes, bytes]:
    """What lies outside strings, and a stand-in for the string that the text leaves open, if any."""
    outside, position = [], 0
    while (start := text.find(b'"', position)) >= 0:
        outside.append(text[position:start])
        string = _JSON_STRING.match(text, start)
        if not string:
            backslashes = len(text) - len(text.rstrip(b"\\"))
            return b"".join(outside), b'"' + b"\\" * (backslashes % 2)
        position = string.end()
    return b"".join(outside) + text[position:], b""


def with_shallow_triple_terms(chunks: Iterable[bytes], name: str) -> Iterator[bytes]:
    depth = 0
    for chunk in chunks:
        if b"(" in chunk and _TRIPLE_TERM in chunk:  # The first test is far quicker.
            for token in _TRIPLE_TERM_TOKEN.findall(chunk):
                depth = depth + 1 if token == _TRIPLE_TERM else depth - 1 if token == b")>>" else 0
                if depth > MAX_NESTING:
                    raise LimitError(f"{name}: triple terms nest over {MAX_NESTING} deep")
        yield chunk
