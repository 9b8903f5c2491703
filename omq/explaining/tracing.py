"""From a solution of a pattern back to the triples that it matched."""

from collections.abc import Iterable, Iterator, Mapping, Set
from itertools import pairwise
from typing import NamedTuple

from omq.explaining.inspector import Binding, Inspector, in_graph
from omq.planning.paths.named_stops import excluding
from omq.planning.paths.path_groups import Unfolder, grouped, is_path_group
from omq.planning.patterns.open_triples import is_open, name_variable
from omq.planning.patterns.schema_patterns import with_expression_paths
from omq.planning.unions.steps import chained
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Path, Pattern, TriplePattern
from sparql.evaluation import stored_support
from sparql.traversal import always_bound, children, in_scope, map_children, walk

_MARK = Hidden.REWRITING.variable("mark")


class Match(NamedTuple):
    """Triples that hold together. A variable left in them stands for something, named or not."""

    triples: tuple[TriplePattern, ...]
    graph: Constant | None
    values: tuple[Constant, ...] = ()
    """The terms of a row of VALUES, which may be one of the ontology's own assertions."""


class Tracer:
    """With `reasoned`, patterns are the user's and match entailed triples; without, they match the data as it is."""

    def __init__(self, inspector: Inspector, *, reasoned: bool) -> None:
        self._inspector = inspector
        self._reasoned = reasoned

    def traces(self, pattern: Pattern, limit: int) -> Iterator[tuple[Binding, list[Match]]]:
        """Some solutions, each with what it matched."""
        marked = self._marked(pattern)
        for row in list(self._rows(marked, {}, frozenset(), None, limit)):
            yield row, list(self.behind(marked, row))

    def behind(self, node: Pattern, row: Binding, graph: Constant | None = None) -> Iterator[Match]:
        match node := grouped(with_expression_paths(node) if self._reasoned else node):
            case a.PathPattern() | a.Join() if self._reasoned and is_path_group(node):
                yield from self._behind_paths(node, row, graph)
            case a.BGP(triples) if triples:
                yield matched(triples, row, graph)
            case a.Values(variables) if not self._reasoned:
                yield Match((), graph, tuple(row[variable] for variable in variables if variable in row))
            case a.Derived():
                yield from self._behind_relation(node, row, graph)
            case a.PathPattern(subject, path, object_):
                yield from self._route(_value(subject, row), path, _value(object_, row), graph)
            case a.Extend(_, mark, number) if mark.startswith(_MARK) and row.get(mark) != number:
                return
            case a.Minus(left, _):
                yield from self.behind(left, row, graph)
            case a.Graph(inner, name):
                yield from self.behind(inner, row, row[name] if isinstance(name, Variable) else name)
            case a.Project(inner, variables):
                yield from self._again(inner, variables, row, set(variables), graph)
            case a.Group(inner, keys, _):
                yield from self._again(inner, keys, row, {v for v in in_scope(inner) if not v.hidden}, graph)
            case a.Service():
                return
            case _:
                for child in children(node):
                    yield from self.behind(child, row, graph)

    def _behind_relation(self, node: a.Derived, row: Binding, graph: Constant | None) -> Iterator[Match]:
        if support := stored_support(node, row, self._inspector.session.backend, self._inspector.run, graph):
            yield from (Match((TriplePattern(*triple),), graph) for triple in sorted(support.triples))
            for pattern, solution in support.solutions:
                if isinstance(pattern, a.Values):
                    yield from self.behind(pattern, solution, graph)
                else:
                    yield from self._again(pattern, tuple(solution), solution, set(solution), graph)

    def _behind_paths(self, group: Pattern, row: Binding, graph: Constant | None) -> Iterator[Match]:
        """Follow the first way in which triples and their paths hold, since the row does not say where they met."""
        fixed = {variable: row[variable] for variable in in_scope(group) if variable in row}
        unfolder = Unfolder(self._inspector.context_in(graph))
        for way in unfolder.ways(group, fixed.keys()):
            named = tuple(variable for variable in in_scope(way.pattern) if variable in way.named)
            solved = a.Project(in_graph(_given(fixed, unfolder.formula(way)), graph), named)
            if (found := next(self._inspector.rows(solved, 1), None)) is not None:
                yield from [matched(way.triples, found, graph)] if way.triples else ()
                for link in way.paths:
                    yield from self._route(_value(link.subject, found), link.path, _value(link.object, found), graph)
                return

    def _marked(self, node: Pattern) -> Pattern:
        """The same solutions, each saying which branches of UNION and OPTIONAL gave it."""
        if isinstance(node, a.Project | a.Group | a.Service):
            return node
        if isinstance(node, a.Minus):
            return a.Minus(self._marked(node.left), node.right)
        node = map_children(self._marked, node)
        mark = Variable(_MARK[1:] + self._inspector.context.fresh().name[2:])
        match node:
            case a.Union(branches):
                return a.Union(tuple(a.Extend(b, mark, Literal(str(n), XSD.integer)) for n, b in enumerate(branches)))
            case a.LeftJoin(left, right, condition):
                return a.LeftJoin(left, a.Extend(right, mark, Literal("0", XSD.integer)), condition)
            case _:
                return node

    def _again(
        self, node: Pattern, shown: tuple[Variable, ...], row: Binding, used: Set[Variable], graph: Constant | None
    ) -> Iterator[Match]:
        """Solve below a projection, to recover the variables that it hid."""
        marked = self._marked(node)
        fixed = {variable: row[variable] for variable in always_bound(node) if variable in shown and variable in row}
        best = None
        for found in self._rows(marked, fixed, used, graph):
            if all(found.get(variable) == row.get(variable) for variable in shown):
                best = found
                break
            best = best or found  # RAND() and BNODE() never give the same value again
        if best is not None:
            yield from self.behind(marked, best, graph)

    def _rows(
        self,
        node: Pattern,
        fixed: Mapping[Variable, Constant],
        used: Set[Variable],
        graph: Constant | None,
        limit: int | None = None,
    ) -> Iterator[Binding]:
        node = in_graph(_given(fixed, node), graph)
        if self._reasoned:
            opened = (t for part in walk(node) if isinstance(part, a.BGP) for t in part.triples if is_open(t))
            node = self._inspector.planned(node, {*used, *map(name_variable, opened)})
        return self._inspector.rows(node, limit)

    def _route(self, start: Term, path: Path, end: Term, graph: Constant | None) -> Iterator[Match]:
        if isinstance(start, Variable) or isinstance(end, Variable):
            pattern = a.PathPattern(start, path, end)
            ends = next(self._rows(pattern, {}, set(in_scope(pattern)), graph, 1), None)
            if ends is not None:
                yield from self._route(_value(start, ends), path, _value(end, ends), graph)
        elif isinstance(path, a.Repeat):
            stops = self._shortest(start, path, end, graph)
            for here, there in pairwise(stops):
                yield from self._route(here, path.path, there, graph)
        else:
            first, last = self._inspector.context.fresh(), self._inspector.context.fresh()
            step = self._step(first, path, last)
            yield from self._again(step, (first, last), {first: start, last: end}, set(in_scope(step)), graph)

    def _step(self, start: Term, path: Path, end: Term) -> Pattern:
        match path:
            case IRI():
                return a.BGP((TriplePattern(start, path, end),))
            case a.Inverse(inner):
                return self._step(end, inner, start)
            case a.Alternative(options):
                return a.union(self._step(start, option, end) for option in options)
            case a.Sequence(steps) if not self._reasoned:
                links = chained(start, steps, end, self._inspector.context)
                return a.join(self._step(link.subject, link.path, link.object) for link in links)
            case a.NegatedSet(excluded):
                name = self._inspector.context.fresh()
                return excluding(a.BGP((TriplePattern(start, name, end),)), name, excluded)
            case a.Edges(first, last, pattern):
                assert isinstance(start, Variable) and isinstance(end, Variable)
                return a.Extend(a.Extend(pattern, start, first), end, last)
            case _:
                return a.PathPattern(start, path, end)

    def _shortest(self, start: Constant, path: a.Repeat, end: Constant, graph: Constant | None) -> list[Constant]:
        """The nodes of a shortest route, found breadth first with one query a level."""
        if start == end and path.zero:
            return [start]
        here, there = self._inspector.context.fresh(), self._inspector.context.fresh()
        step = self._step(here, path.path, there)
        came_from: dict[Constant, Constant] = {}
        frontier = [start]
        while frontier and end not in came_from:
            level = a.join((a.Values((here,), tuple((node,) for node in frontier)), step))
            frontier = []
            for row in self._rows(level, {}, {here, there}, graph):
                if row[there] not in came_from:
                    came_from[row[there]] = row[here]
                    frontier.append(row[there])
        route = [end] if end in came_from else []
        while route and (len(route) == 1 or route[-1] != start):
            route.append(came_from[route[-1]])
        return route[::-1]


def _given(fixed: Mapping[Variable, Constant], node: Pattern) -> Pattern:
    return a.join((a.Values(tuple(fixed), (tuple(fixed.values()),)), node)) if fixed else node


def matched(triples: Iterable[TriplePattern], row: Binding, graph: Constant | None) -> Match:
    return Match(tuple(TriplePattern(*(_value(term, row) for term in triple)) for triple in triples), graph)


def _value(term: Term, row: Binding) -> Term:
    return row.get(term, term) if isinstance(term, Variable) else term
