"""Query results at the Python surface."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any

import rdflib
from rdflib.query import ResultRow

from omq.output.held_rows import HeldRows, Terms, hold
from owl2rules.base.errors import UnsupportedError, missing_extra
from owl2rules.rdf.terms import Constant, Variable
from sparql.backend import Result, Solutions
from sparql.backends.rdflib_graph import SpelledLiteral, as_spelled
from sparql.results import MEDIA_TYPES, ROW_FORMATS, write_result
from sparql.results.rows import TRIPLE_COLUMNS
from sparql.values.literals import boolean, plain_text

if TYPE_CHECKING:
    import pandas
    import pyarrow

_SHOWN_ROWS = 50
_OWN_FORMATS = {spelling: name for name in ROW_FORMATS for spelling in (name, MEDIA_TYPES[name])}


class _Converted(dict[Constant | None, Any]):
    """Terms repeat, so each is converted once."""

    def __missing__(self, term: Constant | None) -> Any:
        if type(term) is SpelledLiteral:
            return term.original
        node = self[term] = term and as_spelled(term)
        return node


class QueryResult(rdflib.query.Result):
    """An rdflib result that also converts to pandas and Arrow.

    It holds all its rows, so it outlives its knowledge base and any thread may read it. rdflib terms are made only
    when they are asked for.
    """

    def __init__(self, type_: str, names: Sequence[str], held: HeldRows) -> None:
        rdflib.query.Result.__init__(self, type_)
        self._names, self._held = list(names), held
        del self.graph

    def _converted(self) -> Iterator[Iterator[Any]]:
        convert = _Converted().__getitem__
        return (map(convert, row) for row in self._held.rows)

    @cached_property
    def bindings(self) -> list[dict[rdflib.Variable, rdflib.term.Identifier]]:  # type: ignore[override]
        if self.type != "SELECT":
            return []
        variables = list(map(rdflib.Variable, self._names))
        return [{v: x for v, x in zip(variables, row, strict=True) if x is not None} for row in self._converted()]

    @cached_property
    def graph(self) -> rdflib.Graph | None:  # type: ignore[override]
        if self.type in ("SELECT", "ASK"):
            return None
        graph = rdflib.Graph()
        for s, p, o in self._converted():
            graph.add((s, p, o))
        return graph

    def _may_be_edited(self) -> bool:
        """rdflib lets a program change `bindings` and `vars`, and then reads those."""
        return "bindings" in vars(self) or list(map(str, self.vars or ())) != self._names

    def __iter__(self) -> Iterator[Any]:
        return self._result_rows() if self.type == "SELECT" else super().__iter__()

    def _result_rows(self) -> Iterator[ResultRow]:
        if self._may_be_edited():
            yield from (ResultRow(row, self.vars or []) for row in self.bindings)
            return
        labels = {name: index for index, name in enumerate(self._names)}
        for values in self._converted():
            row = tuple.__new__(ResultRow, values)
            row.labels = labels  # ResultRow's own constructor would build these again for every row
            yield row

    def __len__(self) -> int:
        if self.type == "SELECT" and "bindings" in vars(self):
            return len(self.bindings)
        return len(self._held if vars(self).get("graph") is None else vars(self)["graph"])

    @property
    def _has_answer(self) -> bool:
        return bool(self.askAnswer if self.type == "ASK" else self._held)

    def serialize(
        self, destination: Any = None, encoding: str = "utf-8", format: str = "xml", **args: Any
    ) -> bytes | None:
        """As in rdflib, and also `tsv`. Rows are written with no rdflib terms made."""
        is_plain = self.type == "SELECT" and encoding == "utf-8" and not args and not self._may_be_edited()
        is_url = isinstance(destination, str) and destination.startswith("file:")
        if not is_plain or is_url or format not in _OWN_FORMATS or not (text := self._document(_OWN_FORMATS[format])):
            return super().serialize(destination, encoding, format, **args)
        if destination is None:
            return text
        if hasattr(destination, "write"):
            destination.write(text.decode() if isinstance(destination, io.TextIOBase) else text)
        else:
            with open(os.fspath(destination), "wb") as file:
                file.write(text)
        return None

    def _document(self, format_name: str) -> bytes | None:
        """None where rdflib would write something else."""
        text = None
        if format_name == "csv" and (blocks := self._held.csv_blocks()) is not None:
            text = b"".join((",".join(self._names).encode(), b"\r\n", *blocks))
        else:
            with suppress(UnsupportedError):
                solutions = Solutions(tuple(map(Variable, self._names)), iter(self._held.rows))
                write_result(solutions, format_name, written := io.BytesIO())
                text = written.getvalue()
        # rdflib quotes an empty field that is alone in its row, so that the row is not taken for a blank line.
        return None if text and format_name == "csv" and len(self._names) == 1 and b"\n\r\n" in text else text

    def __repr__(self) -> str:
        return f"<omq {self.type} result: {self.askAnswer if self.type == 'ASK' else f'{len(self):,} rows'}>"

    def __getattr__(self, name: str) -> Any:
        """rdflib's version fails with the wrong error on graphs, which notebooks and `hasattr` trip over."""
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def to_arrow(self) -> "pyarrow.Table":
        """One column for each variable, or `subject`, `predicate` and `object`, or `ask`.

        A column of numbers, booleans, dates or times of one datatype has Arrow's type for it. Any other has the
        text of IRIs and literals. Unbound is null.
        """
        from omq.output.arrow_columns import arrow_table

        return arrow_table(self._names, self._held)

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns of `to_arrow`. Integers and booleans stay exact where some are unbound."""
        try:
            import pandas
        except ImportError:
            raise missing_extra("pandas", "pandas") from None
        import pyarrow

        nullable = {pyarrow.int64(): pandas.Int64Dtype(), pyarrow.bool_(): pandas.BooleanDtype()}
        return self.to_arrow().to_pandas(types_mapper=nullable.get)

    def _repr_html_(self) -> str:
        head = "".join(f"<th>{escape(name)}</th>" for name in self._names)
        body = "".join(
            "<tr>" + "".join(f"<td>{escape(plain_text(term)) if term else ''}</td>" for term in row) + "</tr>"
            for row in islice(self._held.rows, _SHOWN_ROWS)
        )
        note = f"<p>The first {_SHOWN_ROWS} of {len(self):,} rows</p>" if len(self) > _SHOWN_ROWS else ""
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{note}"


def to_rdflib_result(result: Result, *, describe: bool = False) -> QueryResult:
    """Read a result to its end."""
    if isinstance(result, bool):
        answer = QueryResult("ASK", ["ask"], Terms([(boolean(result),)], 1))
        answer.askAnswer = result
    elif isinstance(result, Solutions):
        names = [variable.name for variable in result.variables]
        answer = QueryResult("SELECT", names, hold(result))
        answer.vars = [rdflib.Variable(name) for name in names]
    else:
        names = [variable.name for variable in TRIPLE_COLUMNS]
        answer = QueryResult("DESCRIBE" if describe else "CONSTRUCT", names, Terms(list(result.triples), 3))
    return answer
