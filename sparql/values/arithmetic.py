"""`+`, `-`, `*` and `/` on numbers, and on dates, times and durations (XPath Functions and Operators, 8.4 and 9.7)."""

import calendar
import datetime
import math
from collections.abc import Callable
from decimal import Decimal, localcontext
from typing import NamedTuple

from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values import numeric
from sparql.values.literals import ExpressionError
from sparql.values.numeric import DECIMAL, EXACT, Number, number_literal, parse_number
from sparql.values.temporal import (
    BASE_YEAR,
    CYCLE_DAYS,
    CYCLE_YEARS,
    Moment,
    moment_literal,
    parse_duration,
    parse_moment,
)

DURATIONS = (XSD.duration, XSD.dayTimeDuration, XSD.yearMonthDuration)
MOMENTS = (XSD.dateTime, XSD.dateTimeStamp, XSD.date, XSD.time)
_DAY = 86_400


class Duration(NamedTuple):
    datatype: IRI
    months: Decimal
    seconds: Decimal

    def negated(self) -> "Duration":
        return Duration(self.datatype, self.months.copy_negate(), self.seconds.copy_negate())


_Value = Number | Moment | Duration


def add(left: Constant, right: Constant | None = None) -> Literal:
    """
    >>> add(Literal("2020-01-31", XSD.date), Literal("P1M", XSD.yearMonthDuration)).lexical
    '2020-02-29'
    """
    match _value(left), right and _value(right):
        case Number() as x, Number() as y:
            return number_literal(*numeric.add(x, y))
        case Number() as x, None:
            return number_literal(*x)
        case Duration() as x, None:
            return duration_literal(x)
        case Duration() as x, Duration() as y:
            return _sum(x, y)
        case (Moment() as moment, Duration() as duration) | (Duration() as duration, Moment() as moment):
            return _later(moment, duration)
    raise ExpressionError


def subtract(left: Constant, right: Constant | None = None) -> Literal:
    match _value(left), right and _value(right):
        case Number() as x, Number() as y:
            return number_literal(*numeric.subtract(x, y))
        case Number() as x, None:
            return number_literal(*numeric.negate(x))
        case Duration() as x, None:
            return duration_literal(x.negated())
        case Duration() as x, Duration() as y:
            return _sum(x, y.negated())
        case Moment() as moment, Duration() as duration:
            return _later(moment, duration.negated())
        case Moment() as end, Moment() as start if end.datatype == start.datatype:
            seconds = EXACT.subtract(end.instant, start.instant)
            return duration_literal(Duration(XSD.dayTimeDuration, Decimal(0), seconds))
    raise ExpressionError


def multiply(left: Constant, right: Constant) -> Literal:
    match _value(left), _value(right):
        case Number() as x, Number() as y:
            return number_literal(*numeric.multiply(x, y))
        case (Duration() as duration, Number() as factor) | (Number() as factor, Duration() as duration):
            return _scaled(numeric.multiply, duration, factor)
    raise ExpressionError


def divide(left: Constant, right: Constant) -> Literal:
    match _value(left), _value(right):
        case Number() as x, Number() as y:
            return number_literal(*numeric.divide(x, y))
        case Duration() as duration, Number() as divisor:
            return _scaled(numeric.divide, duration, divisor)
        case Duration() as x, Duration() as y if not (x.months or y.months) or not (x.seconds or y.seconds):
            return number_literal(*numeric.divide(*(Number(DECIMAL, d.months or d.seconds) for d in (x, y))))
    raise ExpressionError


def whole_units_between(unit: Decimal, start: Constant, end: Constant) -> Literal:
    """How often so many seconds fit in, rounded towards zero. A date stands for its first instant."""
    first, last = _value(start), _value(end)
    if not isinstance(first, Moment) or not isinstance(last, Moment) or XSD.time in (first.datatype, last.datatype):
        raise ExpressionError
    return Literal(str(int(EXACT.divide_int(EXACT.subtract(last.instant, first.instant), unit))), XSD.long)


def _value(term: Constant) -> _Value:
    if (number := parse_number(term)) is not None:
        return number
    if isinstance(term, Literal) and term.datatype in MOMENTS and (moment := parse_moment(term)):
        return moment
    if isinstance(term, Literal) and (duration := parse_duration(term)):
        return Duration(term.datatype, *duration)
    raise ExpressionError


def _sum(x: Duration, y: Duration) -> Literal:
    datatype = x.datatype if x.datatype == y.datatype else XSD.duration
    return duration_literal(Duration(datatype, EXACT.add(x.months, y.months), EXACT.add(x.seconds, y.seconds)))


def _scaled(operation: Callable[[Number, Number], Number], duration: Duration, number: Number) -> Literal:
    if number.rank > DECIMAL and not math.isfinite(number.value):
        if operation is numeric.multiply or math.isnan(number.value):
            raise ExpressionError
        return duration_literal(Duration(duration.datatype, Decimal(0), Decimal(0)))
    exact = Number(DECIMAL, numeric.shortest_decimal(*number))
    months, seconds = (operation(Number(DECIMAL, part), exact).value for part in duration[1:])
    return duration_literal(Duration(duration.datatype, Decimal(numeric.round_half_up(months)), seconds))


def _later(moment: Moment, duration: Duration) -> Literal:
    """The months come first, and a day that the new month lacks becomes its last. The time zone stays."""
    if moment.datatype == XSD.time and duration.months:
        raise ExpressionError
    years, month = divmod(moment.year * 12 + moment.month - 1 + int(duration.months), 12)
    cycles, year = divmod(years - BASE_YEAR, CYCLE_YEARS)
    day = min(moment.day, calendar.monthrange(BASE_YEAR + year, month + 1)[1])
    with localcontext(EXACT):
        seconds = (moment.hour * 60 + moment.minute) * 60 + moment.second + duration.seconds
        minutes = math.floor(seconds) // 60
        second = seconds - minutes * 60
    days, minutes = divmod(minutes, 24 * 60)
    more_cycles, days = divmod(days, CYCLE_DAYS)
    date = datetime.date(BASE_YEAR + year, month + 1, day) + datetime.timedelta(days)
    year = date.year + (cycles + more_cycles) * CYCLE_YEARS
    if abs(year) >= 10**16:  # more digits than a year is read with
        raise ExpressionError
    later = Moment(moment.datatype, year, date.month, date.day, *divmod(minutes, 60), second, moment.zone, Decimal(0))
    return moment_literal(later, moment.datatype)


def duration_literal(duration: Duration) -> Literal:
    datatype, months, seconds = duration
    with localcontext(EXACT):
        if months * seconds < 0:
            raise ExpressionError
        days, rest = divmod(abs(seconds), _DAY)
        date = zip((*divmod(abs(months), 12), days), "YMD", strict=True)
        time = zip((rest // 3600, rest // 60 % 60, rest % 60), "HMS", strict=True)
        long, short = ("".join(f"{n.normalize():f}{unit}" for n, unit in parts if n) for parts in (date, time))
    text = long + (short and f"T{short}") or ("0M" if datatype == XSD.yearMonthDuration else "T0S")
    return Literal(f"{'-' * (months < 0 or seconds < 0)}P{text}", datatype)
