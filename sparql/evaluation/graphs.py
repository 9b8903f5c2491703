"""GRAPH and SERVICE: patterns that are evaluated somewhere else, once for each place."""

import math
from collections.abc import Callable, Iterable, Iterator, Set
from contextlib import closing
from dataclasses import replace
from functools import cache

from owl2rules.base.errors import BackendError, InputError, UnsupportedError
from owl2rules.rdf.terms import IRI, Constant, Variable
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.backend import Run
from sparql.conditions import is_volatile
from sparql.evaluation.execution import Execution
from sparql.evaluation.operators import Reused, Table
from sparql.evaluation.relation import Probe, Relation, Schema
from sparql.rows import Columns, picker, polled
from sparql.traversal import always_bound, expression_parts, in_scope, map_children, own_variables, walk

_FEW_PLACES = 16
"""More graphs than this are read once into a hash table, not asked one by one for every key."""


class EachPlace(Relation):
    """The solutions in each graph or at each endpoint, joined with its name. Endpoints cannot be listed."""

    def __init__(
        self,
        node: a.Graph | a.Service,
        variable: Variable,
        needed: Set[Variable],
        places: Iterable[Constant] | None,
        plan: Callable[[Constant], Relation],
        run: Run,
    ) -> None:
        variables = (variable, *(v for v in in_scope(node) if v in needed and v != variable))
        certain = always_bound(node).intersection(variables) | {variable}
        super().__init__(Schema(variables, certain), certain)
        self._variable, self._places, self._deadline = variable, places, run.deadline
        self._plan = cache(lambda place: Reused(plan(place)))

    def _lookup(self, bound: Columns) -> Probe:
        if self._variable in bound:
            index = bound.index(self._variable)
            return lambda key: self._rows_at(key[index], bound, key)
        if (places := self._places) is None:
            raise UnsupportedError(f"SERVICE {self._variable} needs a pattern before it that binds {self._variable}")
        if bound and len(list(places)) > _FEW_PLACES:
            return self._hashed(bound)
        return lambda key: (row for place in polled(places, self._deadline) for row in self._rows_at(place, bound, key))

    def _rows_at(self, place: Constant | None, bound: Columns, key: Row) -> Iterator[Row]:
        relation = self._plan(place)
        known = {v: x for v, x in (*zip(bound, key, strict=True), (self._variable, place)) if v in relation.variables}
        pick = picker(relation.variables, self.variables[1:])
        rows = relation.probe(tuple(known))(tuple(known.values())) if known or bound else relation.rows()
        return ((place, *pick(row)) for row in rows)

    def size(self, bound: Set[Variable], cap: int) -> float:
        if self._places is None and self._variable not in bound:
            return math.inf
        return 2 if bound else cap


def graph_pushed_inward(node: a.Graph) -> Pattern | None:
    """An equal pattern with GRAPH ?g around the operands, so that one request serves all the graphs."""
    pattern, name = node.pattern, node.name

    def wrapped(operand: Pattern) -> Pattern:
        return a.Graph(operand, name)

    match pattern:
        case a.BGP(triples) if len(triples) > 1:
            return a.join(wrapped(a.BGP((triple,))) for triple in triples)
        case a.Join() | a.Union():
            return map_children(wrapped, pattern)
    if not isinstance(name, Variable) or any(name in own_variables(n) for n in walk(pattern)):
        return None
    if any(is_volatile(part) or isinstance(part, a.Exists) for part in expression_parts(pattern)):
        return None
    match pattern:
        case a.Filter() | a.Extend() | a.LeftJoin() | a.Distinct():
            return map_children(wrapped, pattern)
        case a.Project(inner, variables):
            return a.Project(wrapped(inner), (name, *variables))
    return None


def service_rows(node: a.Service, endpoint: Constant, execution: Execution) -> Relation:
    """The whole reply is read first, because SILENT must not keep half of one."""
    from sparql.backends.endpoint import EndpointBackend

    try:
        if not isinstance(endpoint, IRI):
            raise InputError(f"the endpoint of a SERVICE must be an IRI, not {endpoint}")
        with closing(EndpointBackend(endpoint.value)) as backend:
            found = execution.solve(node.pattern, backend, replace(execution.run, dataset=None))
            return Table(found.variables, list(found.rows))
    except (BackendError, InputError):
        if node.silent:
            return Table((), [()])
        raise
