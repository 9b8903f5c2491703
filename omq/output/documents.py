"""A result as a document for a file or a terminal."""

import io
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, BinaryIO, TypeVar

from owl2rules.rdf.terms import Variable
from sparql.backend import Result, Solutions, Triples
from sparql.results import write_result
from sparql.results.rows import as_rows
from sparql.values.literals import boolean

T = TypeVar("T")
_START_BYTES = 1 << 16


def write_document(result: Result, format_name: str, output: BinaryIO, **options: Any) -> bool:
    """As `write_result`, and also `parquet`. Returns whether there was any answer."""
    if format_name == "parquet":
        return _write_parquet(result, output)
    if isinstance(result, Triples):
        found, triples = _peeked(result.triples)
        result = Triples(triples)
    elif isinstance(result, bool):
        found = result
    else:
        watched = _WatchedSolutions(result)
        write_result(watched, format_name, output, **options)
        return watched.has_rows
    write_result(result, format_name, output, **options)
    return found


def _peeked(items: Iterator[T]) -> tuple[bool, Iterator[T]]:
    first = list(islice(items, 1))
    return bool(first), chain(first, items)


class _WatchedSolutions(Solutions):
    """Notes whether there is a row, and still lets the back end write them all itself."""

    def __init__(self, solutions: Solutions) -> None:
        super().__init__(solutions.variables, chain.from_iterable(self._rows()))
        self._solutions, self.has_rows = solutions, False

    def _rows(self) -> Iterator[Any]:
        self.has_rows, rows = _peeked(iter(self._solutions.rows))
        yield rows

    def write_natively(self, format_name: str, output: BinaryIO) -> bool:
        tee = _Start(output)
        is_written = self._solutions.write_natively(format_name, tee)  # type: ignore[arg-type]
        start = bytes(tee.start)
        self.has_rows = b'"bindings":[]' not in start if format_name == "json" else bool(start.partition(b"\n")[2])
        return is_written

    def close(self) -> None:
        self._solutions.close()


class _Start:
    def __init__(self, output: BinaryIO) -> None:
        self._output, self.start = output, bytearray()

    def write(self, data: Any) -> int:
        self.start += data[: _START_BYTES - len(self.start)]
        return self._output.write(data)


def _write_parquet(result: Result, output: BinaryIO) -> bool:
    """The columns of `to_arrow`. A column's type depends on all its values, so the rows are read first."""
    import pyarrow.parquet

    from omq.output.arrow_columns import arrow_table
    from omq.output.held_rows import hold

    is_ask = isinstance(result, bool)
    solutions = Solutions((Variable("ask"),), iter([(boolean(bool(result)),)])) if is_ask else as_rows(result)
    held, names = hold(solutions), [variable.name for variable in solutions.variables]
    pyarrow.parquet.write_table(arrow_table(names, held), document := io.BytesIO(), compression="zstd")
    output.write(document.getbuffer())
    return bool(result if is_ask else len(held))
