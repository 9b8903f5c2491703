"""Grouping and the set functions (SPARQL 1.1, section 18.5.1). Each group keeps a running value, not its rows."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import Constant, Literal
from sparql import algebra as a
from sparql.algebra import Row
from sparql.evaluation.expressions import Compiler
from sparql.evaluation.operators import Transformed
from sparql.evaluation.relation import Relation, Schema
from sparql.rows import picker
from sparql.values import numeric
from sparql.values.comparison import ordering_key
from sparql.values.functions import string_form
from sparql.values.literals import ExpressionError
from sparql.values.numeric import Number, integer_literal, number, number_literal
from sparql.values.statistics import STATISTICS, Spread, Sums

_ZERO = Number(numeric.INTEGER, 0)


class _Fold(NamedTuple):
    start: Any
    add: Callable[[Any, Any], Any]
    finish: Callable[[Any, int, a.Aggregate], Constant | None]
    """Takes the running value and the number of values added."""
    skips_errors: bool


def _extreme(choose: Callable[..., Constant]) -> _Fold:
    def add(best: Constant | None, term: Constant) -> Constant:
        return term if best is None else choose(best, term, key=ordering_key)

    return _Fold(None, add, lambda best, *_: best, skips_errors=True)


def _add_number(total: Number, term: Constant) -> Number:
    return numeric.add(total, number(term))


def _average(total: Number, count: int, _: a.Aggregate) -> Literal:
    return number_literal(*(numeric.divide(total, Number(numeric.INTEGER, count)) if count else total))


def _add_text(texts: list[str] | None, term: Constant) -> list[str]:
    texts = texts or []
    texts.append(string_form(term))
    return texts


def _spread(kind: Spread) -> _Fold:
    return _Fold(Sums(), Sums.plus, lambda sums, count, _: kind.of(sums, count), skips_errors=False)


_FOLDS = {
    **{str(name): _spread(kind) for name, kind in STATISTICS.items()},
    "COUNT": _Fold(None, lambda *_: None, lambda _, count, __: integer_literal(count), skips_errors=True),
    "SAMPLE": _Fold(None, lambda first, term: first or term, lambda first, *_: first, skips_errors=True),
    "MIN": _extreme(min),
    "MAX": _extreme(max),
    "SUM": _Fold(_ZERO, _add_number, lambda total, *_: number_literal(*total), skips_errors=False),
    "AVG": _Fold(_ZERO, _add_number, _average, skips_errors=False),
    "GROUP_CONCAT": _Fold(None, _add_text, lambda texts, _, call: Literal(call.separator.join(texts or ())), False),
}


class _Accumulator:
    __slots__ = ("_call", "_count", "_failed", "_fold", "_seen", "_value")

    def __init__(self, call: a.Aggregate) -> None:
        self._call, self._fold = call, _FOLDS[call.function]
        self._seen: set[object] | None = set() if call.distinct else None
        self._value, self._count, self._failed = self._fold.start, 0, False

    def add(self, value: object) -> None:
        if value is None:
            self._failed |= not self._fold.skips_errors
            return
        if self._seen is not None:
            if value in self._seen:
                return
            self._seen.add(value)
        self._count += 1
        try:
            self._value = self._fold.add(self._value, value)
        except ExpressionError:
            self._failed = True

    def result(self) -> Constant | None:
        return None if self._failed else self._fold.finish(self._value, self._count, self._call)


def check_aggregates(node: a.Group) -> None:
    for _, call in node.aggregates:
        if call.function not in _FOLDS:
            raise UnsupportedError(f"the aggregate function {call.function} is unknown")


def group(source: Relation, node: a.Group, compiler: Compiler) -> Relation:
    calls = [call for _, call in node.aggregates]
    key_of = picker(source.variables, node.keys)
    visible = picker(source.variables, tuple(variable for variable in source.variables if not variable.hidden))
    readers = [visible if call.argument is None else compiler.value(call.argument) for call in calls]

    def transform(rows: Iterable[Row]) -> Iterator[Row]:
        groups: dict[Row, list[_Accumulator]] = {} if node.keys else {(): list(map(_Accumulator, calls))}
        for row in rows:
            if (accumulators := groups.get(key := key_of(row))) is None:
                accumulators = groups[key] = list(map(_Accumulator, calls))
            for accumulator, read in zip(accumulators, readers, strict=True):
                accumulator.add(read(row))
        for key, accumulators in groups.items():
            yield (*key, *(accumulator.result() for accumulator in accumulators))

    schema = Schema((*node.keys, *(name for name, _ in node.aggregates)), source.certain.intersection(node.keys))
    return Transformed(source, transform, schema, sideways=False)
