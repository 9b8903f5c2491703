"""Any back end, seen with the merge of all its graphs as the default graph."""

from collections.abc import Hashable, Iterator
from typing import Any

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Constant
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backend import Backend, Run, Solutions
from sparql.passes import Declined
from sparql.passes.paths import only_closures
from sparql.traversal import children, in_scope, map_children, map_exists, map_expressions


def over_all_graphs(node: Pattern) -> Pattern:
    """Each triple may match in any graph, and a solution counts once however many graphs give it.

    `?s :p ?o` becomes `SELECT DISTINCT ?s ?o { { ?s :p ?o } UNION { GRAPH ?g { ?s :p ?o } } }`.
    """
    match node:
        case a.BGP(triples) if triples:
            apart = zip((a.BGP((triple,)) for triple in triples), Hidden.BACK_END.fresh("graph"), strict=False)
            anywhere = a.join(a.Union((one, a.Graph(one, graph))) for one, graph in apart)
            return a.Distinct(a.Project(anywhere, in_scope(node)))
        case a.BGP() | a.Values() | a.Graph() | a.Service():
            return node
        case a.PathPattern() if not isinstance(node.path, a.Repeat | a.Edges):
            return over_all_graphs(only_closures(node))
        case _ if not children(node):
            raise Declined("recursion through the union of the graphs")
    return map_expressions(lambda e: map_exists(over_all_graphs, e), map_children(over_all_graphs, node))


class UnionDefaultGraph(Backend):
    """FROM still chooses the default graph."""

    def __init__(self, backend: Backend) -> None:
        self._backend, self.memory_limit, self.takes_bindings = backend, backend.memory_limit, backend.takes_bindings
        self.lasting_blank_nodes, self.repeats_blank_nodes = backend.lasting_blank_nodes, backend.repeats_blank_nodes

    def solve(self, pattern: Pattern, run: Run) -> Solutions | None:
        from sparql.evaluation import solutions

        try:
            return solutions(pattern if run.dataset else over_all_graphs(pattern), self._backend, run)
        except Declined as reason:
            run.finished_in_process.append(str(reason))
            return None

    def __getattr__(self, name: str) -> Any:
        """What only back ends over tables have."""
        found = getattr(self._backend, name)
        return self._sql if name == "sql" else found

    def _sql(self, pattern: Pattern, run: Run) -> Any:
        try:
            return self._backend.sql(pattern if run.dataset else over_all_graphs(pattern), run)  # type: ignore[attr-defined]
        except Declined as reason:
            raise UnsupportedError(f"{reason} is not one SQL statement") from None

    def graph_names(self) -> Iterator[Constant]:
        return self._backend.graph_names()

    def has_class(self, name: IRI) -> bool:
        return self._backend.has_class(name)

    def has_property(self, name: IRI) -> bool:
        return self._backend.has_property(name)

    def has_literals(self, name: IRI) -> bool:
        return self._backend.has_literals(name)

    def version(self) -> Hashable | None:
        return self._backend.version()

    def data_version(self) -> Hashable | None:
        return self._backend.data_version()

    def close(self) -> None:
        self._backend.close()
