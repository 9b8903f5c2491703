"""XSD numbers: their values, canonical forms and arithmetic (XPath Functions and Operators, section 4)."""

import decimal
import math
import operator
import re
import struct
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from owl2rules.rdf.datatypes import INTEGER_RANGES
from owl2rules.rdf.terms import Constant, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values.literals import XML_SPACE, ExpressionError

INTEGER, DECIMAL, FLOAT, DOUBLE = range(4)
DATATYPES = (XSD.integer, XSD.decimal, XSD.float, XSD.double)
QUOTIENT_DIGITS = 28
"""Significant digits of a decimal quotient that does not end. Sums and products are exact."""

EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)

RANKS = dict.fromkeys(INTEGER_RANGES, INTEGER) | {datatype: rank for rank, datatype in enumerate(DATATYPES)}
"""The place of each numeric datatype in the order of type promotion."""

_DIGITS = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_FLOATING = re.compile(rf"{_DIGITS}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN")
_SYNTAX = (re.compile(r"[+-]?[0-9]+"), re.compile(_DIGITS), _FLOATING, _FLOATING)


class Number(NamedTuple):
    rank: int
    value: Any
    """An int, a Decimal or a float, as the rank says."""


@lru_cache(maxsize=1 << 14)
def parse_number(term: Constant) -> Number | None:
    """The value of a well-formed numeric literal.

    >>> parse_number(Literal("+01", XSD.byte)), parse_number(Literal("300", XSD.byte))
    (Number(rank=0, value=1), None)
    """
    if not isinstance(term, Literal) or (rank := RANKS.get(term.datatype)) is None:
        return None
    lexical = term.lexical.strip(XML_SPACE)
    if not _SYNTAX[rank].fullmatch(lexical):
        return None
    if rank == INTEGER:
        low, high = INTEGER_RANGES[term.datatype]
        value = int(Decimal(lexical))  # `int` refuses long texts
        return Number(rank, value) if low <= value <= high else None
    return Number(rank, Decimal(lexical) if rank == DECIMAL else promote(float(lexical), rank))


def number(term: Constant) -> Number:
    if (found := parse_number(term)) is None:
        raise ExpressionError
    return found


def promote(value: Any, rank: int) -> Any:
    """A value as one of a type at least as wide as its own."""
    if rank < FLOAT:
        return Decimal(value) if rank == DECIMAL else value
    try:
        return float(value) if rank == DOUBLE else struct.unpack("<f", struct.pack("<f", float(value)))[0]
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def promoted(left: Number, right: Number) -> tuple[int, Any, Any]:
    if left.rank == right.rank:
        return left.rank, left.value, right.value
    rank = max(left.rank, right.rank)
    return rank, promote(left.value, rank), promote(right.value, rank)


def shortest_decimal(rank: int, value: Any) -> Decimal:
    """The decimal with the fewest digits that reads back as this finite number."""
    if rank == FLOAT:
        return next(Decimal(text) for n in range(9) if promote(float(text := f"{value:.{n}e}"), FLOAT) == value)
    return Decimal(repr(value) if rank == DOUBLE else value)


def canonical_lexical(rank: int, value: Any) -> str:
    """The canonical form of XML Schema 1.0.

    >>> canonical_lexical(DECIMAL, Decimal("2.00")), canonical_lexical(DOUBLE, 0.0025)
    ('2.0', '2.5E-3')
    """
    if rank == INTEGER:
        return f"{Decimal(value):f}"
    if rank == DECIMAL:
        whole, _, fraction = f"{value or Decimal(0):f}".partition(".")
        return f"{whole}.{fraction.rstrip('0') or 0}"
    if not math.isfinite(value):
        return "NaN" if math.isnan(value) else "INF" if value > 0 else "-INF"
    shortest = shortest_decimal(rank, value).normalize(EXACT)
    sign, (first, *rest), _ = shortest.as_tuple()
    return f"{'-' * sign}{first}.{''.join(map(str, rest)) or 0}E{shortest.adjusted()}"


def number_literal(rank: int, value: Any) -> Literal:
    return Literal(canonical_lexical(rank, promote(value, rank)), DATATYPES[rank])


def integer_literal(value: int) -> Literal:
    return number_literal(INTEGER, value)


def _arithmetic(native: Callable[[Any, Any], Any], exact: Callable[[Any, Any], Any]) -> Callable[..., Number]:
    def apply(left: Number, right: Number) -> Number:
        rank, x, y = promoted(left, right)
        return Number(rank, exact(x, y) if rank == DECIMAL else promote(native(x, y), rank))

    return apply


add = _arithmetic(operator.add, EXACT.add)
subtract = _arithmetic(operator.sub, EXACT.subtract)
multiply = _arithmetic(operator.mul, EXACT.multiply)


def divide(left: Number, right: Number) -> Number:
    rank, x, y = promoted(left, right)
    if rank >= FLOAT:
        return Number(rank, promote(x / y, rank) if y else x * math.copysign(math.inf, y))
    if not y:
        raise ExpressionError
    context = EXACT.copy()
    x_digits, y_digits = (len(Decimal(operand).as_tuple().digits) for operand in (x, y))
    context.prec = x_digits + 4 * y_digits  # enough for any quotient that ends
    context.clear_flags()
    quotient = context.divide(x, y)
    if context.flags[decimal.Inexact]:
        context.prec = max(QUOTIENT_DIGITS, quotient.adjusted() + 1)
        quotient = context.divide(x, y)
    return Number(DECIMAL, quotient)


def negate(operand: Number) -> Number:
    rank, value = operand
    return Number(rank, value.copy_negate() if rank == DECIMAL else -value)


def absolute(operand: Number) -> Number:
    rank, value = operand
    return Number(rank, value.copy_abs() if rank == DECIMAL else abs(value))


def round_half_up(value: Any) -> int:
    """fn:round: a half goes towards positive infinity."""
    return math.floor(EXACT.add(Decimal(value), Decimal("0.5")))


def rounded(rounding: Callable[[Any], int], operand: Number) -> Number:
    rank, value = operand
    if rank < FLOAT:
        return Number(rank, promote(rounding(value), rank))
    return Number(rank, math.copysign(rounding(value), value)) if math.isfinite(value) else operand
