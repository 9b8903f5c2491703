"""Bind joins: a part of a query goes to a remote back end with the values that the parts before it have found.

In `VALUES ?x { :a :b } OPTIONAL { ?x :name ?n }`, the right side is sent as `VALUES ?x { :a :b } ?x :name ?n`, not as
all the names that the server has. Those are exactly its rows that agree with the keys, which is what a probe gives.
Only IRIs are sent: servers match literals by value, and a blank node cannot be named.
"""

from collections.abc import Callable, Iterable, Sequence, Set
from contextlib import closing, suppress
from dataclasses import replace

from owl2rules.base.errors import BackendError
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.evaluation.execution import Execution
from sparql.evaluation.pushdown import PushedDown
from sparql.evaluation.relation import Probe, Relation, prefetch_in
from sparql.rows import Columns, picked, picker
from sparql.traversal import children, walk

_KEYS_IN_A_REQUEST = 200
_MANY_KEYS = 2000
"""From here on one request for the whole part is cheaper, if the server will give it."""


def suits_bind_joins(pattern: Pattern) -> bool:
    """A limit or an aggregate is computed once over all its rows, so keys would save nothing there."""
    nodes = list(walk(pattern))
    reads_data = any(isinstance(node, a.BGP) and node.triples for node in nodes)
    return reads_data and not any(isinstance(n, a.Slice | a.Group | a.OrderBy | a.Service | a.Derived) for n in nodes)


class FetchedByKeys(PushedDown):
    def __init__(
        self,
        execution: Execution,
        pattern: Pattern,
        graph: Constant | None,
        needed: Set[Variable],
        as_set: bool,
        fallback: Callable[[], Relation],
    ) -> None:
        super().__init__(execution, pattern, graph, needed, as_set, fallback)
        self.indexed, self.takes_batches = self.certain, True
        self._pattern, self._graph, self._as_set = pattern, graph, as_set
        self._fetched: dict[Columns, dict[Row, list[Row]]] = {}
        self._is_declined = self._needs_one_reply = self._was_asked_whole = False

    def size(self, bound: Set[Variable], cap: int) -> float:
        return 1 if bound else _guessed_rows(self._pattern)

    def probe(self, bound: Columns) -> Probe:
        return Relation.probe(self, bound)

    def _lookup(self, bound: Columns) -> Probe:
        fetched, whole = self._fetched.setdefault(bound, {}), super().probe(bound)
        in_parts: list[Probe] = []

        def lookup(key: Row) -> Iterable[Row]:
            if key not in fetched and not self._is_declined:
                self.prefetch(bound, [key])
            if key in fetched:
                return fetched[key]
            if not self._is_declined:
                return whole(key)
            if not in_parts:
                in_parts.append(self._fallback.probe(bound))
            return in_parts[0](key)

        return lookup

    def prefetch(self, bound: Columns, keys: Sequence[Row]) -> None:
        fetched, subjects = self._fetched.setdefault(bound, {}), _subjects(self._pattern)
        wanted = []
        for key in dict.fromkeys(keys):
            if any(isinstance(term, Literal) and name in subjects for name, term in zip(bound, key, strict=True)):
                fetched[key] = []
            elif key not in fetched and all(isinstance(term, IRI) for term in key):
                wanted.append(key)
        if wanted and len(fetched) + len(wanted) > _MANY_KEYS and not (self._is_declined or self._was_asked_whole):
            self._was_asked_whole = True
            with suppress(BackendError):
                self._table(bound)
        for start in range(0, len(wanted), _KEYS_IN_A_REQUEST):
            if self._stored is None and not self._is_declined and not self._needs_one_reply:
                self._fetch(bound, wanted[start : start + _KEYS_IN_A_REQUEST])
        if self._is_declined:
            prefetch_in(self._fallback, bound, keys)

    def _fetch(self, bound: Columns, keys: list[Row]) -> None:
        backend, run = self._execution.backend, self._execution.run
        pattern: Pattern = a.Project(a.join((a.Values(bound, tuple(keys)), self._pattern)), self.variables)
        pattern = a.Distinct(pattern) if self._as_set else pattern
        # In a run of its own, since its rows may be thrown away.
        own_run, repeats_labels = replace(run, sent=[], finished_in_process=[]), backend.repeats_blank_nodes
        found = backend.solve(pattern if self._graph is None else a.Graph(pattern, self._graph), own_run)
        if found is None:
            is_one_triple = isinstance(self._pattern, a.BGP) and len(self._pattern.triples) == 1
            self._needs_one_reply, self._is_declined = is_one_triple, not is_one_triple
            return
        with closing(found):
            rows = list(picked(found.rows, found.variables, self.variables))
        run.sent.extend(own_run.sent)
        if not repeats_labels and any(isinstance(term, BlankNode) for row in rows for term in row):
            self._needs_one_reply = True
            return
        fetched, key_of = self._fetched[bound], picker(self.variables, bound)
        fetched.update((key, []) for key in keys)
        for row in rows:
            fetched.get(key_of(row), []).append(row)


def _subjects(pattern: Pattern) -> set[object]:
    """Terms that cannot be literals."""
    return {term for triple in pattern.triples for term in triple[:2]} if isinstance(pattern, a.BGP) else set()


def _guessed_rows(pattern: Pattern) -> float:
    """Only constants tell: one subject has few triples, one object more, and a class or a property very many."""
    match pattern:
        case a.BGP(triples):
            return min(map(_guessed_triples, triples), default=1)
        case a.Values(_, rows):
            return len(rows)
        case a.Union(branches):
            return sum(map(_guessed_rows, branches))
        case a.Join(parts):
            return min(map(_guessed_rows, parts))
        case a.PathPattern(subject, _, object_):
            return 1e6 if isinstance(subject, Variable) and isinstance(object_, Variable) else 100
        case _:
            return _guessed_rows(children(pattern)[0])


def _guessed_triples(triple: a.TriplePattern) -> float:
    if not isinstance(triple.subject, Variable):
        return 10
    return 1e6 if isinstance(triple.object, Variable) else 1e5 if triple.predicate == RDF.type else 100
