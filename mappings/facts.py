"""Ontop's facts file: RDF that is data beside the mapping's, in the graphs that it names."""

import os
from collections.abc import Iterable
from itertools import chain
from typing import Any

from mappings.backend import MappedBackend
from mappings.model.assertions import Mapping
from mappings.model.database import Database
from owl2rules.base.errors import UnsupportedError, Warn
from owl2rules.inputs import open_inputs
from owl2rules.rdf.terms import IRI, Quad, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.backend import Run, Solutions
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.traversal import in_scope, walk


def read_facts(paths: Iterable[str | os.PathLike[str]], warn: Warn) -> list[Quad]:
    import pyoxigraph

    from owl2rules.rdf.oxigraph_terms import from_oxigraph
    from owl2rules.rdf_files.reader import parse_quads

    def term(node: Any) -> Any:
        return None if isinstance(node, pyoxigraph.DefaultGraph) else from_oxigraph(node)

    quads = (quad for path in paths for file in open_inputs(path) for quad in parse_quads(file, warn=warn))
    return [(term(quad.subject), term(quad.predicate), term(quad.object), term(quad.graph_name)) for quad in quads]


class BackendWithGraphs(MappedBackend):
    """A mapped database, and quads of named graphs in memory. Patterns that cannot match those go to SQL whole."""

    def __init__(self, database: Database, mapping: Mapping, quads: list[Quad]) -> None:
        super().__init__(database, mapping)
        self._memory = MemoryBackend(quads)
        self._properties = {predicate for _, predicate, _, _ in quads}
        self._classes = {name for _, predicate, name, _ in quads if predicate == RDF.type}

    def solve(self, pattern: a.Pattern, run: Run) -> Solutions | None:
        if not self._may_read_memory(pattern, run):
            return super().solve(pattern, run)
        inner = pattern.pattern if isinstance(pattern, a.Graph) else pattern
        if not isinstance(inner, a.BGP) or len(inner.triples) != 1:
            return None
        stored = super().solve(pattern, run)
        assert stored is not None
        held = dict.fromkeys(solutions(pattern, self._memory, run).rows)
        return Solutions(in_scope(pattern), chain(held, (row for row in stored.rows if row not in held)))

    def solve_template(self, pattern: a.Pattern, run: Run) -> Solutions | None:
        return None if self._may_read_memory(pattern, run) else super().solve_template(pattern, run)

    def _may_read_memory(self, pattern: a.Pattern, run: Run) -> bool:
        graphs = [pattern] if run.dataset else [node for node in walk(pattern) if isinstance(node, a.Graph)]
        for node in (node for graph in graphs for node in walk(graph)):
            if isinstance(node, a.BGP):
                predicates = {triple.predicate for triple in node.triples}
                if not predicates or any(isinstance(p, Variable) or p in self._properties for p in predicates):
                    return True
            elif not isinstance(node, a.Graph | a.Join | a.Union | a.Distinct | a.Project):
                return True
        return False

    def sql(self, pattern: a.Pattern, run: Run) -> str:
        if self._may_read_memory(pattern, run):
            raise UnsupportedError("the query is not one SQL statement, since it reads named graphs of the facts file")
        return super().sql(pattern, run)

    def has_class(self, name: IRI) -> bool:
        return name in self._classes or super().has_class(name)

    def has_property(self, name: IRI) -> bool:
        return name in self._properties or super().has_property(name)

    def has_literals(self, name: IRI) -> bool:
        return name in self._properties or super().has_literals(name)
