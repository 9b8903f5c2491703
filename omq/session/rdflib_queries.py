"""Queries, prefixes and bindings in the forms that rdflib's users give them."""

import datetime
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from typing import Any

import rdflib

from omq.requests import Request
from omq.settings import Algorithm
from owl2rules.base.errors import InputError
from owl2rules.rdf.rdflib_terms import from_rdflib
from owl2rules.rdf.terms import Constant, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql.algebra import Dataset

_VALUES = (str, int, float, Decimal, datetime.date, datetime.time, datetime.timedelta)
_SPECIAL_DOUBLES = {"inf": "INF", "-inf": "-INF", "nan": "NaN"}


def request_of(
    query: object,
    declared: Mapping[str, str],
    prefixes: Mapping[str, Any] | None = None,
    base: str | None = None,
    bindings: Mapping[Any, Any] | None = None,
    *,
    dataset: Dataset | None = None,
    algorithm: Algorithm = "auto",
    jobs: int = 1,
) -> Request:
    """A prepared query is parsed again from its text, with the prefixes and base that it was prepared with.

    rdflib's own prefixes, such as `foaf`, fill in for those that neither `prefixes` nor the files have `declared`.
    """
    if not isinstance(query, str):
        if (prepared := getattr(query, "_original_args", None)) is None:
            raise InputError(f"a query must be text or come from prepareQuery; this {type(query).__name__} has no text")
        query, own_prefixes, own_base = prepared
        prefixes, base = {**(prefixes or {}), **own_prefixes}, own_base or base
    assert isinstance(query, str)
    known = {prefix: iri for prefix, iri in _default_prefixes() if prefix not in declared and f"{prefix}:" in query}
    known |= {prefix or "": str(namespace) for prefix, namespace in (prefixes or {}).items()}
    return Request(query, "query", tuple(known.items()), base, bindings_of(bindings), dataset, algorithm, jobs)


@cache
def _default_prefixes() -> list[tuple[str, str]]:
    return [(prefix, str(namespace)) for prefix, namespace in rdflib.Graph().namespaces()]


def bindings_of(values: Mapping[Any, Any] | None) -> tuple[tuple[Variable, Constant], ...]:
    named = ((Variable(str(name).lstrip("?$")), value) for name, value in (values or {}).items())
    return tuple((variable, _term(variable, value)) for variable, value in named if value is not None)


def _term(variable: Variable, value: Any) -> Constant:
    if isinstance(value, rdflib.term.Node):
        return from_rdflib(value)
    library = type(value).__module__.partition(".")[0]
    if library == "pyoxigraph":
        from owl2rules.rdf.oxigraph_terms import from_oxigraph

        return from_oxigraph(value)
    if isinstance(iri := getattr(value, "iri", None), str):  # an entity of owlready2
        return from_rdflib(rdflib.URIRef(iri))
    if library == "numpy" and value.ndim == 0 and value.dtype.kind in "biufU":  # as a DataFrame's cells are
        value = value.item()
    if isinstance(value, float):
        return Literal(_SPECIAL_DOUBLES.get(repr(value), repr(value)), XSD.double)
    if isinstance(value, _VALUES):
        return from_rdflib(rdflib.Literal(value))
    raise InputError(
        f"{variable} cannot be bound to a {type(value).__name__}",
        hint="give an rdflib term, or a str, number, bool, date, time or timedelta",
    )
