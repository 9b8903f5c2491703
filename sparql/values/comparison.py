"""Equality, order and truth of terms (SPARQL 1.1, sections 15.1, 17.2.2 and 17.3)."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values.literals import BOOLEANS, FALSE, TRUE, XML_SPACE, ExpressionError, text
from sparql.values.numeric import FLOAT, RANKS, parse_number, promote, promoted
from sparql.values.temporal import Moment, parse_duration, parse_moment

OrderingKey: TypeAlias = tuple[int, Any]

_UNBOUND, _BLANK, _IRI, _NAN, _NUMBER, _BOOLEAN, _DATE_TIME, _DATE = range(8)
_MOMENT_TYPES = (XSD.dateTime, XSD.date, XSD.time, XSD.gYearMonth, XSD.gYear, XSD.gMonthDay, XSD.gMonth, XSD.gDay)
_MOMENTS = {datatype: family for family, datatype in enumerate(_MOMENT_TYPES, _DATE_TIME)}
_DURATION, _STRING, _TAGGED, _UNKNOWN = range(14, 18)
_WIDEST_ZONE = 14 * 3600


def parse_boolean(term: Constant) -> bool | None:
    if isinstance(term, Literal) and term.datatype == XSD.boolean:
        return BOOLEANS.get(term.lexical.strip(XML_SPACE))
    return None


@lru_cache(maxsize=1 << 14)
def _value(term: Literal) -> tuple[int, Any]:
    """The family of values that a literal compares within, and its value there."""
    if term[-1] == '"':
        return _STRING, term.lexical
    if term.language:
        return _TAGGED, (term.lexical, term.language)
    if (number := parse_number(term)) is not None:
        return _NUMBER, number
    if (moment := parse_moment(term)) is not None:
        return _MOMENTS[moment.datatype], moment
    if (truth := parse_boolean(term)) is not None:
        return _BOOLEAN, truth
    if (duration := parse_duration(term)) is not None:
        return _DURATION, duration
    return _UNKNOWN, (term.datatype.value, term.lexical)


def _operands(family: int, left: Any, right: Any) -> tuple[Any, Any]:
    if family == _NUMBER:
        return promoted(left, right)[1:]
    if not isinstance(left, Moment):
        return left, right
    # Times with no zone are in XPath's implicit zone, UTC. Dates keep XML Schema's partial order.
    if family == _DATE and bool(left.zone) != bool(right.zone) and abs(left.instant - right.instant) <= _WIDEST_ZONE:
        raise ExpressionError
    return left.instant, right.instant


def equal(left: Constant, right: Constant) -> bool:
    """`=`. Two different literals are an error if the value of either is unknown."""
    if not isinstance(left, Literal) or not isinstance(right, Literal):
        return left == right
    (family, x), (other_family, y) = _value(left), _value(right)
    if left != right and _UNKNOWN in (family, other_family) and _TAGGED not in (family, other_family):
        raise ExpressionError
    if family != other_family:
        return False
    x, y = _operands(family, x, y)
    return bool(x == y)


def compare(test: Callable[[Any, Any], bool], left: Constant, right: Constant) -> bool:
    """`<`, `<=`, `>` or `>=`, given as the function of `operator`."""
    if not isinstance(left, Literal) or not isinstance(right, Literal):
        raise ExpressionError
    (family, x), (other_family, y) = _value(left), _value(right)
    if family != other_family or family in (_TAGGED, _UNKNOWN):
        raise ExpressionError
    if family == _DURATION and (x[0] - y[0]) * (x[1] - y[1]) < 0:  # a month has no fixed length
        raise ExpressionError
    return test(*_operands(family, x, y))


def ordering_key(term: Constant | None) -> OrderingKey:
    """The order of ORDER BY, MIN and MAX. Literals of equal value tie.

    Unbound comes first, then blank nodes, IRIs, NaN, numbers, booleans, dateTimes, dates, times, parts of dates,
    durations, strings by code point, strings with a language, and other literals by datatype and text.
    """
    if not isinstance(term, Literal):
        return (_UNBOUND, "") if term is None else (_IRI, term.value) if isinstance(term, IRI) else (_BLANK, term)
    family, value = _value(term)
    if family == _NUMBER:
        return (_NUMBER, value.value) if value.value == value.value else (_NAN, 0)
    return family, value.instant if isinstance(value, Moment) else value


def equality_hash(term: Constant) -> int:
    """The same for terms that are `=`. Numbers are compared in the wider of their types, which may be xsd:float."""
    family, value = ordering_key(term)
    return hash((family, promote(value, FLOAT) if family == _NUMBER else value))


def effective_boolean(term: Constant) -> bool:
    if term is TRUE or term is FALSE:
        return term is TRUE
    if isinstance(term, Literal) and term.datatype == XSD.boolean:
        return bool(parse_boolean(term))
    if isinstance(term, Literal) and term.datatype in RANKS:
        number = parse_number(term)
        return number is not None and number.value != 0 and number.value == number.value
    return bool(text(term))
