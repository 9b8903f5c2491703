"""Forms of GRAPH, FROM and paths that engines evaluate exactly.

Many copy a graph's name into each triple pattern, which is wrong around a subquery, MINUS or VALUES. After this
pass, GRAPH encloses only a single triple pattern, a single closure, or nothing.
"""

from dataclasses import dataclass, replace

from owl2rules.rdf.terms import IRI, Term, Variable
from sparql import algebra as a
from sparql.algebra import Dataset, Pattern
from sparql.passes import Declined
from sparql.passes.paths import only_closures
from sparql.traversal import always_bound, in_scope, map_children, map_exists, map_expressions, own_variables, walk


def lower(pattern: Pattern, dataset: Dataset | None) -> Pattern:
    return _Lowering(None, dataset).pattern(pattern)


@dataclass(frozen=True)
class _Lowering:
    graph: Term | None
    dataset: Dataset | None

    def pattern(self, node: Pattern) -> Pattern:
        match node:
            case a.BGP(triples) if triples:
                return a.join(self._leaf(a.BGP((triple,))) for triple in triples)
            case a.PathPattern():
                return self._closures(only_closures(node))
            case a.BGP() | a.Values():
                return node if self.graph is None else a.join((a.Graph(a.UNIT, self.graph), node))
            case a.Graph(_, IRI() as name) if self.dataset and name not in self.dataset.named:
                return a.EMPTY
            case a.Graph(inner, name):
                _check_unread(name, inner)
                lowered = replace(self, graph=name).pattern(inner)
                return a.join((self.pattern(a.UNIT), lowered))
        node = map_expressions(lambda expression: map_exists(self.pattern, expression), node)
        return self._per_graph(map_children(self.pattern, node))

    def _closures(self, node: Pattern) -> Pattern:
        if isinstance(node, a.PathPattern):
            return self._leaf(node)
        if isinstance(node, a.BGP | a.Values):
            return self.pattern(node)
        return self._per_graph(map_children(self._closures, node))

    def _leaf(self, node: a.BGP | a.PathPattern) -> Pattern:
        if self.graph is not None:
            return a.Graph(node, self.graph)
        if self.dataset is None or len(self.dataset.default) == 1:
            return node
        if not self.dataset.default:
            return a.EMPTY
        # An engine may give a triple once for each graph that has it. The union tells a planner that rows can repeat.
        return a.Distinct(a.Project(a.Union((node,)), in_scope(node)))

    def _per_graph(self, node: Pattern) -> Pattern:
        """An operator whose operands now span all the graphs, made to keep the graphs apart."""
        graph = self.graph
        if graph is None:
            return node
        if isinstance(node, a.Group) and not node.keys and not isinstance(graph, Variable):
            return a.join((a.Graph(a.UNIT, graph), node))
        if not isinstance(graph, Variable):
            return node
        match node:
            case a.Project(inner, variables):
                return a.Project(inner, (*variables, graph))
            case a.Group(inner, keys, aggregates) if keys:
                return a.Group(inner, (*keys, graph), aggregates)
            case a.Minus(left, right) if always_bound(left) & always_bound(right) <= {graph}:
                raise Declined("MINUS that may share no variable, in each graph")
            case a.Slice() | a.Group():
                raise Declined("LIMIT or a total in each graph")
            case _:
                return node


def _check_unread(name: Term, pattern: Pattern) -> None:
    """Inside `GRAPH ?g`, the variable is not yet bound to the graph. Only a plain join cannot tell."""
    nodes = list(walk(pattern))
    if not isinstance(name, Variable) or all(isinstance(node, a.BGP | a.Join | a.Union) for node in nodes):
        return
    if any(name in own_variables(node) for node in nodes):
        raise Declined("a graph's variable used inside that graph")
