"""The processor's results.

rdflib builds a `SPARQLResult` from the mapping that a processor returns, and picks that class before it loads the
processor. So the constructor is wrapped: given omq's mapping, and no other, it makes a result with omq's methods too.
"""

from collections.abc import Iterator, Mapping
from functools import wraps
from typing import Any

from rdflib.plugins.sparql.processor import SPARQLResult
from rdflib.query import ResultRow

from omq.output.result import QueryResult

_ATTRIBUTES = {"type_": "type", "vars_": "vars", "bindings": "bindings", "askAnswer": "askAnswer", "graph": "graph"}


class ResultParts(Mapping[str, Any]):
    """Any other class of result can read it as the usual mapping."""

    def __init__(self, result: QueryResult) -> None:
        self.result = result

    def __getitem__(self, key: str) -> Any:
        return getattr(self.result, _ATTRIBUTES[key])

    def __iter__(self) -> Iterator[str]:
        return iter(_ATTRIBUTES)

    def __len__(self) -> int:
        return len(_ATTRIBUTES)


class ProcessorResult(QueryResult, SPARQLResult):
    def _result_rows(self) -> Iterator[ResultRow]:
        """As in rdflib, a row in which nothing is bound is counted but not listed."""
        return (row for row in super()._result_rows() if any(value is not None for value in row))


_construct = SPARQLResult.__init__


@wraps(_construct)
def _construct_or_adopt(self: SPARQLResult, res: Mapping[str, Any]) -> None:
    if isinstance(res, ResultParts) and type(self) is SPARQLResult:
        self.__class__ = ProcessorResult
        vars(self).update(vars(res.result))
    else:
        _construct(self, res)


SPARQLResult.__init__ = _construct_or_adopt  # type: ignore[method-assign]
