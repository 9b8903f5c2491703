"""The values of XSD dates, times and durations, for any year and any number of fractional digits."""

import datetime
import re
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import NamedTuple

from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values.literals import XML_SPACE, ExpressionError
from sparql.values.numeric import EXACT

_YEAR = r"(?P<year>-?(?:[1-9][0-9]{3,15}|0[0-9]{3}))"
_MONTH = _YEAR + "-(?P<month>[0-9]{2})"
_DATE = _MONTH + "-(?P<day>[0-9]{2})"
_TIME = (
    r"(?P<hour>[01][0-9]|2[0-3]|24(?=:00:00(?!\.0*[1-9]))):(?P<minute>[0-5][0-9]):(?P<second>[0-5][0-9](?:\.[0-9]+)?)"
)
_ZONE = r"(?P<zone>Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))"
_SYNTAX = {
    XSD.dateTime: re.compile(f"{_DATE}T{_TIME}{_ZONE}?"),
    XSD.dateTimeStamp: re.compile(f"{_DATE}T{_TIME}{_ZONE}"),
    XSD.date: re.compile(f"{_DATE}{_ZONE}?"),
    XSD.time: re.compile(f"{_TIME}{_ZONE}?"),
    XSD.gYearMonth: re.compile(f"{_MONTH}{_ZONE}?"),
    XSD.gYear: re.compile(f"{_YEAR}{_ZONE}?"),
    XSD.gMonthDay: re.compile(f"--(?P<month>[0-9]{{2}})-(?P<day>[0-9]{{2}}){_ZONE}?"),
    XSD.gMonth: re.compile(f"--(?P<month>[0-9]{{2}}){_ZONE}?"),
    XSD.gDay: re.compile(f"---(?P<day>[0-9]{{2}}){_ZONE}?"),
}
_YEARS_MONTHS = r"(?:(?P<Y>[0-9]+)Y)?(?:(?P<M>[0-9]+)M)?"
_DAYS_TIME = r"(?:(?P<D>[0-9]+)D)?(?:T(?=.)(?:(?P<h>[0-9]+)H)?(?:(?P<m>[0-9]+)M)?(?:(?P<s>[0-9]+(?:\.[0-9]+)?)S)?)?"
_DURATION_SYNTAX = {
    XSD.duration: re.compile(f"-?P(?=.){_YEARS_MONTHS}{_DAYS_TIME}"),
    XSD.yearMonthDuration: re.compile(f"-?P(?=.){_YEARS_MONTHS}"),
    XSD.dayTimeDuration: re.compile(f"-?P(?=.){_DAYS_TIME}"),
}
CYCLE_YEARS, CYCLE_DAYS = 400, 146_097  # the Gregorian calendar repeats, so `datetime` can serve every year
BASE_YEAR = 2000


class Moment(NamedTuple):
    datatype: IRI
    year: int
    month: int
    day: int
    hour: int
    minute: int
    second: Decimal
    zone: str
    """As written; empty if there is none."""
    instant: Decimal
    """Seconds on one time line, with a missing zone read as UTC."""


@lru_cache(maxsize=1 << 14)
def parse_moment(term: Constant) -> Moment | None:
    """The value of a well-formed date or time.

    >>> parse_moment(Literal("1999-12-31T24:00:00Z", XSD.dateTime))[1:5]
    (2000, 1, 1, 0)
    """
    if not isinstance(term, Literal) or (syntax := _SYNTAX.get(term.datatype)) is None:
        return None
    if not (found := syntax.fullmatch(term.lexical.strip(XML_SPACE))):
        return None
    fields = {"year": "2000", "month": "1", "day": "1", "hour": "0", "minute": "0", "second": "0"}
    fields |= found.groupdict("")
    cycles, year = divmod(int(fields["year"]) - BASE_YEAR, CYCLE_YEARS)
    extra_days, hour = divmod(int(fields["hour"]), 24)
    try:
        date = datetime.date(BASE_YEAR + year, int(fields["month"]), int(fields["day"]))
    except ValueError:
        return None
    if term.datatype != XSD.time:
        date += datetime.timedelta(extra_days)
    minute, second, zone = int(fields["minute"]), Decimal(fields["second"]), fields["zone"]
    minutes = ((date.toordinal() + cycles * CYCLE_DAYS) * 24 + hour) * 60 + minute - zone_minutes(zone)
    datatype = XSD.dateTime if term.datatype == XSD.dateTimeStamp else term.datatype
    year = date.year + cycles * CYCLE_YEARS
    return Moment(datatype, year, date.month, date.day, hour, minute, second, zone, EXACT.add(minutes * 60, second))


def moment(term: Constant, having: str = "zone") -> Moment:
    """The value of a literal whose datatype has the named field."""
    if (found := parse_moment(term)) is None or having not in _SYNTAX[found.datatype].groupindex:
        raise ExpressionError
    return found


def parse_duration(term: Literal) -> tuple[Decimal, Decimal] | None:
    """The months and the seconds of a well-formed duration."""
    syntax = _DURATION_SYNTAX.get(term.datatype)
    if not (found := syntax and syntax.fullmatch(term.lexical.strip(XML_SPACE))):
        return None
    years, months, days, hours, minutes, seconds = (Decimal(found.groupdict().get(unit) or 0) for unit in "YMDhms")
    sign = -1 if found[0][0] == "-" else 1
    with localcontext(EXACT):
        return sign * (years * 12 + months), sign * (((days * 24 + hours) * 60 + minutes) * 60 + seconds)


def zone_minutes(zone: str) -> int:
    return 0 if zone in ("", "Z") else int(zone[:3]) * 60 + int(zone[0] + zone[4:])


def zone_duration(zone: str) -> Literal:
    """
    >>> zone_duration("-05:30").lexical, zone_duration("Z").lexical
    ('-PT5H30M', 'PT0S')
    """
    if not zone:
        raise ExpressionError
    offset = zone_minutes(zone)
    amounts = "".join(f"{n}{unit}" for n, unit in zip(divmod(abs(offset), 60), "HM", strict=True) if n)
    return Literal(f"{'-' * (offset < 0)}PT{amounts or '0S'}", XSD.dayTimeDuration)


def moment_literal(value: Moment, datatype: IRI) -> Literal:
    """The parts of the value that the datatype has, in canonical form but in the value's own zone."""
    date = f"{'-' * (value.year < 0)}{abs(value.year):04}-{value.month:02}-{value.day:02}"
    time = f"{value.hour:02}:{value.minute:02}:{'0' * (value.second < 10)}{value.second.normalize(EXACT):f}"
    zone = value.zone if zone_minutes(value.zone) or not value.zone else "Z"
    return Literal({XSD.date: date, XSD.time: time}.get(datatype, f"{date}T{time}") + zone, datatype)
