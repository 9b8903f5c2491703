"""How many rows a triple pattern or a closure gives for each solution that it is evaluated with."""

from collections.abc import Set

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Constant, Term, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backends.oxigraph.lateral import triples_of
from sparql.backends.oxigraph.statistics import Statistics
from sparql.passes.paths import matches_any_term
from sparql.passes.templates import Arguments
from sparql.traversal import subpaths, walk

_SAMPLE = 8
_FIRST_CAP, _GROWTH, _LAST_CAP = 1000, 6, 36_000
_FIRST_SPAN, _WIDE_SPAN = 96, 1_600
"""How many edges of a property a sample is spread over."""
_WORTH_A_WIDE_SPAN = 50_000
_BEYOND_CAP = 4
"""A count that reached the cap is taken to be this many times as large."""

_HAS_CLASS, _HAS_EDGE = 0.5, 0.1
_EDGES_OF_A_NODE, _STEPS_OF_A_CLOSURE = 10.0, 4.0


class Estimates:
    def __init__(self, statistics: Statistics, pattern: Pattern, arguments: Arguments) -> None:
        self._statistics, self._arguments = statistics, arguments
        self._spans: dict[Term, int] = {}
        self._samples: dict[Term, list[Constant]] = {
            variable: [term for row in node.rows[:: len(node.rows) // _SAMPLE + 1] if (term := row[index])]
            for node in walk(pattern)
            if isinstance(node, a.Values)
            for index, variable in enumerate(node.variables)
        }

    def rows(self, leaf: Pattern, bound: Set[Variable]) -> float:
        match leaf:
            case a.Graph(a.BGP(()), name):
                return _EDGES_OF_A_NODE if isinstance(name, Variable) and name not in bound else 1
            case a.Graph(inner):
                return self.rows(inner, bound)
            case a.BGP((triple,)):
                return self._triple(triple, bound)
            case a.PathPattern():
                return self._closure(leaf, bound)
            case _:
                return 1

    def refine(self, plan: Pattern, cost: float) -> bool:
        """Look further at what a plan rests on, where that costs less than the plan. False if there is nothing to do.

        A count that was cut short flatters a plan, so only those of the best plan need go on.
        """
        spans, counted = len(self._spans), 0
        for triple, is_looped in triples_of(plan):
            if is_looped:
                if isinstance(triple.object, Variable) and (len(self._spans) + 1) * _WORTH_A_WIDE_SPAN <= cost:
                    self._spans[triple.predicate] = _WIDE_SPAN
            elif terms := self._terms(triple, {}):
                found, complete = self._statistics.count(terms, _FIRST_CAP)
                if not complete and (cap := found * _GROWTH) <= min(cost - counted, _LAST_CAP):
                    counted += self._statistics.count(terms, cap)[0]
        return counted > 0 or len(self._spans) > spans

    def share_left(self, pattern: Pattern, subtracted: Pattern) -> float:
        """Of the rows of a MINUS. It is sampled where the edges of a property lose those that match single triples."""
        branches = subtracted.branches if isinstance(subtracted, a.Union) else (subtracted,)
        tests = [triple for branch in branches[:_SAMPLE] if isinstance(branch, a.BGP) for triple in branch.triples]
        match pattern:
            case a.BGP(((Variable() as subject, IRI() as predicate, Variable() as object_),)) if tests:
                edges = self._statistics.some_edges(predicate, _WIDE_SPAN)
                rows: list[dict[Term, Constant]] = [{subject: s, object_: o} for s, o in edges]
                left = sum(not any(self._count(test, row, cap=1) for test in tests) for row in rows)
                return (left + 0.1) / (len(rows) + 0.1)
        return 1

    def _triple(self, triple: a.TriplePattern, bound: Set[Variable]) -> float:
        subject, predicate, _ = triple
        given = [term for term in triple if term in bound]
        if all(term in bound or not isinstance(term, Variable) for term in triple):
            return _HAS_CLASS if predicate == RDF.type else _HAS_EDGE
        if not given:
            return self._count(triple, {})
        if len(given) == 1 and (samples := self._samples.get(given[0])):
            return sum(self._count(triple, {given[0]: term}) for term in samples) / len(samples)
        if not isinstance(predicate, IRI):
            return self._count(triple, {}) / _EDGES_OF_A_NODE if given == [predicate] else _EDGES_OF_A_NODE
        return self._statistics.fan_out(predicate, self._spans.get(predicate, _FIRST_SPAN), forward=subject in bound)

    def _closure(self, node: a.PathPattern, bound: Set[Variable]) -> float:
        free = [end for end in (node.subject, node.object) if isinstance(end, Variable) and end not in bound]
        if not free:
            return _HAS_CLASS
        anything = Hidden.BACK_END.variable("any")
        if len(free) == 2 and matches_any_term(node.path):
            return self._count(a.TriplePattern(anything, anything, anything), {}) * _STEPS_OF_A_CLOSURE
        names = [part for part in subpaths(node.path) if isinstance(part, IRI)][:_SAMPLE]
        first_steps = sum(self._triple(a.TriplePattern(node.subject, name, node.object), bound) for name in names)
        return 1 + first_steps * _STEPS_OF_A_CLOSURE

    def _count(self, triple: a.TriplePattern, values: dict[Term, Constant], cap: int = _FIRST_CAP) -> float:
        if (terms := self._terms(triple, values)) is None:
            return 0
        found, complete = self._statistics.count(terms, cap)
        return float(found if complete else found * _BEYOND_CAP)

    def _terms(self, triple: a.TriplePattern, values: dict[Term, Constant]) -> tuple[Constant | None, ...] | None:
        """None if no triple can match."""
        terms = tuple(values.get(term) if isinstance(term, Variable) else term for term in triple)
        terms = tuple(term and self._arguments.get(term, term) for term in terms)
        return terms if terms[1] is None or isinstance(terms[1], IRI) else None
