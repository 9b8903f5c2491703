"""Sizes for the planner, from probes whose work is capped. They only guide the plan, so they may be stale."""

from collections.abc import Iterator
from itertools import islice

import pyoxigraph as ox

from owl2rules.base.cache import Cache
from owl2rules.rdf.oxigraph_terms import from_oxigraph
from owl2rules.rdf.terms import IRI, Constant
from sparql.backends.oxigraph.failures import reporting_failures
from sparql.backends.oxigraph.gate import Gate

_MOST_REMEMBERED = 50_000
_SAMPLED_EDGES, _LARGEST_FAN_OUT = 8, 200


class Statistics:
    def __init__(self, store: ox.Store, gate: Gate) -> None:
        self._store, self._gate = store, gate
        self._counts = Cache[str, tuple[int, bool]](_MOST_REMEMBERED)
        self._fan_outs: dict[tuple[IRI, bool], tuple[float, int]] = {}
        self._literals: dict[IRI, bool] = {}

    def count(self, terms: tuple[Constant | None, ...], cap: int) -> tuple[int, bool]:
        """How many quads match a subject, predicate and object, and whether counting reached the last of them.

        An earlier count that went further is given instead.
        """
        triple = " ".join(term or f"?v{place}" for place, term in enumerate(terms))
        return self._counts.get(triple, lambda: (n := self._count(triple, cap), n < cap), lambda c: c[1] or c[0] >= cap)

    def fan_out(self, predicate: IRI, span: int, *, forward: bool) -> float:
        """How many edges a node of some edge has, going from subject to object or backwards."""
        known, spanned = self._fan_outs.get((predicate, forward), (0, 0))
        if spanned < span:
            name, find = ox.NamedNode(predicate.value), self._store.quads_for_pattern
            with reporting_failures():
                sample = self._sample(name, span)
                edges = [find(q.subject, name, None) if forward else find(None, name, q.object) for q in sample]
                sizes = [len(list(islice(found, _LARGEST_FAN_OUT))) for found in edges]
            known = sum(sizes) / max(len(sizes), 1)
            self._fan_outs[predicate, forward] = known, span
        return known

    def some_edges(self, predicate: IRI, span: int) -> list[tuple[Constant, Constant]]:
        """Those of a sample that have an IRI at each end."""
        with reporting_failures():
            edges = [(quad.subject, quad.object) for quad in self._sample(ox.NamedNode(predicate.value), span)]
        return [(from_oxigraph(s), from_oxigraph(o)) for s, o in edges if type(s) is type(o) is ox.NamedNode]

    def _sample(self, predicate: ox.NamedNode, span: int) -> Iterator[ox.Quad]:
        """Neighbours in the index are alike, so it is spread over the first `span` edges."""
        return islice(self._store.quads_for_pattern(None, predicate, None), 0, span, span // _SAMPLED_EDGES)

    def may_have_literals(self, predicate: IRI, cap: int) -> bool:
        """False only if every object was seen within the cap. The answer is kept, so the store must not change."""
        if (known := self._literals.get(predicate)) is None:
            known = self._literals[predicate] = self._starts_with_literal(predicate) or self._has_literal_or_more(
                predicate, cap
            )
        return known

    def _starts_with_literal(self, predicate: IRI) -> bool:
        with reporting_failures():
            first = next(self._store.quads_for_pattern(None, ox.NamedNode(predicate.value), None), None)
        return first is not None and type(first.object) is ox.Literal

    def _has_literal_or_more(self, predicate: IRI, cap: int) -> bool:
        found, complete = self.count((None, predicate, None), cap)
        if not complete:
            return True
        with self._gate.entered(), reporting_failures():
            edges = self._matches(f"?s {predicate} ?o", found)
            return bool(self._store.query(f"ASK {{ {edges} FILTER(isLiteral(?o)) }}"))

    def _count(self, triple: str, cap: int) -> int:
        with self._gate.entered(), reporting_failures():
            found = self._store.query(f"SELECT (COUNT(*) AS ?n) {{ {self._matches(triple, cap)} }}")
            assert isinstance(found, ox.QuerySolutions)
            return int(next(found)[0].value)

    def _matches(self, triple: str, cap: int) -> str:
        """Looking in named graphs costs a second scan, even if there are none."""
        named = f"UNION {{ GRAPH ?g {{ {triple} }} }}" if next(self._store.named_graphs(), None) else ""
        return f"{{ SELECT * {{ {{ {triple} }} {named} }} LIMIT {cap} }}"
