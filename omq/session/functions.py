"""The custom SPARQL functions that users have registered with rdflib."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from owl2rules.rdf.terms import IRI, Constant
from sparql.backend import Function


def registered_functions() -> Mapping[IRI, Function]:
    """rdflib's SPARQL package is slow to import, and nothing is registered until someone has imported it."""
    operators = sys.modules.get("rdflib.plugins.sparql.operators")
    registered = dict(getattr(operators, "_CUSTOM_FUNCTIONS", {}))
    return {
        IRI(str(name)): partial(_call, partial(_call_raw, name, function) if raw else function)
        for name, (function, raw) in registered.items()
        if function is not getattr(operators, "default_cast", None)
    }


def _call(function: Callable[..., Any], *arguments: Constant) -> Constant | None:
    """As in rdflib, a SPARQLError or TypeError is a type error, and any other exception ends the query."""
    import rdflib
    from rdflib.plugins.sparql.sparql import SPARQLError

    from sparql.backends.rdflib_graph import as_spelled, keeping_spelling

    try:
        value = function(*map(as_spelled, arguments))
    except (SPARQLError, TypeError):
        return None
    if value is None or isinstance(value, SPARQLError):
        return None
    return keeping_spelling(value if isinstance(value, rdflib.term.Node) else rdflib.Literal(value))


def _call_raw(name: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    """A raw function gets its call with the arguments evaluated, and a context with no graph or bindings."""
    from rdflib.plugins.sparql.parserutils import CompValue
    from rdflib.plugins.sparql.sparql import FrozenBindings, QueryContext

    return function(CompValue("Function", iri=name, expr=list(arguments)), FrozenBindings(QueryContext()))
