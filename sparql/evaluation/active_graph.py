"""The data and the expressions of a query, as a fixpoint reads them."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern, Row
from sparql.backend import Backend, IndexedBackend
from sparql.conditions import is_volatile
from sparql.evaluation.blank_nodes import BlankNodeCopy, is_triple_by_triple
from sparql.evaluation.expressions import Compiler, Test
from sparql.evaluation.memory_limit import limit_check
from sparql.evaluation.operators import project
from sparql.evaluation.planner import Planner
from sparql.evaluation.relation import Probe, Schema
from sparql.evaluation.scans import Source, graph_source
from sparql.rows import Columns, getter
from sparql.traversal import expression_parts, subexpressions, walk
from sparql.values.unnamed import is_unnamed

T = TypeVar("T")

KEYS_AT_ONCE = 500
_REQUEST_COST = 2_000
_READ_FROM_INDEX = 500
"""An engine gives many rows faster than its index does, but takes longer to start."""


class ActiveGraph:
    def __init__(self, planner: Planner) -> None:
        execution = planner.execution
        self._planner, self._backend = planner, execution.backend
        self._by_index = replace(planner, by_index=True) if isinstance(self._backend, IndexedBackend) else None
        self._source = None
        if isinstance(self._backend, IndexedBackend):
            self._source = graph_source(self._backend, planner.graph, execution.run.dataset)
        self.request_cost = 0 if self._by_index else _REQUEST_COST
        self.check = limit_check(planner.deadline, self._backend.memory_limit)
        self.is_repeatable = True
        """Whether the data alone has decided all that was read or computed."""
        self._blank_nodes = None
        if not self._backend.lasting_blank_nodes:
            key = BlankNodeCopy, planner.graph
            self._blank_nodes = execution.once(key, lambda: BlankNodeCopy(planner, partial(_rows, planner)))
        self._probes: dict[tuple[Pattern, int], Probe] = {}

    def rows(self, pattern: Pattern, variables: Columns, limit: int | None = None) -> Iterator[Row]:
        self._note(expression_parts(*walk(pattern)))
        if self._by_index:
            rows = islice(_rows(self._by_index, pattern, variables), limit)
            first = list(islice(rows, _READ_FROM_INDEX))
            if len(first) < _READ_FROM_INDEX or not self._planner.pushing_down:
                return chain(first, rows)
        if self._blank_nodes and is_triple_by_triple(pattern):
            return islice(self._blank_nodes.rows(pattern, variables, limit), limit)
        if limit is not None:
            pattern = a.Slice(a.Project(pattern, variables), 0, limit)
        elif self._by_index:
            pattern = a.Project(pattern, variables)  # a lone triple would be read from the index again
        return _rows(self._planner, pattern, variables)

    def matching(self, pattern: Pattern, variables: Columns, column: int, keys: Collection[Constant]) -> Iterable[Row]:
        wanted = [(key,) for key in keys if not is_unnamed(key)]
        if self._source and isinstance(pattern, a.BGP) and isinstance(pattern.triples[0].object, Variable | IRI):
            return _looked_up(self._source, pattern.triples[0], variables, column, wanted)
        if self._by_index:
            return chain.from_iterable(map(self._probe(self._by_index, pattern, variables, column), wanted))
        self._note(expression_parts(*walk(pattern)))

        def having(rows: Iterable[Row]) -> Pattern:
            return a.Join((a.Values((variables[column],), tuple(rows)), pattern))

        read: Callable[[Pattern, Columns], Iterator[Row]] = partial(_rows, self._planner)
        found: Iterable[Row] = ()
        if self._blank_nodes:
            if not is_triple_by_triple(pattern):
                return self.rows(pattern, variables)
            if blank := [row for row in wanted if isinstance(row[0], BlankNode)]:
                found = self._blank_nodes.copied_rows(having(blank), variables)
            read, wanted = self._blank_nodes.rows, [row for row in wanted if not isinstance(row[0], BlankNode)]
        chunks = (having(wanted[start : start + KEYS_AT_ONCE]) for start in range(0, len(wanted), KEYS_AT_ONCE))
        return chain(found, chain.from_iterable(read(chunk, variables) for chunk in chunks))

    def _probe(self, planner: Planner, pattern: Pattern, variables: Columns, column: int) -> Probe:
        if (probe := self._probes.get((pattern, column))) is None:
            self._note(expression_parts(*walk(pattern)))
            relation = project(planner.plan(pattern, frozenset(variables), as_set=True), variables)
            probe = self._probes[pattern, column] = relation.probe((variables[column],))
        return probe

    def stored_form(self, literal: Literal) -> Literal:
        return self._backend.stored_form(None, literal) if isinstance(self._backend, IndexedBackend) else literal

    def value(self, expression: Expression, variables: Columns) -> Callable[[Row], Constant | None]:
        value = self._compiled(Compiler.value, expression, variables)
        return (lambda row: as_matched(value(row), self._backend)) if self._by_index else value

    def test(self, condition: Expression, variables: Columns) -> Test:
        return self._compiled(Compiler.test, condition, variables)

    def _compiled(self, compile_: Callable[[Compiler, Expression], T], expression: Expression, variables: Columns) -> T:
        def make() -> T:
            self._note(subexpressions(expression))
            return compile_(self._planner.compiler(Schema(variables, frozenset(variables))), expression)

        return self._planner.execution.once((compile_, expression, variables, self._planner.graph), make)

    def _note(self, parts: Iterable[Expression]) -> None:
        functions = self._planner.execution.run.functions
        for part in parts:
            is_users = isinstance(part, a.FunctionCall) and part.function in functions
            if is_users or part == a.Call("NOW", ()) or is_volatile(part):
                self.is_repeatable = False


def as_matched(term: Constant | None, backend: Backend) -> Constant | None:
    """The one spelling of all those that the back end takes for this term."""
    if isinstance(term, Literal) and isinstance(backend, IndexedBackend) and backend.matches_by_value:
        return backend.stored_form(None, term)
    return term


def _looked_up(
    source: Source, triple: a.TriplePattern, variables: Columns, column: int, keys: list[Any]
) -> Iterator[Row]:
    """A small look-up asks about many patterns once each, so planning them would cost more than reading them."""
    terms: list[Any] = [None if term in variables else term for term in triple]
    place, pick = triple.index(variables[column]), getter([triple.index(variable) for variable in variables])
    for (terms[place],) in keys:
        yield from map(pick, source(*terms))


def _rows(planner: Planner, pattern: Pattern, variables: Columns) -> Iterator[Row]:
    return iter(project(planner.plan(pattern, frozenset(variables), as_set=True), variables).rows())
