"""Algebra to SPARQL 1.1 text. A parsed query prints as text that parses to the same tree.

Like the parser, the printer is a stack of layers: terms, expressions, patterns, queries.
"""

from collections.abc import Mapping
from typing import NamedTuple

from owl2rules.rdf.terms import Variable
from sparql.algebra import Query, Select
from sparql.printer.queries import QueryPrinter
from sparql.printer.terms import Names


class Printed(NamedTuple):
    text: str
    columns: tuple[str, ...]
    """The name that each column of a SELECT has in the text, without its `?`."""


def print_query(query: Query, prefixes: Mapping[str, str] = {}) -> str:
    """Raises `UnsupportedError` for what SPARQL cannot say: `Edges`, `Derived`, a data blank node, a malformed IRI.

    >>> from sparql.parser import parse_query
    >>> print(print_query(parse_query("SELECT * { ?x a [] FILTER(?x != <urn:ex:a>) }"), {"ex": "urn:ex:"}), end="")
    PREFIX ex: <urn:ex:>
    SELECT ?x
    WHERE {
      ?x a _:b0 .
      FILTER(?x != ex:a)
    }
    """
    return _print(query, prefixes, Names(blank_nodes=True), QueryPrinter).text


def print_for_engine(query: Query, dialect: type[QueryPrinter] = QueryPrinter) -> Printed:
    """The text for a back end to run, in which every hidden variable has a name."""
    return _print(query, {}, Names(blank_nodes=False), dialect)


def _print(query: Query, prefixes: Mapping[str, str], names: Names, dialect: type[QueryPrinter]) -> Printed:
    text = dialect(prefixes, names).query(query)
    while names.revise():
        text = dialect(prefixes, names).query(query)
    columns: tuple[Variable, ...] = query.form.variables if isinstance(query.form, Select) else ()
    return Printed(text, tuple(names.variable(column)[1:] for column in columns))
