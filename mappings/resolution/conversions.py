"""Columns whose natural lexical form would not suit the datatype that a mapping gives them.

R2RML calls "8.025E1"^^xsd:decimal a data error. Users mean 80.25, so the value is converted in SQL first.
"""

from typing import NamedTuple

from mappings.model.database import DialectName
from mappings.model.identifiers import quote
from mappings.model.schema import Column
from owl2rules.rdf.datatypes import INTEGER_RANGES
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import XSD

_EXACT_NUMBERS = {XSD.decimal, *INTEGER_RANGES}
_SQLITE_STORAGE = {"integer": XSD.integer, "real": XSD.double, "text": XSD.string, "blob": XSD.hexBinary}
# Going through text keeps the shortest digits of a binary fraction.
_TO_DECIMAL: dict[DialectName, str] = {
    "sqlite": "CAST({} AS DECIMAL)",
    "duckdb": "CAST(CAST({} AS TEXT) AS DECIMAL(38, 18))",
    "postgres": "CAST(CAST({} AS TEXT) AS NUMERIC)",
    "mysql": "CAST(CAST({} AS CHAR) AS DECIMAL(65, 30))",
    "spark": "CAST(CAST({} AS STRING) AS DECIMAL(38, 18))",
}
_TO_INTEGER: dict[DialectName, str] = {"mysql": "CAST({} AS SIGNED)"}
_TO_DATE: dict[DialectName, str] = {"sqlite": "date({})"}
_TO_TIMESTAMP: dict[DialectName, str] = {
    "sqlite": "{} || 'T00:00:00'",
    "mysql": "CAST({} AS DATETIME)",
    "spark": "CAST({} AS TIMESTAMP_NTZ)",
}


class Conversion(NamedTuple):
    sql: str
    datatype: IRI


def conversions(column: Column, datatype: IRI | None, dialect: DialectName) -> list[Conversion]:
    """The expressions whose values together stand for the column's; none if it can be used as it is."""
    name = quote(column.name, dialect)
    if datatype is None:  # in a SQLite column of mixed values, each has the datatype of its own storage class
        storage = _SQLITE_STORAGE if column.kind == "dynamic" else {}
        return [Conversion(f"CASE typeof({name}) WHEN '{kind}' THEN {name} END", iri) for kind, iri in storage.items()]
    match column.kind:
        case "float" | "double" if datatype in _EXACT_NUMBERS:
            template = _TO_DECIMAL[dialect]
        case "boolean" if datatype in _EXACT_NUMBERS:
            template = _TO_INTEGER.get(dialect, "CAST({} AS INTEGER)")
        case "timestamp" | "timestamptz" if datatype == XSD.date:
            template = _TO_DATE.get(dialect, "CAST({} AS DATE)")
        case "date" if datatype == XSD.dateTime:
            template = _TO_TIMESTAMP.get(dialect, "CAST({} AS TIMESTAMP)")
        case _:
            return []
    return [Conversion(template.format(name), datatype)]
