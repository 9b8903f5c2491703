"""Query results as documents. Every format is written while the rows stream in."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from typing import BinaryIO

from owl2rules.base.errors import InputError
from sparql.backend import Result, Solutions, Triples
from sparql.results import delimited, structured, table
from sparql.results.batches import write_all
from sparql.results.graphs import write_quads
from sparql.results.rows import as_rows

__all__ = ["MEDIA_TYPES", "ROW_FORMATS", "TRIPLE_FORMATS", "check_format", "write_quads", "write_result"]

MEDIA_TYPES = {
    "json": "application/sparql-results+json",
    "xml": "application/sparql-results+xml",
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "ttl": "text/turtle",
    "nt": "application/n-triples",
    "nq": "application/n-quads",
    "rdfxml": "application/rdf+xml",
    "jsonld": "application/ld+json",
    "trig": "application/trig",
}

ROW_FORMATS = ("json", "xml", "csv", "tsv")
"""For SELECT and ASK. `table` fits every result."""

TRIPLE_FORMATS = ("ttl", "nt", "nq", "rdfxml", "jsonld", "trig")
"""For CONSTRUCT and DESCRIBE."""

_ROW_WRITERS: dict[str, Callable[[Solutions], Iterator[str]]] = {
    "json": structured.json_rows,
    "xml": structured.xml_rows,
    "csv": delimited.csv_rows,
    "tsv": delimited.tsv_rows,
}


def check_format(format_name: str, *, triples: bool) -> None:
    """Refuse a format that cannot hold this kind of result. Callers can ask before they run the query."""
    fitting = ("table", *(TRIPLE_FORMATS if triples else ROW_FORMATS))
    if format_name in fitting:
        return
    kind = "the triples of CONSTRUCT or DESCRIBE" if triples else "the result of SELECT or ASK"
    cause = f"{format_name} cannot hold {kind}" if format_name in MEDIA_TYPES else f"unknown format {format_name!r}"
    raise InputError(cause, hint=f"choose one of {', '.join(fitting)}")


def write_result(
    result: Result,
    format_name: str,
    output: BinaryIO,
    *,
    prefixes: Mapping[str, str] = {},
    guard_formulas: bool = False,
) -> None:
    """`prefixes` shorten IRIs in tables and Turtle. `guard_formulas` keeps a spreadsheet from running a CSV field."""
    check_format(format_name, triples=isinstance(result, Triples))
    if isinstance(result, bool):
        output.write(_boolean(result, format_name).encode())
    elif isinstance(result, Solutions):
        with closing(result):
            _write_rows(result, format_name, output, prefixes, guard_formulas)
    elif format_name == "table":
        table.write_table(as_rows(result), output, prefixes)
    else:
        write_quads(((*triple, None) for triple in result.triples), format_name, output, prefixes=prefixes)


def _write_rows(
    solutions: Solutions, format_name: str, output: BinaryIO, prefixes: Mapping[str, str], guard_formulas: bool
) -> None:
    if format_name == "table":
        table.write_table(solutions, output, prefixes)
    elif format_name == "csv" and guard_formulas:
        write_all(delimited.csv_rows(solutions, guard_formulas=True), output)
    elif not solutions.write_natively(format_name, output):
        write_all(_ROW_WRITERS[format_name](solutions), output)


def _boolean(value: bool, format_name: str) -> str:
    """The standard defines no CSV or TSV form for ASK, so those are the bare word."""
    word = str(value).lower()
    if format_name == "json":
        return f'{{"head":{{}},"boolean":{word}}}\n'
    if format_name == "xml":
        return f"{structured.XML_START}<head/>\n<boolean>{word}</boolean>\n</sparql>\n"
    return word + ("\r\n" if format_name == "csv" else "\n")
