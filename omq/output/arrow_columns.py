"""Columns of RDF terms as Arrow arrays of native values. A type is used only if it loses nothing of any value."""

import datetime
from collections.abc import Sequence
from typing import Any

import pyarrow
import pyarrow.compute

from omq.output.held_rows import HeldRows
from owl2rules.rdf.terms import Constant, Literal, constant
from owl2rules.rdf.vocabulary import XSD
from sparql.parser.terms import number
from sparql.values.comparison import parse_boolean
from sparql.values.literals import plain_text
from sparql.values.numeric import parse_number
from sparql.values.temporal import Moment, parse_moment, zone_minutes


def native_column(texts: pyarrow.Array) -> pyarrow.Array:
    """Convert a column of terms as TSV has them. IRIs never pass through Python, and other terms do so once each."""
    texts = texts.cast(pyarrow.string())
    if pyarrow.compute.all(pyarrow.compute.starts_with(texts, "<"), min_count=0).as_py():
        return pyarrow.compute.utf8_slice_codeunits(texts, 1, -1)
    encoded = texts.dictionary_encode()
    distinct = encoded.dictionary.to_pylist()
    terms = [constant(text) if text[0] in '<_"' else _bare(text) for text in distinct]
    try:
        values = _typed(terms)
    except (ValueError, OverflowError):
        values = pyarrow.array(map(plain_text, terms), pyarrow.string())
    return values.take(encoded.indices)


def _bare(text: str) -> Constant:
    return Literal(text, XSD.boolean) if text in ("true", "false") else number(text)


def _typed(terms: list[Constant]) -> pyarrow.Array:
    if len({term.datatype if isinstance(term, Literal) else None for term in terms}) > 1:
        raise ValueError("mixed datatypes")
    values = [_native(term) for term in terms]
    if len({getattr(value, "tzinfo", None) for value in values}) > 1:
        raise ValueError("times with and without a zone")
    return pyarrow.array(values)


def _native(term: Constant) -> Any:
    if (numeric := parse_number(term)) is not None:
        return numeric.value
    if (truth := parse_boolean(term)) is not None:
        return truth
    if (moment := parse_moment(term)) is not None and moment.datatype in (XSD.dateTime, XSD.date, XSD.time):
        return _native_moment(moment)
    raise ValueError("no native value")


def _native_moment(moment: Moment) -> datetime.date | datetime.time:
    second, microsecond = divmod(moment.second * 10**6, 10**6)
    if microsecond % 1 or (moment.zone and moment.datatype != XSD.dateTime):
        raise ValueError("more detail than Arrow holds")
    date = datetime.date(moment.year, moment.month, moment.day)
    time = datetime.time(moment.hour, moment.minute, int(second), int(microsecond))
    if moment.datatype != XSD.dateTime:
        return date if moment.datatype == XSD.date else time
    if not moment.zone:
        return datetime.datetime.combine(date, time)
    return datetime.datetime.combine(date, time, datetime.UTC) - datetime.timedelta(minutes=zone_minutes(moment.zone))


def arrow_table(names: Sequence[str], held: HeldRows) -> pyarrow.Table:
    return pyarrow.table([native_column(column) for column in held.columns()], names=list(names))
