"""RDF/XML's `xml:lang=""`, which says that a text has no language. pyoxigraph refuses it, so a tag stands in."""

import re
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import pyoxigraph as ox

from owl2rules.inputs.streams import CHUNK_SIZE

_EMPTY = re.compile(rb"""xml:lang\s*=\s*(["'])(?=\1)""")
_STAND_IN = "x-omq-none"


class EmptyLanguages:
    def __init__(self) -> None:
        self._found = False

    def filled(self, file: BinaryIO) -> Iterator[bytes]:
        while chunk := file.read(CHUNK_SIZE) + file.readline(CHUNK_SIZE):
            chunk, count = _EMPTY.subn(rb"\g<0>" + _STAND_IN.encode(), chunk)
            self._found |= count > 0
            yield chunk

    def emptied(self, quads: Iterable[ox.Quad]) -> Iterator[ox.Quad]:
        for quad in quads:
            if self._found and type(literal := quad.object) is ox.Literal and _STAND_IN in str(literal):
                yield ox.Quad(quad.subject, quad.predicate, _emptied(literal))
            else:
                yield quad


def _emptied(literal: ox.Literal) -> ox.Literal:
    """The attribute may also have been part of the text."""
    text = literal.value.replace(_STAND_IN, "")
    if literal.language is None:
        return ox.Literal(text, datatype=literal.datatype)
    return ox.Literal(text, language=None if literal.language == _STAND_IN else literal.language)
