"""The back end itself."""

import os
import threading
from collections.abc import Hashable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import pyoxigraph as ox

from owl2rules.errors import BackendError
from owl2rules.rdf import from_oxigraph
from owl2rules.terms import IRI, BlankNode, Constant, Literal, Triple
from owl2rules.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backend import IndexedBackend, Run, Solutions
from sparql.printer import Printed, print_for_engine
from sparql.shapes import Declined, compact
from sparql.shapes.lowering import lower
from sparql.stores.oxigraph.documents import OxigraphSolutions
from sparql.stores.oxigraph.gate import Gate
from sparql.stores.oxigraph.lateral import LateralPrinter
from sparql.stores.oxigraph.planner import plan_pattern
from sparql.stores.oxigraph.refusals import check_exact, well_formed
from sparql.stores.oxigraph.statistics import Statistics
from sparql.stores.oxigraph.threads import run_in_thread
from sparql.traversal import in_scope

if TYPE_CHECKING:
    from sparql.stores.oxigraph.workers import Workers

_MOST_COMPILED_CHARACTERS = 500_000
_OBJECTS_INSPECTED = 50_000
_QUERIES_PER_ESTIMATE = 1000
"""How long the statistics and plans of a store that may change are kept."""


class OxigraphBackend(IndexedBackend):
    """A `frozen` store never changes while this is in use, so what is learnt about its data stays true."""

    def __init__(self, store: ox.Store, *, frozen: bool) -> None:
        self.store, self._frozen = store, frozen
        self._gate = Gate()
        self._statistics = Statistics(store, self._gate)
        self._compiled: dict[Hashable, Printed] = {}
        self._solved = 0
        self._lock = threading.Lock()
        self._workers: Workers | None = None

    def solve(self, pattern: Pattern, run: Run) -> Solutions | None:
        try:
            if run.deadline.may_stop and not hasattr(os, "fork"):
                raise Declined("a query that may have to be stopped, on a system without fork")
            text, names = self._compile(pattern, run)
        except Declined as reason:
            run.finished_in_process.append(str(reason))
            return None
        run.sent.append(text)
        runner = self._stoppable().run if run.deadline.may_stop else partial(run_in_thread, self.store, self._gate)
        columns = in_scope(pattern)
        same_header = bool(names) and names == tuple(column.name for column in columns)
        return OxigraphSolutions(columns, partial(runner, run.deadline, text), same_header=same_header)

    def triples(
        self, subject: Constant | None, predicate: Constant | None, object_: Constant | None, graph: Constant | None
    ) -> Iterator[Triple]:
        for s, p, o, _ in self._quads(subject, predicate, object_, graph or ox.DefaultGraph()):
            # A given object comes back as it was given, though the store holds a literal in its normal form.
            yield subject or from_oxigraph(s), predicate or from_oxigraph(p), object_ or from_oxigraph(o)

    def graph_names(self) -> Iterator[Constant]:
        return iter([from_oxigraph(name) for name in self.store.named_graphs()])

    def has_class(self, name: IRI) -> bool:
        return next(self._quads(None, RDF.type, name, None), None) is not None

    def has_property(self, name: IRI) -> bool:
        return next(self._quads(None, name, None, None), None) is not None

    def has_literals(self, name: IRI) -> bool:
        """Knowing takes a scan, which pays only if it is short and need not be repeated."""
        if not self._frozen:
            return True
        return self.has_property(name) and self._statistics.may_have_literals(name, _OBJECTS_INSPECTED)

    def version(self) -> Hashable | None:
        return "frozen" if self._frozen else None

    def close(self) -> None:
        if self._workers:
            self._workers.close()

    def _compile(self, pattern: Pattern, run: Run) -> Printed:
        self._solved += 1
        if not self._frozen and self._solved % _QUERIES_PER_ESTIMATE == 0:
            self._statistics, self._compiled = Statistics(self.store, self._gate), {}
        key = pattern, run.dataset, run.base
        if printed := self._compiled.get(key):
            return printed
        check_exact(pattern, run)
        columns = in_scope(pattern)
        lowered = lower(compact(pattern, frozenset(columns)), run.dataset)
        planned = plan_pattern(lowered, columns, self._statistics, run.deadline)
        printed = print_for_engine(a.Query(a.Select(columns), planned, run.dataset, run.base), LateralPrinter)
        if sum(len(kept.text) for kept in list(self._compiled.values())) > _MOST_COMPILED_CHARACTERS:
            self._compiled = {}
        self._compiled[key] = printed
        return printed

    def _stoppable(self) -> "Workers":
        from sparql.stores.oxigraph.workers import Workers

        with self._lock:
            self._workers = self._workers or Workers(self.store, self._gate, reuse=self._frozen)
            return self._workers

    def _quads(
        self,
        subject: Constant | None,
        predicate: Constant | None,
        object_: Constant | None,
        graph: Constant | ox.DefaultGraph | None,
    ) -> Iterator[ox.Quad]:
        if isinstance(subject, Literal) or isinstance(predicate, Literal | BlankNode) or isinstance(graph, Literal):
            return
        given = subject, predicate, object_, graph
        terms = [well_formed(term) if isinstance(term, str) else term for term in given]
        if terms.count(None) == given.count(None):
            try:
                yield from self.store.quads_for_pattern(*terms)  # type: ignore[arg-type]
            except (OSError, RuntimeError) as error:
                raise BackendError(f"Oxigraph failed: {error}") from None
