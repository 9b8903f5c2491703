"""A query's result as a stream of bytes, which is all that crosses from Oxigraph's thread or process, and its rows."""

import re
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from itertools import chain, repeat
from typing import BinaryIO, NamedTuple, TypeAlias

import pyoxigraph as ox

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql.algebra import Row
from sparql.backend import Solutions
from sparql.parser.terms import number

Chunks: TypeAlias = Generator[bytes, None, None]

_FORMATS = {"tsv": ox.QueryResultsFormat.TSV, "csv": ox.QueryResultsFormat.CSV, "json": ox.QueryResultsFormat.JSON}
_CHUNK_SIZE = 1 << 15
_KINDS: dict[str, type[Constant]] = {"<": IRI, "_": BlankNode, '"': Literal}
_LEFT_UNESCAPED = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")


class Message(NamedTuple):
    """Part of a document. The last message is final, and has an error if the document is not whole."""

    chunk: bytes
    final: bool = False
    error: str | None = None


class _Sink:
    """Gathers small writes, so that a short result is a single message."""

    def __init__(self, send: Callable[[Message], object]) -> None:
        self._send = send
        self.pending = bytearray()

    def write(self, data: bytes) -> int:
        self.pending += data
        if len(self.pending) >= _CHUNK_SIZE:
            chunk, self.pending = bytes(self.pending), bytearray()
            self._send(Message(chunk))
        return len(data)

    def flush(self) -> None:
        pass


def produce(store: ox.Store, text: str, format_name: str, send: Callable[[Message], object]) -> Message:
    """Run the query, `send` all but the last message, and return that. A `send` that raises ends the query."""
    sink = _Sink(send)
    try:
        found = store.query(text)
        assert isinstance(found, ox.QuerySolutions)
        found.serialize(sink, _FORMATS[format_name])  # type: ignore[arg-type]
    except BaseException as error:  # a panic in Rust is no `Exception`
        return Message(b"", True, f"Oxigraph failed: {error or type(error).__name__}")
    return Message(bytes(sink.pending), True)


class OxigraphSolutions(Solutions):
    """Nothing runs until the rows are read or written, since only then is the format known."""

    def __init__(self, variables: tuple[Variable, ...], run_as: Callable[[str], Chunks], *, same_header: bool) -> None:
        self._run_as, self._same_header = run_as, same_header
        self._batches = _batches(run_as, len(variables))
        super().__init__(variables, chain.from_iterable(self._batches))

    def write_natively(self, format_name: str, output: BinaryIO) -> bool:
        if not self._same_header or format_name not in _FORMATS:
            return False
        with closing(self._run_as(format_name)) as chunks:
            for chunk in chunks:
                output.write(chunk)
        if format_name == "json":
            output.write(b"\n")
        return True

    def close(self) -> None:
        self._batches.close()


def _batches(run_as: Callable[[str], Chunks], width: int) -> Generator[Iterator[Row], None, None]:
    """Splitting TSV is several times faster than reading Oxigraph's own objects."""
    with closing(run_as("tsv")) as chunks:
        for place, lines in enumerate(whole_lines(chunks)):
            if place == 0:
                _, newline, lines = lines.partition(b"\n")
                if not newline:
                    continue
            yield rows_of_tsv(lines.decode(), width)


def whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Blocks of one or more lines, without the last line break."""
    pending: list[bytes] = []
    for chunk in chunks:
        lines, newline, rest = chunk.rpartition(b"\n")
        if newline:
            yield b"".join((*pending, lines))
            pending.clear()
        pending.append(rest)


def rows_of_tsv(lines: str, width: int) -> Iterator[Row]:
    if width == 0:
        return repeat((), lines.count("\n") + 1)
    has_quotes = '"' in lines
    if has_quotes:
        lines = _LEFT_UNESCAPED.sub(lambda found: Literal(found[0])[1:-1], lines)
    cells = lines.replace("\n", "\t").split("\t")
    if "<<(" in lines and any(cell.startswith("<<(") for cell in cells):
        raise UnsupportedError("a result holds an RDF 1.2 triple term, and those are not supported")
    only_iris = not has_quotes and lines.count("<") == len(cells)
    terms: Iterator[Constant | None] = map(str.__new__, repeat(IRI), cells) if only_iris else map(_term, cells)
    return zip(*[terms] * width, strict=True)


def _term(cell: str) -> Constant | None:
    if kind := _KINDS.get(cell[:1]):
        return str.__new__(kind, cell)
    return None if not cell else Literal(cell, XSD.boolean) if cell[0] in "tf" else number(cell)
