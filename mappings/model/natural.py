"""SQL values as RDF terms (R2RML, sections 7.3, 10.2 and 11.2). The values are those that the drivers give."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

from mappings.model.schema import Column, ColumnKind
from owl2rules.base.errors import InputError
from owl2rules.rdf.iris import is_absolute
from owl2rules.rdf.terms import IRI, BlankNode, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values.numeric import DOUBLE, FLOAT, canonical_lexical, promote

NATURAL_DATATYPES: dict[ColumnKind, IRI] = {
    "string": XSD.string, "char": XSD.string, "other": XSD.string, "dynamic": XSD.string, "integer": XSD.integer,
    "decimal": XSD.decimal, "float": XSD.double, "double": XSD.double, "boolean": XSD.boolean, "date": XSD.date,
    "time": XSD.time, "timestamp": XSD.dateTime, "timestamptz": XSD.dateTime, "binary": XSD.hexBinary,
}  # fmt: skip

_UCS = "\xa0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef" + "".join(
    f"{chr(plane << 16 | (0x1000 if plane == 14 else 0))}-{chr(plane << 16 | 0xFFFD)}" for plane in range(1, 15)
)
_NOT_IUNRESERVED = re.compile(f"[^A-Za-z0-9._~{_UCS}-]")
_INVALID_IN_IRI = re.compile(r'[\x00-\x20<>"{}|\\^`\x7f-\x9f]|%(?![0-9A-Fa-f]{2})|#.*#')
# BCP 47 reserves longer first subtags, so "english" is well formed but no language.
LANGUAGE_TAG = re.compile(r"(?:[a-z]{2,3}|[ix](?=-))(?:-[a-z0-9]{1,8})*", re.IGNORECASE)
_NOT_IN_LABEL = re.compile(r"[^A-Za-z0-9]")


def _double(value: float) -> str:
    """
    >>> _double(80.25), _double(0.0025), _double(100.0), _double(-0.0)
    ('8.025E1', '2.5E-3', '1.0E2', '-0.0E0')
    """
    return canonical_lexical(DOUBLE, value)


def _float(value: float) -> str:
    """The fewest digits that give the same 32 bits.

    >>> _float(70.22000122070312)
    '7.022E1'
    """
    return canonical_lexical(FLOAT, promote(value, FLOAT))


def _decimal(value: Decimal | float) -> str:
    """R2RML's form, in which a whole number has no point. That of computed decimals is in `sparql.values`.

    >>> _decimal(Decimal("1.50")), _decimal(3), _decimal(1e-7)
    ('1.5', '3', '0.0000001')
    """
    number = value if isinstance(value, Decimal) else Decimal(repr(value))
    if not number.is_finite():
        return str(number)
    return _without_trailing_zeros(f"{number:f}") if number else "0"


def _without_trailing_zeros(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def _boolean(value: object) -> str:
    return "true" if value and value != b"\0" else "false"


def _era(text: str) -> str:
    """PostgreSQL's and DuckDB's 1 BC is XSD's year 0.

    >>> _era("0044-03-15 BC"), _era("0001-01-01 (BC) 12:00:00")
    ('-0043-03-15', '0000-01-01 12:00:00')
    """
    if "BC" not in text:
        return text
    year, _, rest = text.removesuffix(" BC").replace(" (BC)", "").partition("-")
    return f"{'-' * (int(year) > 1)}{int(year) - 1:04d}-{rest}"


def _time(value: object) -> str:
    if isinstance(value, timedelta):  # MySQL's TIME is a duration
        minutes, rest = divmod(abs(value), timedelta(minutes=1))
        sign = "-" * (value.days < 0)
        value = f"{sign}{minutes // 60:02d}:{minutes % 60:02d}:{rest.seconds:02d}.{rest.microseconds:06d}"
    return _without_trailing_zeros(str(value))


def _timestamp(value: object) -> str:
    return _time(_era(str(value)).replace(" ", "T"))


def _zoned_timestamp(value: datetime | str) -> str:
    """
    >>> _zoned_timestamp("2020-01-01 00:30:00.50+01:00"), _zoned_timestamp("0044-03-15 12:00:00+00 BC")
    ('2019-12-31T23:30:00.5Z', '-0043-03-15T12:00:00Z')
    """
    if isinstance(value, str) and (text := _era(value)).endswith("+00"):
        return _timestamp(text.removesuffix("+00")) + "Z"
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
        return _timestamp(moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment) + "Z"
    except (ValueError, OverflowError):  # "infinity", or a day that SQLite holds and the calendar lacks
        return str(value).replace(" ", "T", 1)


NATURAL_FORMS: dict[ColumnKind, Callable[[Any], str]] = {
    "string": str, "char": str, "other": str, "dynamic": str, "integer": str, "decimal": _decimal, "float": _float,
    "double": _double, "boolean": _boolean, "date": lambda value: _era(str(value)), "time": _time,
    "timestamp": _timestamp, "timestamptz": _zoned_timestamp, "binary": lambda value: bytes(value).hex().upper(),
}  # fmt: skip
"""The caller casts `other` and `dynamic` columns to text in SQL, and pads `char`."""


def natural_text(value: Any, column: Column) -> str:
    return NATURAL_FORMS[column.kind](value).ljust(column.length or 0)


def iri_safe(text: str) -> str:
    """
    >>> iri_safe("Bjørn & Co/1")
    'Bjørn%20%26%20Co%2F1'
    """
    if text.isascii() and text.isalnum():
        return text
    return _NOT_IUNRESERVED.sub(lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), text)


def is_valid_iri(text: str) -> bool:
    return is_absolute(text) and not _INVALID_IN_IRI.search(text)


def generated_iri(text: str, base: str) -> IRI:
    """The IRI that a row's text stands for. One that is invalid is a data error."""
    iri = text if is_absolute(text) else base + text
    if _INVALID_IN_IRI.search(iri):
        raise InputError(
            f"the mapping makes {iri!r} of a row, which is not a valid IRI",
            hint="a template percent-encodes its values; a lone column must already hold an IRI",
        )
    return IRI(iri)


def tagged_literal(text: str, language: str) -> Literal:
    """A literal whose language comes from a column. An empty tag gives a plain string, as in RDF/XML.

    >>> print(tagged_literal("colour", "en-GB "))
    "colour"@en-gb
    """
    if (tag := language.strip()) and not LANGUAGE_TAG.fullmatch(tag):
        raise InputError(f"the mapping takes {language!r} for a language tag", hint="write one such as en or pt-BR")
    return Literal(text, language=tag.lower() or None)


def generated_blank_node(text: str) -> BlankNode:
    """
    >>> generated_blank_node("a b"), generated_blank_node("a_20_b")
    (_:ra_20_b, _:ra_5f_20_5f_b)
    """
    return BlankNode("r" + _NOT_IN_LABEL.sub(lambda found: f"_{ord(found[0]):x}_", text))
