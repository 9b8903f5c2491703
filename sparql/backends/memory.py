"""A small store of Python dictionaries that keeps terms exactly."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

from owl2rules.rdf.terms import IRI, Constant, Literal, Quad, Triple
from owl2rules.rdf.vocabulary import RDF
from sparql.backend import IndexedBackend

_Key: TypeAlias = tuple[Constant | None, Constant | None, Constant | None]


class MemoryBackend(IndexedBackend):
    """Immutable. The index for each kind of look-up is built when it is first used."""

    def __init__(self, quads: Iterable[Quad | Triple]) -> None:
        self._graphs: dict[Constant | None, dict[Triple, None]] = {None: {}}
        for s, p, o, *graph in quads:
            self._graphs.setdefault(graph[0] if graph else None, {})[s, p, o] = None
        self._indexes: dict[tuple[Constant | None, bool, bool, bool], dict[_Key, list[Triple]]] = {}

    def triples(
        self, subject: Constant | None, predicate: Constant | None, object_: Constant | None, graph: Constant | None
    ) -> Iterator[Triple]:
        kind = (graph, subject is None, predicate is None, object_ is None)
        if (index := self._indexes.get(kind)) is None:
            index = {}
            for triple in self._graphs.get(graph, ()):
                key = (subject and triple[0], predicate and triple[1], object_ and triple[2])
                index.setdefault(key, []).append(triple)
            if index:
                self._indexes[kind] = index
        return iter(index.get((subject, predicate, object_), ()))

    def graph_names(self) -> Iterator[Constant]:
        return filter(None, self._graphs)

    def _anywhere(self, predicate: IRI, object_: IRI | None = None) -> Iterator[Triple]:
        return (triple for graph in self._graphs for triple in self.triples(None, predicate, object_, graph))

    def has_class(self, name: IRI) -> bool:
        return any(self._anywhere(RDF.type, name))

    def has_property(self, name: IRI) -> bool:
        return any(self._anywhere(name))

    def has_literals(self, name: IRI) -> bool:
        return any(isinstance(object_, Literal) for _, _, object_ in self._anywhere(name))

    def version(self) -> int:
        return 0

    def data_version(self) -> int:
        return 0
