"""The rows of a result, kept in the form that the back end gave them until something reads them."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import closing
from functools import cached_property
from typing import TYPE_CHECKING, BinaryIO, cast

from owl2rules.rdf.terms import constant
from sparql.algebra import Row
from sparql.backend import Solutions
from sparql.results.delimited import csv_text

if TYPE_CHECKING:
    import pyarrow

_WORTH_ARROW = 500
"""Fewer rows are written sooner in Python."""
_AFTER_LITERAL = re.compile(rb"\0(?:@[\w-]+|\^\^<[^>]*>)")
_IRI_WITH_COMMA = re.compile(rb"<[^>,]*+,[^>]*>")
_NOT_PLAIN = re.compile(rb"[,\\\xfe\xff]")


class HeldRows(ABC):
    @abstractmethod
    def __len__(self) -> int: ...

    @cached_property
    @abstractmethod
    def rows(self) -> list[Row]: ...

    @abstractmethod
    def columns(self) -> "list[pyarrow.Array]":
        """Each term as TSV has it."""

    def csv_blocks(self) -> Iterable[bytes] | None:
        """None unless the lines are quicker to make from this form than from `rows`."""
        return None


class Terms(HeldRows):
    def __init__(self, rows: list[Row], width: int) -> None:
        self._rows, self._width = rows, width

    def __len__(self) -> int:
        return len(self._rows)

    @cached_property
    def rows(self) -> list[Row]:
        return self._rows

    def columns(self) -> "list[pyarrow.Array]":
        import pyarrow

        return [pyarrow.array([row[i] for row in self._rows], pyarrow.string()) for i in range(self._width)]


class _Lines(HeldRows):
    """A file that takes a TSV document. It is kept in blocks of whole lines, each small enough for the CPU's cache."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._blocks: list[bytes] = []
        self._rest, self._in_header = bytearray(), True
        self.may_hold_triple_terms = False

    def write(self, data: bytes) -> int:
        if end := data.rfind(b"\n") + 1:
            block, self._rest = b"".join((self._rest, memoryview(data)[:end])), bytearray()
            if self._in_header:
                block, self._in_header = block.partition(b"\n")[2], False
            self._blocks += [block] if block else []
            self.may_hold_triple_terms |= b"(" in block and b"<<(" in block  # the first test is far quicker
        self._rest += data[end:]
        return len(data)

    def __len__(self) -> int:
        return self._count

    def __bool__(self) -> bool:
        return bool(self._blocks)

    @cached_property
    def _count(self) -> int:
        return sum(block.count(b"\n") for block in self._blocks)

    @cached_property
    def rows(self) -> list[Row]:
        from sparql.backends.oxigraph.documents import rows_of_tsv

        return [row for block in self._blocks for row in rows_of_tsv(block[:-1].decode(), self._width)]

    def columns(self) -> "list[pyarrow.Array]":
        import pyarrow
        import pyarrow.compute as pc

        cells = b"".join(self._blocks).replace(b"\n", b"\t").split(b"\t")[:-1]
        texts = (pyarrow.array(cells[i :: self._width], pyarrow.string()) for i in range(self._width))
        return [pc.if_else(pc.equal(column, ""), None, column) for column in texts]

    def csv_blocks(self) -> Iterable[bytes]:
        return map(csv_of_tsv, self._blocks)


class _Table(HeldRows):
    def __init__(self, table: "pyarrow.Table") -> None:
        self._table = table

    def __len__(self) -> int:
        return len(self._table)

    @cached_property
    def rows(self) -> list[Row]:
        columns = ([text and constant(text) for text in column.to_pylist()] for column in self._table.columns)
        return list(zip(*columns, strict=True))

    def columns(self) -> "list[pyarrow.Array]":
        return [column.combine_chunks() for column in self._table.columns]

    def csv_blocks(self) -> Iterable[bytes] | None:
        if len(self) < _WORTH_ARROW:
            return None
        from omq.output.arrow_csv import csv_of_batch

        return map(csv_of_batch, self._table.to_batches())


def hold(solutions: Solutions) -> HeldRows:
    """Read them to their end."""
    width = len(solutions.variables)
    with closing(solutions):
        if width and (table := solutions.arrow_texts()) is not None:
            return _Table(table)
        lines = _Lines(width)
        if not (width and solutions.write_natively("tsv", cast(BinaryIO, lines))):
            return Terms(list(solutions.rows), width)
    return Terms(lines.rows, width) if lines.may_hold_triple_terms else lines  # so that one is refused now


def csv_of_tsv(lines: bytes) -> bytes:
    r"""The quotes part the literals' texts from all else, which is then converted in one piece.

    >>> csv_of_tsv(b'<a:x>\t"b, \\"c\\"!"@en\t\t"<1>"^^<a:t>\n')
    b'a:x,"b, ""c""!",,<1>\r\n'
    """
    if b"\\" in lines:  # UTF-8 has neither of these bytes
        lines = lines.replace(b"\\\\", b"\xfe").replace(b'\\"', b"\xff")
    parts = lines.split(b'"') if b'"' in lines else [lines]
    rest, texts = b"\0".join(parts[::2]), parts[1::2]
    if texts and (b"@" in rest or b"^" in rest):
        rest = _AFTER_LITERAL.sub(b"\0", rest)
    if b"," in rest:
        rest = _IRI_WITH_COMMA.sub(rb'"\g<0>"', rest)
    rest = rest.replace(b"<", b"").replace(b">", b"").replace(b"\t", b",").replace(b"\n", b"\r\n")
    if not texts:
        return rest
    parts[::2] = rest.split(b"\0")
    if _NOT_PLAIN.search(b"".join(texts)):
        parts[1::2] = [_csv_field(text) if _NOT_PLAIN.search(text) else text for text in texts]
    return b"".join(parts)


def _csv_field(escaped: bytes) -> bytes:
    """The escapes of TSV are among JSON's."""
    quoted = b'"%b"' % escaped.replace(b"\xfe", b"\\\\").replace(b"\xff", b'\\"')
    return csv_text(json.loads(quoted.decode(), strict=False)).encode()
