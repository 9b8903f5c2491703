"""`Derived` as a relation of the evaluator, and the fixpoints that are kept between queries."""

from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from owl2rules.base.cache import Cache
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Row
from sparql.backend import Backend
from sparql.evaluation.active_graph import ActiveGraph, as_matched
from sparql.evaluation.planner import Planner
from sparql.evaluation.relation import Probe, Relation, Schema
from sparql.fixpoint.goals import Fixpoint, Goal
from sparql.rows import Columns, picker, polled
from sparql.traversal import in_scope

MOST_KEPT_ROWS = 5_000_000
"""For each back end."""

_BYTES_FOR_A_ROW = 400
_FEW_ROWS = 10


class _Kept(NamedTuple):
    version: Hashable
    idle: list[Fixpoint]
    """A query takes the fixpoint out while it works on it, so no two threads share one."""
    weight: int


_KEPT: WeakKeyDictionary[Backend, Cache[Any, _Kept]] = WeakKeyDictionary()


def fixpoint_of(program: a.Program, planner: Planner) -> Fixpoint:
    """One for all the uses of a program in this query and graph."""
    execution = planner.execution
    return execution.once((program, planner.graph), lambda: execution.held.enter_context(_borrowed(program, planner)))


@contextmanager
def _borrowed(program: a.Program, planner: Planner) -> Iterator[Fixpoint]:
    backend, data = planner.execution.backend, ActiveGraph(replace(planner, outer={}, repeated=False))
    room = min(MOST_KEPT_ROWS, (backend.memory_limit or 1 << 60) // _BYTES_FOR_A_ROW)
    cache = _KEPT.setdefault(backend, Cache(room, weigh=lambda kept: kept.weight))
    version, run = backend.data_version(), planner.execution.run
    key = program, planner.graph, run.dataset
    fixpoint = None
    if (kept := cache.find(key)) and kept.version == version:
        with suppress(IndexError):
            fixpoint = kept.idle.pop()
    fixpoint = fixpoint or Fixpoint(program, data)
    try:
        fixpoint.resume(data)
        yield fixpoint
    finally:
        rows = fixpoint.suspend()
        if rows <= room and version is not None and data.is_repeatable:
            cache.put(key, _Kept(version, [fixpoint], rows + len(program.clauses)))


class DerivedRelation(Relation):
    """The values that a probe brings are pushed into the rules."""

    def __init__(self, node: a.Derived, needed: Set[Variable], as_set: bool, planner: Planner) -> None:
        variables = tuple(variable for variable in in_scope(node) if variable in needed or not as_set)
        super().__init__(Schema(variables, frozenset(variables)), frozenset(variables))
        self._node, self._planner = node, planner
        self.takes_batches = True

    @cached_property
    def _goal(self) -> Goal:
        return fixpoint_of(self._node.program, self._planner).goal(self._node, self.variables)

    def _scan(self) -> Iterator[Row]:
        yield from polled(self._goal.rows(), self._planner.deadline)

    def _lookup(self, bound: Columns) -> Probe:
        positions = tuple(sorted(map(self.variables.index, bound)))
        ascending: Any = picker(bound, tuple(self.variables[position] for position in positions))

        def lookup(key: Row) -> Iterable[Row]:
            stored = self._as_matched(key := ascending(key))
            rows = self._goal.matching(positions, stored)
            given = dict(zip(positions, key, strict=True))
            return rows if stored == key else (tuple(given.get(*pair) for pair in enumerate(row)) for row in rows)

        return lookup

    def _as_matched(self, key: Row) -> Any:
        return tuple(as_matched(term, self._planner.execution.backend) for term in key)

    def prefetch(self, bound: Columns, keys: Sequence[Any]) -> None:
        self._goal.fetch([self.variables.index(variable) for variable in bound], map(self._as_matched, keys))

    def size(self, bound: Set[Variable], cap: int) -> float:
        """Unknown. Without a constant it goes late in a join, so that the other parts say which rows are needed."""
        if bound:
            return 0.9 if len(bound) == len(self.variables) else 2
        node = self._node
        atoms: Iterable[a.RelationAtom] = (node.atom, *(atom for clause in node.local for atom in clause.atoms))
        verbatim = node.program.verbatim
        anchored = any(
            not isinstance(term, Variable) and (name, column) not in verbatim
            for name, terms in atoms
            for column, term in enumerate(terms)
        )
        return _FEW_ROWS if anchored else 2 * cap
