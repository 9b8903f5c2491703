"""Telling cheaply whether a graph that the user may edit has changed.

rdflib's default store announces every addition and no removal, and knows its size at once. That is enough: while the
count of additions stands still a graph can only shrink, so any edit changes the count or the size. Other stores either
announce nothing or can change behind rdflib's back, so they have to be read again.
"""

import copy
import threading
import weakref
from collections.abc import Hashable
from typing import Any

import rdflib
from rdflib.plugins.stores.memory import Memory

from omq.sources.data_axioms import may_be_axiom
from sparql.backends.rdflib_graph import RdflibBackend

_LOCK = threading.RLock()


class _Additions:
    """Stands in for a store's dispatcher while anything watches it.

    A subscription could not be undone, would be pickled with the graph, and makes rdflib refuse other kinds of event.
    """

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher
        self.watchers = self.triples = self.axioms = 0

    def dispatch(self, event: Any) -> None:
        if triple := getattr(event, "triple", None):
            _, predicate, object_ = triple
            self.triples += 1
            self.axioms += may_be_axiom(f"<{predicate}>", None if type(object_) is rdflib.BNode else f"<{object_}>")
        self.dispatcher.dispatch(event)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.dispatcher, name)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return copy.copy, (self.dispatcher,)


def _release(store: Any, additions: _Additions) -> None:
    with _LOCK:
        additions.watchers -= 1
        if not additions.watchers and (found := store()) is not None and found.dispatcher is additions:
            found.dispatcher = additions.dispatcher


def can_watch(graph: object) -> bool:
    plain = (rdflib.Graph.triples, rdflib.ConjunctiveGraph.triples)
    return isinstance(graph, rdflib.Graph) and type(graph.store) is Memory and type(graph).triples in plain


class GraphWatch:
    def __init__(self, graph: rdflib.Graph) -> None:
        self._graph = graph
        store: Any = graph.store
        with _LOCK:
            if not isinstance(store.dispatcher, _Additions):
                store.dispatcher = _Additions(store.dispatcher)
            self._additions: _Additions = store.dispatcher
            self._additions.watchers += 1
        self.close = weakref.finalize(self, _release, weakref.ref(store), self._additions)

    def _sizes(self) -> tuple[int, ...]:
        graph, store = self._graph, self._graph.store
        return tuple(map(store.__len__, store.contexts() if graph.context_aware else (graph,)))

    def version(self) -> Hashable:
        return self._additions.triples, self._sizes(), self._graph.default_union

    def axioms_version(self) -> Hashable:
        """Stands still while only new facts are added: the size less the additions falls with every other edit."""
        return self._additions.axioms, sum(self._sizes()) - self._additions.triples


class WatchedBackend(RdflibBackend):
    def __init__(self, graph: rdflib.Graph) -> None:
        super().__init__(graph)
        self.watch = GraphWatch(graph)

    def version(self) -> Hashable:
        return self.watch.version()

    data_version = version

    def close(self) -> None:
        self.watch.close()
