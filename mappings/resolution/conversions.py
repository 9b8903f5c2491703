"""Columns whose natural lexical form would not suit the datatype that a mapping gives them.

R2RML calls "8.025E1"^^xsd:decimal a data error. Users mean 80.25, so the value is converted in SQL first.
No integer has the value 8.5, and rounding it would be a guess, so where one is asked for it stays a decimal.
"""

from typing import NamedTuple

from mappings.model.schema import Column
from mappings.model.syntax import Syntax
from owl2rules.rdf.datatypes import INTEGER_RANGES
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import XSD

_EXACT_NUMBERS = {XSD.decimal, *INTEGER_RANGES}
_SQLITE_STORAGE = {"integer": XSD.integer, "real": XSD.double, "text": XSD.string, "blob": XSD.hexBinary}


class Conversion(NamedTuple):
    sql: str
    datatype: IRI
    condition: str = ""
    """The rows that it is for, if not all."""


def conversions(column: Column, datatype: IRI | None, syntax: Syntax) -> list[Conversion]:
    """The expressions whose values together stand for the column's; none if it can be used as it is."""
    name = syntax.quote(column.name)
    if datatype is None:  # in a SQLite column of mixed values, each has the datatype of its own storage class
        storage = _SQLITE_STORAGE if column.kind == "dynamic" else {}
        return [Conversion(f"CASE typeof({name}) WHEN '{kind}' THEN {name} END", iri) for kind, iri in storage.items()]
    match column.kind:
        case "float" | "double" | "decimal" if datatype in INTEGER_RANGES and not column.is_whole:
            value = name if column.kind == "decimal" else syntax.to_decimal.format(name)
            whole, fractional = (f"{value} {operator} ROUND({value}, 0)" for operator in ("=", "<>"))
            return [Conversion(value, datatype, whole), Conversion(value, XSD.decimal, fractional)]
        case "float" | "double" if datatype == XSD.decimal:
            template = syntax.to_decimal
        case "boolean" if datatype in _EXACT_NUMBERS:
            template = syntax.to_integer
        case "timestamp" | "timestamptz" if datatype == XSD.date:
            template = syntax.to_date
        case "date" if datatype == XSD.dateTime:
            template = syntax.to_timestamp
        case _:
            return []
    return [Conversion(template.format(name), datatype)]
