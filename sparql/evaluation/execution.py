"""What all the operators of one query share: the back end, its open cursors, and the clock."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, TypeVar, cast

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import BlankNode, Constant, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql.algebra import Derived, Pattern, Row, Service
from sparql.backend import Backend, IndexedBackend, Run, Solutions
from sparql.rows import polled
from sparql.traversal import has_derived
from sparql.values.functions import fresh_blank_node

T = TypeVar("T")
Solve = Callable[[Pattern, Backend, Run], Solutions]
"""Evaluates a pattern in an execution of its own."""


class Execution:
    def __init__(self, backend: Backend, run: Run, solve: Solve, nodes: Sequence[Pattern]) -> None:
        self.backend, self.run, self.solve = backend, run, solve
        endpoints = (node.endpoint for node in nodes if isinstance(node, Service))
        self.endpoint_variables = frozenset(term for term in endpoints if isinstance(term, Variable))
        """SERVICE reads these from beside it, though they are not in its scope."""
        self.backend_solves = type(backend).solve is not IndexedBackend.solve
        self.held = ExitStack()
        """What is given back when the query ends."""
        self.derived = [node for node in nodes if isinstance(node, Derived)]
        self._declined: set[Pattern] = set()
        self._open: set[Solutions] = set()
        self._remembered: dict[Hashable, Any] = {}
        self.fresh_variables = Hidden.EVALUATOR.fresh("key")
        self._labelled: dict[str, BlankNode] = {}

    def push_down(self, pattern: Pattern) -> Solutions | None:
        """The back end's solutions, which stay open until they are read or the execution is closed."""
        if (
            not self.backend_solves
            or self.is_left_to_fixpoint(pattern)
            or (self._declined and pattern in self._declined)
        ):
            return None
        self.run.deadline.check()
        found = self.backend.solve(pattern, self.run)
        if found is None:
            self._declined.add(pattern)
            reasons = self.run.finished_in_process
            reasons[:] = dict.fromkeys(reasons)
        else:
            self._open.add(found)
        return found

    def is_left_to_fixpoint(self, pattern: Pattern) -> bool:
        return bool(self.derived) and not self.backend.computes_relations and has_derived(pattern)

    def read(self, found: Solutions) -> Iterator[Row]:
        try:
            yield from polled(found.rows, self.run.deadline)
        finally:
            if found in self._open:
                self._open.remove(found)
                found.close()

    def close(self) -> None:
        self.held.close()
        while self._open:
            self._open.pop().close()
        self._remembered.clear()

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._remembered:
            self._remembered[key] = make()
        return cast(T, self._remembered[key])

    @cached_property
    def graph_names(self) -> dict[Constant, None]:
        dataset = self.run.dataset
        return dict.fromkeys(self.backend.graph_names() if dataset is None else dataset.named)

    @cached_property
    def now(self) -> Literal:
        return Literal(datetime.now(UTC).isoformat().replace("+00:00", "Z"), XSD.dateTime)

    def start_solution(self) -> None:
        """`BNODE("a")` is one node within a solution and another in the next."""
        self._labelled.clear()

    def labelled_blank_node(self, label: str) -> BlankNode:
        return self._labelled.setdefault(label, fresh_blank_node())
