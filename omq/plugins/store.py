"""The read-only rdflib store whose triples are those that a knowledge base entails."""

from collections.abc import Generator, Iterator, Mapping
from typing import Any, NoReturn

import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.stores.memory import SimpleMemory
from rdflib.store import VALID_STORE, Store
from rdflib.term import IdentifiedNode

from omq.knowledge_base import KnowledgeBase
from omq.output.result import QueryResult
from owl2rules.base.errors import InputError, UnsupportedError
from owl2rules.rdf.rdflib_terms import from_rdflib, to_rdflib
from sparql.algebra import Dataset

_IN_DEFAULT, _IN_NAMED = "{ ?s ?p ?o }", "{ GRAPH ?g { ?s ?p ?o } }"
_ANYWHERE = f"{{ {_IN_DEFAULT} UNION {_IN_NAMED} }}"


class ReasoningStore(Store):
    """Gives any code that reads an `rdflib.Graph` or `rdflib.Dataset` the entailed triples.

    A graph with no identifier is the knowledge base's default graph. `Graph("omq").open(x)` takes a knowledge base,
    or the path of data that holds its own axioms.
    """

    context_aware = True
    graph_aware = True

    def __init__(self, configuration: KnowledgeBase | str | None = None, identifier: Any = None) -> None:
        self._opened: KnowledgeBase | None = None
        self._owned = False
        self._prefixes = SimpleMemory()
        self._blank_graphs: set[IdentifiedNode] = set()
        super().__init__()
        if configuration is not None:
            self.open(configuration)

    def open(self, configuration: Any, create: bool = False) -> int:
        self.close()
        self._owned = not isinstance(configuration, KnowledgeBase)
        self._opened = KnowledgeBase(data=configuration) if self._owned else configuration
        for prefix, namespace in self._knowledge_base._session.prefixes.items():
            self.bind(prefix, rdflib.URIRef(namespace), override=False)
        return VALID_STORE

    def close(self, commit_pending_transaction: bool = False) -> None:
        """A knowledge base that the caller passed in stays open."""
        if self._owned and self._opened:
            self._opened.close()

    @property
    def _knowledge_base(self) -> KnowledgeBase:
        if self._opened is None:
            raise InputError("the omq store has no data", hint="use Graph(store=omq.ReasoningStore(knowledge_base))")
        return self._opened

    def query(
        self,
        query: object,
        initNs: Mapping[str, Any],
        initBindings: Mapping[str, rdflib.term.Identifier],
        queryGraph: Any,
        base: str | None = None,
        DEBUG: bool = False,
        **options: Any,
    ) -> QueryResult:
        if options:
            raise InputError(f"give {', '.join(options)} to the KnowledgeBase of the omq store, not to query()")
        return self._answer(query, initNs, base, initBindings, dataset=self._dataset(queryGraph))

    def _answer(self, query: object, *arguments: Any, **options: Any) -> QueryResult:
        """With no hints, since libraries look up much that is not there."""
        return self._knowledge_base._answer(self._knowledge_base._request(query, *arguments, **options))

    def _dataset(self, identifier: Any) -> Dataset | None:
        if isinstance(identifier, IdentifiedNode):
            name: Any = from_rdflib(identifier)
            return Dataset(default=(name,)) if self._is_named(identifier) else None
        session = self._knowledge_base._session
        backend, union = session.backend, session.source_settings.union_default_graph
        if not (union or getattr(backend, "default_is_union", False)) and any(backend.graph_names()):
            raise UnsupportedError(
                "the omq store cannot query the union of its graphs; "
                "use GRAPH or FROM, or give the KnowledgeBase union_default_graph=True"
            )
        return None

    def _is_named(self, identifier: IdentifiedNode) -> bool:
        """rdflib gives a graph with no identifier a new blank node, so only those that `contexts` gave are names."""
        if isinstance(identifier, rdflib.BNode):
            return identifier in self._blank_graphs
        return identifier != DATASET_DEFAULT_GRAPH_ID

    def _select(self, template: str, triple: Any, context: rdflib.Graph | None) -> QueryResult:
        """Run a query whose `...` stands for the triple pattern in a graph, or in all if there is no context."""
        bindings = dict(zip("spo", triple, strict=True))
        pattern = _ANYWHERE if context is None else _IN_DEFAULT
        if context is not None and self._is_named(context.identifier):
            pattern, bindings["g"] = _IN_NAMED, context.identifier
        return self._answer(template.replace("...", pattern), bindings=bindings)

    def triples(self, triple_pattern: Any, context: rdflib.Graph | None = None) -> Iterator[Any]:
        found: dict[tuple[Any, ...], list[rdflib.Graph]] = {}
        for s, p, o, name in self._select("SELECT DISTINCT ?s ?p ?o ?g ...", triple_pattern, context):
            found.setdefault((s, p, o), []).append(self._graph(name) if context is None else context)
        return ((triple, iter(graphs)) for triple, graphs in found.items())

    def __len__(self, context: rdflib.Graph | None = None) -> int:
        [(count,)] = self._select("SELECT (COUNT(*) AS ?n) { SELECT DISTINCT ?s ?p ?o ... }", [None] * 3, context)
        return int(count)

    def contexts(self, triple: Any = None) -> Generator[rdflib.Graph, None, None]:
        if triple is None:
            names = [None, *map(to_rdflib, self._knowledge_base._session.backend.graph_names())]
        else:
            names = [name for (name,) in self._select("SELECT DISTINCT ?g ...", triple, None)]
        yield from map(self._graph, names)

    def _graph(self, name: Any) -> rdflib.Graph:
        if isinstance(name, rdflib.BNode):
            self._blank_graphs.add(name)
        return rdflib.Graph(self, name or DATASET_DEFAULT_GRAPH_ID)

    def add_graph(self, graph: rdflib.Graph) -> None:
        """`Dataset.graph(name)` calls this even to read a graph."""

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise UnsupportedError("the omq store is read-only; change the knowledge base's own data instead")

    add = addN = remove = remove_graph = update = destroy = _refuse

    def bind(self, prefix: str, namespace: rdflib.URIRef, override: bool = True) -> None:
        self._prefixes.bind(prefix, namespace, override)

    def prefix(self, namespace: rdflib.URIRef) -> str | None:
        return self._prefixes.prefix(namespace)

    def namespace(self, prefix: str) -> rdflib.URIRef | None:
        return self._prefixes.namespace(prefix)

    def namespaces(self) -> Iterator[tuple[str, rdflib.URIRef]]:
        return self._prefixes.namespaces()
