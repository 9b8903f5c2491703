"""The XSD constructor functions (SPARQL 1.1, section 17.5), with the derived integer types, times and durations."""

import math
from collections.abc import Callable
from decimal import Decimal
from functools import partial

from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values import numeric
from sparql.values.arithmetic import DURATIONS, Duration, duration_literal
from sparql.values.comparison import effective_boolean, parse_boolean
from sparql.values.literals import ExpressionError, boolean, literal, simple_text
from sparql.values.numeric import DECIMAL, FLOAT, INTEGER, Number
from sparql.values.temporal import moment, moment_literal, parse_duration, parse_moment


def _to_string(term: Constant) -> Literal:
    if isinstance(term, IRI):
        return Literal(term.value)
    if (number := numeric.parse_number(term)) is not None:
        return Literal(_number_text(*number))
    truth = parse_boolean(term)
    return Literal((literal(term) if truth is None else boolean(truth)).lexical)


def _number_text(rank: int, value: float) -> str:
    """XPath writes numbers of ordinary size with no exponent, and whole ones with no point."""
    if rank >= FLOAT and value and not 1e-6 <= abs(value) < 1e6:
        return numeric.canonical_lexical(rank, value)
    return numeric.canonical_lexical(DECIMAL, numeric.shortest_decimal(rank, value)).removesuffix(".0")


def _to_boolean(term: Constant) -> Literal:
    if numeric.parse_number(term) is not None:
        return boolean(effective_boolean(term))
    if (truth := parse_boolean(term)) is None:
        truth = parse_boolean(Literal(simple_text(term), XSD.boolean))
    if truth is None:
        raise ExpressionError
    return boolean(truth)


def _to_number(datatype: IRI, term: Constant) -> Literal:
    truth = parse_boolean(term)
    source = numeric.parse_number(term) if truth is None else Number(INTEGER, int(truth))
    source_rank, value = source or numeric.number(Literal(simple_text(term), datatype))
    rank = numeric.RANKS[datatype]
    if rank < FLOAT <= source_rank:
        if not math.isfinite(value):
            raise ExpressionError
        value = numeric.shortest_decimal(source_rank, value)
    value = int(value) if rank == INTEGER else numeric.promote(value, rank)
    result = Literal(numeric.canonical_lexical(rank, value), datatype)
    numeric.number(result)  # a derived type has a range
    return result


def _to_moment(datatype: IRI, term: Constant) -> Literal:
    value = parse_moment(term) or moment(Literal(simple_text(term), datatype))
    if value.datatype not in (datatype, XSD.dateTime) and (value.datatype, datatype) != (XSD.date, XSD.dateTime):
        raise ExpressionError
    return moment_literal(value, datatype)


def _to_duration(datatype: IRI, term: Constant) -> Literal:
    value = parse_duration(literal(term)) or parse_duration(Literal(simple_text(term), datatype))
    if value is None:
        raise ExpressionError
    months, seconds = value
    kept = (
        Decimal(0) if datatype == XSD.dayTimeDuration else months,
        Decimal(0) if datatype == XSD.yearMonthDuration else seconds,
    )
    return duration_literal(Duration(datatype, *kept))


CASTS: dict[IRI, Callable[[Constant], Literal]] = {
    XSD.string: _to_string,
    XSD.boolean: _to_boolean,
    **{datatype: partial(_to_number, datatype) for datatype in numeric.RANKS},
    **{datatype: partial(_to_moment, datatype) for datatype in (XSD.dateTime, XSD.date, XSD.time)},
    **{datatype: partial(_to_duration, datatype) for datatype in DURATIONS},
}
