"""Any rdflib Graph or Dataset as a back end, through its store's triple look-ups."""

from collections.abc import Iterable, Iterator
from typing import Any

import rdflib
from rdflib.plugins.stores.memory import Memory, SimpleMemory

from owl2rules.base.errors import BackendError, OmqError
from owl2rules.rdf.rdflib_terms import from_rdflib, to_rdflib
from owl2rules.rdf.terms import IRI, Constant, Literal, Triple
from owl2rules.rdf.vocabulary import RDF, XSD
from sparql.backend import IndexedBackend
from sparql.rows import distinct

_STRING = rdflib.XSD.string
_STANDARD_LOOK_UPS = (rdflib.Graph.triples, rdflib.ConjunctiveGraph.triples)
_PROPER_FLOATS = {
    Literal(python, datatype): Literal(proper, datatype)
    for python, proper in (("inf", "INF"), ("-inf", "-INF"), ("nan", "NaN"))
    for datatype in (XSD.double, XSD.float)
}
"""rdflib respells these values as Python does, which is no number to XSD."""
_PYTHON_FLOATS = {proper: python for python, proper in _PROPER_FLOATS.items()}


class SpelledLiteral(Literal):
    """A literal with the rdflib term it came from. rdflib tells "a" from "a"^^xsd:string, and RDF does not."""

    __slots__ = ("original",)
    original: rdflib.Literal


def keeping_spelling(node: Any) -> Constant:
    term = from_rdflib(node)
    if type(term) is not Literal:
        return term
    spelled = str.__new__(SpelledLiteral, _PROPER_FLOATS.get(term, term))
    spelled.original = node
    return spelled


def as_spelled(term: Constant) -> rdflib.term.Identifier:
    return term.original if type(term) is SpelledLiteral else to_rdflib(term)


class RdflibBackend(IndexedBackend):
    """Nothing is copied or remembered, so each query sees the graph as it is then. The graph stays the user's."""

    def __init__(self, graph: rdflib.Graph) -> None:
        self._graph, self._store = graph, graph.store
        self._is_dataset = isinstance(graph, rdflib.ConjunctiveGraph)
        self._standard = type(graph).triples in _STANDARD_LOOK_UPS
        self._in_memory = self._standard and type(self._store) in (Memory, SimpleMemory)
        name = "default_graph" if hasattr(graph, "default_graph") else "default_context"
        self._default: rdflib.Graph = getattr(graph, name, graph) if self._standard else graph

    @property
    def default_is_union(self) -> bool:
        return self._is_dataset and self._graph.default_union

    def triples(
        self, subject: Constant | None, predicate: Constant | None, object_: Constant | None, graph: Constant | None
    ) -> Iterator[Triple]:
        if graph is None:
            context = None if self.default_is_union else self._default
        elif self._is_dataset and not isinstance(graph, Literal):
            context = rdflib.Graph(self._store, to_rdflib(graph), self._graph.namespace_manager)
        else:
            return iter(())
        if self._in_memory:
            return self._converted(subject, predicate, object_, context)
        if isinstance(subject, Literal) or not isinstance(predicate, IRI | None):
            return iter(())
        found = _reporting_failures(self._converted(subject, predicate, object_, context))
        return distinct(found) if context is None or not self._standard else found

    def _matches(self, pattern: Any, context: rdflib.Graph | None) -> Iterable[Any]:
        """Pairs that start with a triple. No context means every graph."""
        if self._standard:
            return self._store.triples(pattern, context)
        if context is not None and context is not self._graph:
            pattern += (context,)
        return ((triple, None) for triple in self._graph.triples(pattern))

    def _converted(
        self, s: Constant | None, p: Constant | None, o: Constant | None, context: rdflib.Graph | None
    ) -> Iterator[Triple]:
        subject, predicate = s and as_spelled(s), p and as_spelled(p)
        for spelling in (None,) if o is None else _spellings(o):
            for (found_s, found_p, found_o), _ in self._matches((subject, predicate, spelling), context):
                object_ = o if o and o[0] != '"' else keeping_spelling(found_o)
                if object_[-1] == '"' and found_o.datatype is not None:
                    untyped = (found_s, found_p, rdflib.Literal(str(found_o)))
                    if any(other.datatype is None for (_, _, other), _ in self._matches(untyped, context)):
                        continue
                yield s or from_rdflib(found_s), p or from_rdflib(found_p), object_

    def _anywhere(self, predicate: IRI | None, object_: Constant | None = None) -> Iterator[Triple]:
        return _reporting_failures(self._converted(None, predicate, object_, None if self._is_dataset else self._graph))

    def stored_form(self, predicate: IRI | None, literal: Literal) -> Literal:
        """rdflib's parsers respell literals ("1.50E0" as "1.5"), so a query must find them by their first spelling.

        A property with any value in another spelling was loaded exactly, and is matched exactly.
        """
        normal = _normalised(literal)
        if normal == literal or not any(self._anywhere(predicate, normal)):
            return literal
        values = (value for _, _, value in self._anywhere(predicate) if isinstance(value, Literal))
        return normal if all(_normalised(value) == value for value in values) else literal

    def graph_names(self) -> Iterator[Constant]:
        if not self._is_dataset:
            return iter(())
        contexts = self._store.contexts() if self._standard else self._graph.contexts()  # type: ignore[attr-defined]
        default = from_rdflib(self._default)
        return iter({name: None for name in map(from_rdflib, contexts) if name != default})

    def has_class(self, name: IRI) -> bool:
        return any(self._anywhere(RDF.type, name))

    def has_property(self, name: IRI) -> bool:
        return any(self._anywhere(name))


def _spellings(term: Constant) -> tuple[rdflib.term.Identifier, ...]:
    if term[-1] == '"' and isinstance(term, Literal):
        return to_rdflib(term), rdflib.Literal(term.lexical, datatype=_STRING, normalize=False)
    if isinstance(term, Literal) and term in _PYTHON_FLOATS:
        return to_rdflib(term), to_rdflib(_PYTHON_FLOATS[term])
    return (as_spelled(term),)


def _normalised(literal: Literal) -> Literal:
    if literal[-1] != ">" or literal in _PYTHON_FLOATS or not rdflib.NORMALIZE_LITERALS:
        return literal
    return Literal(str(rdflib.Literal(literal.lexical, datatype=literal.datatype.value)), literal.datatype)


def _reporting_failures(triples: Iterator[Triple]) -> Iterator[Triple]:
    try:
        yield from triples
    except OmqError:
        raise
    except Exception as error:
        raise BackendError(f"the rdflib store failed: {error}") from error
