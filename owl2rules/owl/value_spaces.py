"""How datatypes with facets lie to one another, for reasoning about values that the data does not name.

Each answer is certain when it is True. False may only mean that omq cannot tell, as between two patterns.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from math import ceil, floor, inf
from typing import NamedTuple, TypeAlias

from owl2rules.rdf.datatypes import INTEGER_RANGES, are_disjoint, is_subtype
from owl2rules.rdf.restrictions import (
    BOUNDS,
    LENGTHS,
    Complement,
    Enumeration,
    Facet,
    Intersection,
    Union,
    definition,
    named,
)
from owl2rules.rdf.terms import IRI, Literal
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD

_Bound: TypeAlias = tuple[Decimal | float, int]
"""A number, and -1 or 1 for "just below" or "just above" it."""

_LARGEST_EXPONENT = 400
_FAR_VALUES = (
    *(Literal(text, datatype) for text in ("-1" + "0" * 30, "1" + "0" * 30) for datatype in (XSD.integer, XSD.double)),
    *(Literal(text, XSD.float) for text in ("-1e30", "1e30")),
    *(Literal(f"{year}-01-01T00:00:00Z", XSD.dateTimeStamp) for year in ("0002", "9998")),
    *(Literal(f"{year}-01-01", XSD.date) for year in ("0002", "9998")),
    *(Literal(text, XSD.boolean) for text in ("false", "true")),
    *(Literal(text, datatype) for text in ("", "x" * 5000) for datatype in (XSD.string, XSD.anyURI)),
)


class _Extent(NamedTuple):
    """The values of `base` that measure from `low` to `high`; without `exact`, only some of those."""

    base: IRI
    low: _Bound = (-inf, 0)
    high: _Bound = (inf, 0)
    exact: bool = True


def implies(narrow: IRI, wide: IRI) -> bool:
    """
    >>> over = [named(Facet(XSD.int, XSD.minExclusive, Literal(age, XSD.int))) for age in ("20", "17")]
    >>> implies(*over), implies(*reversed(over)), implies(over[1], XSD.positiveInteger)
    (True, False, True)
    """
    if is_subtype(narrow, wide):
        return True
    if parts := _members(narrow):
        return all(implies(part, wide) for part in parts)
    match definition(narrow), definition(wide):
        case None, None:
            return False
        case _, Intersection(parts):
            return all(implies(narrow, part) for part in parts)
        case _, Complement(other):
            return excludes(narrow, other)
        case Intersection(parts), _:
            return any(implies(part, wide) for part in parts)
    if parts := _members(wide):
        return any(implies(narrow, part) for part in parts)
    inner, outer = _extent(narrow), _extent(wide)
    return outer.exact and is_subtype(inner.base, outer.base) and outer.low <= inner.low and inner.high <= outer.high


def excludes(first: IRI, second: IRI) -> bool:
    for one, other in ((first, second), (second, first)):
        if parts := _members(one):
            return all(excludes(part, other) for part in parts)
    match definition(first), definition(second):
        case None, None:
            return are_disjoint(first, second)
        case Complement(other), _:
            return implies(second, other)
        case Intersection(parts), _:
            return any(excludes(part, second) for part in parts)
        case _, Complement() | Intersection():
            return excludes(second, first)
        case Enumeration((value,)), Enumeration((other_value,)) if value.datatype in (XSD.string, RDF.langString):
            if value.datatype == other_value.datatype:
                return value != other_value
    left, right = _extent(first), _extent(second)
    return are_disjoint(left.base, right.base) or min(left.high, right.high) < max(left.low, right.low)


def has_value_outside(within: Iterable[IRI], tests: Iterable[IRI]) -> bool:
    """Whether some value lies in all of the first datatypes and in none of the second.

    Membership changes only at the datatypes' bounds, so it is enough to try the values at and beside those.
    """
    within, tests = list(within), list(tests)
    candidates = (*_FAR_VALUES, *(value for datatype in within + tests for value in _edges(datatype)))
    points = (named(Enumeration((value,))) for value in candidates)
    return any(all(implies(p, d) for d in within) and all(excludes(p, test) for test in tests) for p in points)


def _members(datatype: IRI) -> tuple[IRI, ...]:
    """The alternatives, if there are several."""
    match definition(datatype):
        case Union(datatypes):
            return datatypes
        case Enumeration(values) if len(values) > 1:
            return tuple(named(Enumeration((value,))) for value in values)
    return ()


def _edges(datatype: IRI) -> Iterator[Literal]:
    match definition(datatype):
        case Union(parts) | Intersection(parts):
            yield from (value for part in parts for value in _edges(part))
        case Complement(other):
            yield from _edges(other)
        case Enumeration(values):
            yield from values
    base, low, high, _ = _extent(datatype)
    if is_subtype(base, OWL.real) or base in (XSD.double, XSD.float):
        kind = base if base in (XSD.double, XSD.float) else XSD.decimal
        numbers = (Decimal(bound) for bound, _ in (low, high) if abs(bound) != inf)
        yield from (Literal(f"{n + Decimal(step) / 2:f}", kind) for n in numbers for step in range(-2, 3))


def _extent(datatype: IRI) -> _Extent:
    match definition(datatype):
        case None if datatype in INTEGER_RANGES:
            lowest, highest = INTEGER_RANGES[datatype]
            return _Extent(XSD.integer, (lowest, 0), (highest, 0))
        case None:
            return _Extent(datatype)
        case Enumeration((value,)) if (size := _measure(value)) is not None:
            is_number = is_subtype(value.datatype, XSD.decimal)
            base = value.datatype if not is_number else XSD.decimal if size != floor(size) else XSD.integer
            return _Extent(base, (size, 0), (size, 0), exact=is_number or value.datatype == XSD.boolean)
        case Enumeration((value,)):
            return _Extent(value.datatype, exact=False)
        case Facet(base, facet, value):
            sign, size = BOUNDS.get(facet) or LENGTHS.get(facet), _measure(value)
            whole = _extent(base)
            return whole._replace(exact=False) if not sign or size is None else _cut(whole, sign, size)
    return _Extent(RDFS.Literal, exact=False)


def _cut(whole: _Extent, sign: str, size: Decimal) -> _Extent:
    low: _Bound = (size, sign == ">")
    high: _Bound = (size, -(sign == "<"))
    if whole.base == XSD.integer:  # Over 17 is from 18.
        low, high = (floor(size) + 1 if low[1] else ceil(size), 0), (ceil(size) - 1 if high[1] else floor(size), 0)
    return whole._replace(
        low=whole.low if "<" in sign else max(whole.low, low), high=whole.high if ">" in sign else min(whole.high, high)
    )


def _measure(value: Literal) -> Decimal | None:
    """What facets bound: a number itself, a moment's seconds, or a string's length."""
    datatype, text = value.datatype, value.lexical
    if is_subtype(datatype, RDF.PlainLiteral) or datatype == XSD.anyURI:
        return Decimal(len(text))
    if datatype == XSD.boolean:
        return Decimal(text in ("true", "1"))
    with suppress(ValueError, ArithmeticError):
        if is_subtype(datatype, XSD.dateTime) or (datatype == XSD.date and len(text) == len("2000-01-01")):
            moment = datetime.fromisoformat(text)
            return Decimal(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
        if is_subtype(datatype, XSD.decimal) or datatype in (XSD.double, XSD.float):
            number = Decimal(text)
            return number if number.is_finite() and number.adjusted() < _LARGEST_EXPONENT else None
    return None
