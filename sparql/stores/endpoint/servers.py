"""Telling which servers answer valid queries wrongly. Most are sent all of SPARQL; these are sent its core."""

from collections.abc import Callable
from dataclasses import dataclass

from sparql.algebra import Row
from sparql.printer import Printed
from sparql.stores.endpoint.core import Core


@dataclass(frozen=True)
class Server:
    name: str
    core: Core | None = None
    stable_labels: bool = False
    """Whether a blank node has the same label in every reply, which the standard does not promise."""


STANDARD = Server("the endpoint")
VIRTUOSO = Server("Virtuoso", Core(counts_rows=True, inline_data=False), stable_labels=True)
RDFLIB = Server("rdflib's engine", Core(counts_rows=False, inline_data=False), stable_labels=True)

SAFE_EVERYWHERE = Core(counts_rows=False, inline_data=False)
"""A pattern in this core can be sent without knowing the server."""

_TRUTH = Printed("SELECT ?t WHERE { BIND(1 < 2 AS ?t) }\n", ("t",))
_NO_GROUPS = Printed("SELECT ?x (COUNT(*) AS ?n) WHERE { ?x <urn:omq:absent> ?y } GROUP BY ?x\n", ("x", "n"))


def identify(ask: Callable[[Printed], list[Row]]) -> Server:
    """By behaviour, since a proxy may hide the server's name. Neither question reads any data."""
    if [term and term.startswith('"1"') for (term,) in ask(_TRUTH)] == [True]:
        return VIRTUOSO
    return RDFLIB if ask(_NO_GROUPS) == [(None, None)] else STANDARD
