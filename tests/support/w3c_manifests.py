"""The tests that the W3C SPARQL manifests list. Without the corpus, every list is empty."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pyoxigraph

from tests.support.corpus import CORPUS

SUITE = CORPUS / "w3c-sparql"
QUERY_MANIFESTS = ("sparql10/manifest.ttl", "sparql11/manifest-sparql11-query.ttl")


@dataclass(frozen=True)
class W3cTest:
    """`id` is like `sparql11/bind/bind01`. A file's base IRI, and its name as a graph, is `path.as_uri()`."""

    id: str
    kind: str
    query: Path
    data: tuple[Path, ...] = ()
    graph_data: tuple[Path, ...] = ()
    result: Path | None = None
    lax_cardinality: bool = False

    @property
    def text(self):
        return self.query.read_bytes().decode()

    @property
    def base(self):
        return self.query.as_uri()


@cache
def read_manifest(relative):
    """The entries of a manifest below the suite's folder, and of those it includes."""
    path = (SUITE / relative).resolve()
    if not path.is_file():
        return ()
    graph = _Graph(path)
    tests = [_entry(graph, entry, path) for entry in graph.members("entries")]
    return (*tests, *(test for included in graph.members("include") for test in read_manifest(_path(included))))


def evaluation_tests():
    """The 508 query evaluation tests."""
    return _of_kind("QueryEvaluationTest")


def positive_syntax_tests():
    return _of_kind("PositiveSyntaxTest")


def negative_syntax_tests():
    return _of_kind("NegativeSyntaxTest")


def _of_kind(kind):
    return [test for manifest in QUERY_MANIFESTS for test in read_manifest(manifest) if test.kind == kind]


class _Graph:
    """A manifest's triples, by subject and the local name of the predicate."""

    def __init__(self, path):
        self._objects = defaultdict(list)
        for quad in pyoxigraph.parse(path=path, base_iri=path.as_uri()):
            self._objects[quad.subject, _local_name(quad.predicate)].append(quad.object)

    def objects(self, subject, name):
        return self._objects.get((subject, name), [])

    def members(self, name):
        for cells in [objects for (_, predicate), objects in self._objects.items() if predicate == name]:
            while cells:
                yield from self.objects(cells[0], "first")
                cells = self.objects(cells[0], "rest")


def _entry(graph, entry, manifest):
    [action] = graph.objects(entry, "action")
    [query] = graph.objects(action, "query") or [action]
    return W3cTest(
        id=f"{manifest.parent.relative_to(SUITE.resolve()).as_posix()}/{_local_name(entry)}",
        kind=_local_name(graph.objects(entry, "type")[0]).removesuffix("11"),
        query=_path(query),
        data=tuple(map(_path, graph.objects(action, "data"))),
        graph_data=tuple(map(_path, graph.objects(action, "graphData"))),
        result=next(map(_path, graph.objects(entry, "result")), None),
        lax_cardinality=bool(graph.objects(entry, "resultCardinality")),
    )


def _local_name(node):
    return node.value.rpartition("#")[2]


def _path(node):
    return Path(unquote(urlsplit(node.value).path))
