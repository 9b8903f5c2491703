"""Repeated paths (`*`, `+` and `?`), by breadth-first search. The other paths are expanded into patterns."""

from collections import deque
from collections.abc import Iterable, Iterator, Set
from functools import cache
from itertools import chain, product
from typing import Any

from owl2rules.base.deadline import Deadline
from owl2rules.base.graphs import reachable, strongly_connected
from owl2rules.rdf.terms import Constant, Variable
from sparql import algebra as a
from sparql.algebra import Row
from sparql.evaluation.relation import Probe, Relation, Schema, remembering
from sparql.passes.paths import END, ENDS, START, matches_any_term
from sparql.rows import Columns, has_rows, picked, picker, polled

_STEPS_PER_START = 10


class Closure(Relation):
    """The pairs that a repeated path links, each once. Only `nodes` match themselves, or any term if it is None."""

    def __init__(self, edges: Relation, path: a.Repeat, nodes: Relation | None, deadline: Deadline) -> None:
        super().__init__(Schema(ENDS, frozenset(ENDS)), frozenset(ENDS))
        self._edges, self._nodes, self._deadline = edges, nodes, deadline
        self._zero, self._many = matches_any_term(path), path.many
        self._step = cache(lambda side: remembering(edges.probe((side,))))

    def _scan(self) -> Iterable[Row]:
        """The nodes on a cycle all reach the same nodes, so one search serves them."""
        successors: dict[Any, list[Any]] = {}
        for start, end in picked(self._edges.probe(())(()), self._edges.variables, ENDS):
            successors.setdefault(start, []).append(end)
        groups = strongly_connected(successors, successors.get) if self._many else [[node] for node in successors]
        products = (product(group, self._beyond(group[0], successors)) for group in groups)
        pairs = polled(chain.from_iterable(products), self._deadline)
        if not self._zero:
            return pairs
        nodes = self._nodes.probe(())(()) if self._nodes else zip(successors)
        return chain(((node, node) for (node,) in nodes), (pair for pair in pairs if pair[0] != pair[1]))

    def _beyond(self, origin: Any, successors: dict[Any, list[Any]]) -> Iterable[Any]:
        steps = successors.get(origin, ())
        return reachable(steps, successors.get) if self._many else dict.fromkeys(steps)

    def _lookup(self, bound: Columns) -> Probe:
        if bound == (START,):
            return lambda key: ((key[0], end) for end in self._reached(key[0], START))
        if bound == (END,):
            return lambda key: ((start, key[0]) for start in self._reached(key[0], END))
        pair = picker(bound, ENDS)
        return lambda key: (pair(key),) if pair(key)[1] in self._reached(pair(key)[0], START) else ()

    def _reached(self, origin: Constant | None, side: Variable) -> Iterator[Constant | None]:
        """Breadth first, from one side of the edges to the other."""
        step, other = self._step(side), self._edges.variables.index(END if side == START else START)
        seen = set()
        if self._zero and self._is_node(origin):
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
