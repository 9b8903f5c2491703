"""Query results at the Python surface."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from functools import cached_property
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any

import rdflib
from rdflib.query import ResultRow

from owl2rules.base.errors import missing_extra
from owl2rules.rdf.terms import Constant, constant
from sparql.algebra import Row
from sparql.backend import Result, Solutions
from sparql.backends.rdflib_graph import SpelledLiteral, as_spelled
from sparql.results.rows import TRIPLE_COLUMNS
from sparql.values.literals import boolean, plain_text

if TYPE_CHECKING:
    import pandas
    import pyarrow

_SHOWN_ROWS = 50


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

    def __init__(self, type_: str, names: Sequence[str], held: "list[Row] | pyarrow.Table") -> None:
        super().__init__(type_)
        self._names, self._held = list(names), held

    @cached_property
    def _rows(self) -> list[Row]:
        if isinstance(self._held, list):
            return self._held
        columns = ([text and constant(text) for text in column.to_pylist()] for column in self._held.columns)
        return list(zip(*columns, strict=True))

    def _converted(self) -> Iterator[Iterator[Any]]:
        convert = _Converted().__getitem__
        return (map(convert, row) for row in self._rows)

    @cached_property
    def bindings(self) -> list[dict[rdflib.Variable, rdflib.term.Identifier]]:  # type: ignore[override]
        if self.vars is None:
            return []
        return [{v: x for v, x in zip(self.vars, row, strict=True) if x is not None} for row in self._converted()]

    def __iter__(self) -> Iterator[Any]:
        return self._result_rows() if self.type == "SELECT" else super().__iter__()

    def _result_rows(self) -> Iterator[ResultRow]:
        labels = {name: index for index, name in enumerate(self._names)}
        for values in self._converted():
            row = tuple.__new__(ResultRow, values)
            row.labels = labels  # ResultRow's own constructor would build these again for every row
            yield row

    def __len__(self) -> int:
        return len(self._held)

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
        import pyarrow

        from omq.output.arrow_columns import native_column

        if isinstance(self._held, list):
            texts = [pyarrow.array([row[i] for row in self._held], pyarrow.string()) for i in range(len(self._names))]
        else:
            texts = [column.combine_chunks() for column in self._held.columns]
        return pyarrow.table([native_column(column) for column in texts], names=self._names)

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
            for row in islice(self._rows, _SHOWN_ROWS)
        )
        note = f"<p>The first {_SHOWN_ROWS} of {len(self):,} rows</p>" if len(self) > _SHOWN_ROWS else ""
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{note}"


def to_rdflib_result(result: Result, *, describe: bool = False) -> QueryResult:
    """Read a result to its end."""
    if isinstance(result, bool):
        answer = QueryResult("ASK", ["ask"], [(boolean(result),)])
        answer.askAnswer = result
    elif isinstance(result, Solutions):
        names = [variable.name for variable in result.variables]
        with closing(result):
            table = result.arrow_texts() if names else None
            answer = QueryResult("SELECT", names, list(result.rows) if table is None else table)
        answer.vars = [rdflib.Variable(name) for name in names]
    else:
        names = [variable.name for variable in TRIPLE_COLUMNS]
        answer = QueryResult("DESCRIBE" if describe else "CONSTRUCT", names, list(result.triples))
        answer.graph = rdflib.Graph()
        for s, p, o in answer._converted():
            answer.graph.add((s, p, o))
    return answer
