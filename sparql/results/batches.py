"""Rows are written a batch at a time, so that most of the work is done by a few calls on long strings."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import BinaryIO

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.iris import NOT_IN_IRI
from owl2rules.rdf.terms import IRI, Constant, Literal, constant
from sparql.algebra import Row

_BATCH_SIZE = 1000
_BYTES_NOT_IN_IRI = bytes(code for code in range(128) if NOT_IN_IRI.match(chr(code)))


def batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    remaining = iter(rows)
    while batch := list(islice(remaining, _BATCH_SIZE)):
        yield batch


def turtle_batches(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """For formats that put IRIs in `<>`. Some stores allow any text as an IRI, and it must not get out of those."""
    for batch in batches(rows):
        terms = list(chain.from_iterable(batch))
        iris = [term for term in terms if type(term) is IRI]
        iris += [term.datatype for term in terms if type(term) is Literal and term[-1] == ">"]
        text = "".join(iris).encode(errors="replace")
        if len(text) - len(text.translate(None, _BYTES_NOT_IN_IRI)) == len("<>") * len(iris):
            yield batch
        else:
            yield [tuple(term and _escaped(term) for term in row) for row in batch]


def write_all(pieces: Iterable[str], output: BinaryIO) -> None:
    for piece in pieces:
        try:
            encoded = piece.encode()
        except UnicodeEncodeError as error:
            code = ord(piece[error.start])
            raise UnsupportedError(f"a result holds the lone surrogate U+{code:04X}, which UTF-8 cannot") from None
        output.write(encoded)


def unicode_escape(found: re.Match[str]) -> str:
    code = ord(found[0])
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"


def _escaped(term: Constant) -> Constant:
    if isinstance(term, IRI):
        return IRI(NOT_IN_IRI.sub(unicode_escape, term.value))
    if isinstance(term, Literal) and term[-1] == ">":
        return constant(term.removesuffix(term.datatype) + _escaped(term.datatype))
    return term
