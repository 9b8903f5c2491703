"""Repeated paths (`*`, `+` and `?`), by breadth-first search. The other paths are expanded into patterns."""

from collections import deque
from collections.abc import Iterable, Iterator, Set
from functools import cache

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Constant, Variable
from sparql import algebra as a
from sparql.algebra import Row
from sparql.evaluation.relation import Probe, Relation, Schema, remembering
from sparql.passes.paths import END, ENDS, START, matches_any_term
from sparql.rows import Columns, distinct, has_rows, picker, polled

_STEPS_PER_START = 10


class Closure(Relation):
    """The pairs that a repeated path links, each once. Only `nodes` match themselves, or any term if it is None."""

    def __init__(self, edges: Relation, path: a.Repeat, nodes: Relation | None, deadline: Deadline) -> None:
        super().__init__(Schema(ENDS, frozenset(ENDS)), frozenset(ENDS))
        self._edges, self._nodes, self._deadline = edges, nodes, deadline
        self._zero, self._many = matches_any_term(path), path.many
        self._step = cache(lambda side: remembering(edges.probe((side,))))

    def _scan(self) -> Iterable[Row]:
        if self._zero and self._nodes:
            starts = self._nodes.probe(())(())
        else:
            starts = distinct(map(picker(self._edges.variables, (START,)), self._edges.probe(())(())))
        return ((start, end) for (start,) in starts for end in self._reached(start, START, in_graph=True))

    def _lookup(self, bound: Columns) -> Probe:
        if bound == (START,):
            return lambda key: ((key[0], end) for end in self._reached(key[0], START))
        if bound == (END,):
            return lambda key: ((start, key[0]) for start in self._reached(key[0], END))
        pair = picker(bound, ENDS)
        return lambda key: (pair(key),) if pair(key)[1] in self._reached(pair(key)[0], START) else ()

    def _reached(self, origin: Constant | None, side: Variable, in_graph: bool = False) -> Iterator[Constant | None]:
        """Breadth first, from one side of the edges to the other."""
        step, other = self._step(side), self._edges.variables.index(END if side == START else START)
        seen = set()
        if self._zero and (in_graph or self._is_node(origin)):
            seen.add(origin)
            yield origin
        pending = deque([origin])
        while pending:
            for edge in polled(step((pending.popleft(),)), self._deadline):
                if (node := edge[other]) not in seen:
                    seen.add(node)
                    yield node
                    if self._many:
                        pending.append(node)

    def _is_node(self, term: Constant | None) -> bool:
        """The path's own edges are asked first, since a back end with no index must list all its nodes."""
        if self._nodes is None or any(has_rows(self._step(side)((term,))) for side in ENDS):
            return True
        return has_rows(self._nodes.probe((START,))((term,)))

    def size(self, bound: Set[Variable], cap: int) -> float:
        if len(bound) == len(ENDS):
            return 0.95
        if self._zero and not bound:
            return float(cap * _STEPS_PER_START**2)
        return (self._edges.size(bound, cap) + self._zero) * _STEPS_PER_START
