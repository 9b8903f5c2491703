"""Telling which servers answer valid queries wrongly. Most are sent all of SPARQL; these are sent its core."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from owl2rules.rdf.terms import IRI
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.backends.endpoint.aggregates import TRUSTED_DATATYPES
from sparql.backends.endpoint.core import Core
from sparql.passes.outer_unions import has_inner_unions
from sparql.printer import Printed
from sparql.traversal import in_scope, map_children


@dataclass(frozen=True)
class Server:
    name: str
    core: Core | None = None
    stable_labels: bool = False
    """Whether a blank node has the same label in every reply, which the standard does not promise."""


STANDARD = Server("the endpoint")
_AGGREGATES = frozenset({"COUNT", *TRUSTED_DATATYPES})
VIRTUOSO = Server(
    "Virtuoso",
    Core(counts_rows=True, operators_in_branches=True, aggregates=_AGGREGATES),
    stable_labels=True,
)
RDFLIB = Server("rdflib's engine", Core(counts_rows=False), stable_labels=True)

_COMMON_CORE = Core(counts_rows=False)
_BEYOND_ANY_REPLY = 2**31 - 1
_NO_MATCH = a.BGP((a.TriplePattern(*[IRI("urn:omq:absent")] * 3),))
_TRUTH = Printed("SELECT ?t WHERE { BIND(1 < 2 AS ?t) }\n", ("t",))
_NO_GROUPS = Printed("SELECT ?x (COUNT(*) AS ?n) WHERE { ?x <urn:omq:absent> ?y } GROUP BY ?x\n", ("x", "n"))


def identify(ask: Callable[[Printed], list[Row]]) -> Server:
    """By behaviour, since a proxy may hide the server's name. Neither question reads any data."""
    if [term and term.startswith('"1"') for (term,) in ask(_TRUTH)] == [True]:
        return VIRTUOSO
    return RDFLIB if ask(_NO_GROUPS) == [(None, None)] else STANDARD


def is_safe_everywhere(pattern: Pattern) -> bool:
    """Whether the pattern can be sent without knowing the server."""
    return _COMMON_CORE.holds(pattern) and not has_inner_unions(pattern) and spelled_for_virtuoso(pattern) == pattern


def spelled_for_virtuoso(node: Pattern) -> Pattern:
    """The same solutions for a pattern of its core."""
    match node := map_children(spelled_for_virtuoso, node):
        case a.Union():
            # If its compiler sees that no branch can match, it makes up a row. Of this branch only the data tells.
            return a.union((node, _NO_MATCH))
        case a.Group(inner, keys) if keys and not isinstance(inner, a.Distinct):
            return replace(node, pattern=a.Distinct(a.Project(inner, in_scope(inner))))
        case a.Slice(inner):
            # It pushes LIMIT and OFFSET into a DISTINCT subquery, unless that has a limit of its own.
            return replace(node, pattern=map_children(_with_limited_subqueries, inner))
        case _:
            return node


def _with_limited_subqueries(node: Pattern) -> Pattern:
    node = map_children(_with_limited_subqueries, node)
    return a.Slice(node, 0, _BEYOND_ANY_REPLY) if isinstance(node, a.Distinct) else node
