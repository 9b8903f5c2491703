"""Reading SPARQL results in JSON or XML as they arrive. A document that stops early is an error, never fewer rows."""

import codecs
import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, TypeAlias
from xml.parsers import expat

Binding: TypeAlias = dict[str, dict[str, str]]
"""A solution as the JSON format has it."""

_RESULTS = "http://www.w3.org/2005/sparql-results#"
_LANGUAGE = "http://www.w3.org/XML/1998/namespace lang"
_SPACE = re.compile(r"[ \t\r\n]*")
_LARGEST_ROW = 1 << 27


class BadReply(Exception):
    """The argument completes the sentence "the reply ..."."""


CUT_SHORT = "was cut short, or is malformed"
NOT_A_RESULT = "is not a SPARQL SELECT result in JSON or XML"


def read_bindings(chunks: Iterator[bytes]) -> Iterator[Binding]:
    """The format is told from the content, since servers often label it wrongly."""
    head = b""
    while not (start := head.removeprefix(codecs.BOM_UTF8).lstrip()[:4]) or len(head) < len(codecs.BOM_UTF8):
        if not (chunk := next(chunks, b"")) or len(head) > _LARGEST_ROW:
            raise BadReply(NOT_A_RESULT if head.strip() else "is empty")
        head += chunk
    if start[:1] not in b"{<":
        raise BadReply(NOT_A_RESULT)
    whole = chain([head], chunks)
    return _JsonReader(whole).bindings() if start.startswith(b"{") else _XmlReader().bindings(whole)


class _JsonReader:
    """Walks the outer objects by hand, and leaves each solution to the standard decoder."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._texts = codecs.iterdecode(chunks, "utf-8-sig")
        self._decode = json.JSONDecoder(strict=False).raw_decode
        self._text, self._at = "", 0

    def bindings(self) -> Iterator[Binding]:
        found = False
        for key in self._keys():
            if key != "results" or self._peek() != "{":
                self._value()
                continue
            for inner_key in self._keys():
                if inner_key != "bindings":
                    self._value()
                    continue
                found = True
                for _ in self._items("[", "]"):
                    yield self._value()
        if not found:
            raise BadReply(NOT_A_RESULT)
        if self._peek():
            raise BadReply("goes on after the result, so the server may have failed part of the way")

    def _keys(self) -> Iterator[Any]:
        for _ in self._items("{", "}"):
            key = self._value()
            self._expect(":")
            yield key

    def _items(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening)
        if self._peek() != closing:
            yield
            while self._peek() == ",":
                self._at += 1
                yield
        self._expect(closing)

    def _expect(self, character: str) -> None:
        if self._peek() != character:
            raise BadReply(CUT_SHORT)
        self._at += 1

    def _peek(self) -> str:
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = self._decode(self._text, self._at)
                # A number at the end of what has arrived may go on.
                if not isinstance(value, int | float) or self._text[end:].lstrip("+-.eE"):
                    self._at = end
                    return value
            except (ValueError, RecursionError):
                pass
            if not self._read_more():
                raise BadReply(CUT_SHORT)

    def _read_more(self) -> bool:
        """At least double what is pending, so that a long value is decoded in linear time."""
        pending = len(self._text) - self._at
        if pending > _LARGEST_ROW:
            return False
        pieces, size = [self._text[self._at :]], 0
        try:
            while size <= pending and (piece := next(self._texts, "")):
                pieces.append(piece)
                size += len(piece)
        except UnicodeDecodeError:
            raise BadReply("is not UTF-8, or was cut short") from None
        self._text, self._at = "".join(pieces), 0
        return size > 0


class _XmlReader:
    def __init__(self) -> None:
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.StartDoctypeDeclHandler = self._doctype
        self._text: list[str] = []
        self._parser.CharacterDataHandler = self._text.append
        self._done: list[Binding] = []
        self._binding: Binding = {}
        self._term: dict[str, str] = {}
        self._started = self._found = False

    def bindings(self, chunks: Iterator[bytes]) -> Iterator[Binding]:
        for chunk in chain(chunks, [b""]):
            try:
                self._parser.Parse(chunk, not chunk)
            except (expat.ExpatError, LookupError, ValueError):
                raise BadReply(CUT_SHORT if self._started else NOT_A_RESULT) from None
            yield from self._done
            self._done.clear()
        if not self._found:
            raise BadReply(NOT_A_RESULT)

    def _doctype(self, name: str, *_: object) -> None:
        """No result has one, and refusing it shuts out entities."""
        raise BadReply("is a web page, not a SPARQL result" if name.lower() == "html" else NOT_A_RESULT)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.removeprefix(_RESULTS + " ")
        if not self._started and name != "sparql":
            self._doctype(tag.rpartition(" ")[2])
        self._started = True
        self._text.clear()
        if name == "results":
            self._found = True
        elif name == "result":
            self._binding = {}
        elif name == "binding":
            self._term = self._binding[attributes["name"]] = {}
        elif name in ("uri", "bnode", "literal", "triple", "unbound") and not self._term:
            self._term.update(attributes, type=name)
            self._term["xml:lang"] = attributes.get(_LANGUAGE, "")

    def _end(self, tag: str) -> None:
        name = tag.removeprefix(_RESULTS + " ")
        if name == "result":
            self._done.append({key: term for key, term in self._binding.items() if term.get("type") != "unbound"})
        elif name in ("uri", "bnode", "literal"):
            self._term["value"] = "".join(self._text)
