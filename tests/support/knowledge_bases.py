"""The same ontology and data, given as Turtle or TriG, as a KnowledgeBase on each back end."""

import itertools
import warnings
from collections import Counter
from contextlib import ExitStack

import pyoxigraph
import pytest
import rdflib

import omq
from omq.cli import run
from owl2rules.rdf.terms import constant
from tests.support.databases import SERVERS, fresh_database, run_sql
from tests.support.random_owl import NAMESPACE, PREFIXES

RDF_BACKENDS = ["rdflib", "oxigraph", "pyoxigraph-store", "columnar", "disk"]
ENDPOINTS = [pytest.param(name, marks=pytest.mark.service) for name in ("virtuoso", "rdflib-endpoint")]
SQL_BACKENDS = ["sqlite", "duckdb", *(pytest.param(name, marks=pytest.mark.service) for name in SERVERS)]
BACKENDS = [*RDF_BACKENDS, *SQL_BACKENDS, *ENDPOINTS]


class Builder:
    """Call it to get a KnowledgeBase, which lives until the next call."""

    def __init__(self, backend, folder, request=None):
        self.backend, self.folder, self._request = backend, folder, request
        self._numbers = itertools.count()
        self._open = ExitStack()
        self._server_database = None
        self._servers = ExitStack()

    def __call__(self, ontology, data, **options):
        self._open.close()
        source = self._source(PREFIXES + data)
        kb = omq.KnowledgeBase(ontology and self.file("ontology.ttl", PREFIXES + ontology), **source, **options)
        return self._open.enter_context(kb)

    def close(self):
        self._open.close()
        self._servers.close()

    def file(self, name, text):
        path = self.folder / f"{next(self._numbers)}-{name}"
        path.write_text(text, encoding="utf-8")
        return path

    def _source(self, text):
        quads = list(pyoxigraph.parse(text, pyoxigraph.RdfFormat.TRIG))
        match self.backend:
            case "rdflib":
                return {"data": rdflib.Dataset().parse(data=text, format="trig")}
            case "oxigraph" | "columnar":
                return {"data": self.file("data.trig", text), "engine": self.backend.replace("columnar", "duckdb")}
            case "pyoxigraph-store":
                store = pyoxigraph.Store()
                store.extend(quads)
                return {"data": store}
            case "disk":
                store = self.folder / f"{next(self._numbers)}-store"
                assert run(["load", "--store", str(store), str(self.file("data.trig", text))]) == 0
                return {"store": store}
            case "virtuoso" | "rdflib-endpoint":
                server = self._request.getfixturevalue(self.backend.replace("-", "_") + "_server")
                named = [None if quad.graph_name == pyoxigraph.DefaultGraph() else quad.graph_name for quad in quads]
                server.load(
                    [[t and constant(str(t)) for t in (*q.triple, g)] for q, g in zip(quads, named, strict=True)]
                )
                return {"endpoint": getattr(server, "union_url", server.url) if any(named) else server.url}
        url, table = self._database(), f"facts{next(self._numbers)}"
        script, mapping = as_tables(quads, table)
        run_sql(url, script)
        return {"db": url, "mapping": self.file("mapping.ttl", mapping)}

    def _database(self):
        if self.backend not in SERVERS:
            return self._open.enter_context(fresh_database(self.backend, self.folder))
        self._server_database = self._server_database or self._servers.enter_context(fresh_database(self.backend, None))
        return self._server_database


def as_tables(quads, table):
    """A script and its mapping. Each triple is stored twice, and each kind of triple has a row of NULLs."""
    kinds, rows = {}, []
    for quad in quads:
        (subject, s), (object_, o) = _term_map(quad.subject, "s"), _term_map(quad.object, "o")
        if quad.predicate.value.endswith("#type") and isinstance(quad.object, pyoxigraph.NamedNode):
            object_ = f"rr:constant {quad.object}"
        graph = "" if quad.graph_name == pyoxigraph.DefaultGraph() else f"; rr:graph {quad.graph_name}"
        kind = kinds.setdefault((subject + graph, quad.predicate, object_), len(kinds))
        rows += [f"({kind}, {_quoted(s)}, {_quoted(o)})"] * 2
    rows += [f"({kind}, NULL, NULL)" for kind in range(len(kinds) + 1)]
    script = f"CREATE TABLE {table} (kind INTEGER, s VARCHAR(200), o VARCHAR(200));"
    maps = [
        f"""<urn:map:{kind}> rr:logicalTable [ rr:sqlQuery "SELECT s, o FROM {table} WHERE kind = {kind}" ] ;
        rr:subjectMap [ {subject} ] ; rr:predicateObjectMap [ rr:predicate {name} ; rr:objectMap [ {object_} ] ] ."""
        for (subject, name, object_), kind in (kinds or {('rr:column "s"', "<urn:none>", 'rr:column "o"'): 0}).items()
    ]
    mapping = "\n".join(("@prefix rr: <http://www.w3.org/ns/r2rml#> .", *maps))
    return f"{script} INSERT INTO {table} VALUES {', '.join(rows)}", mapping


def _term_map(term, column):
    if isinstance(term, pyoxigraph.Literal):
        tag = f'rr:language "{term.language}"' if term.language else f"rr:datatype {term.datatype}"
        return f'rr:column "{column}" ; {tag}', term.value
    if isinstance(term, pyoxigraph.BlankNode):
        return f'rr:column "{column}" ; rr:termType rr:BlankNode', term.value
    if term.value.startswith(NAMESPACE):
        return f'rr:template "{NAMESPACE}{{{column}}}"', term.value.removeprefix(NAMESPACE)
    return f'rr:column "{column}" ; rr:termType rr:IRI', term.value


def _quoted(text):
    return "'" + text.replace("'", "''") + "'"


def short(term):
    """A term as the tests write it: local names, `a` for rdf:type, `_` for any blank node, a literal's text."""
    if term is None or isinstance(term, rdflib.BNode):
        return None if term is None else "_"
    if isinstance(term, rdflib.Literal):
        return str(term)
    return "a" if term == rdflib.RDF.type else str(term).removeprefix(NAMESPACE).rpartition("#")[2]


def rows(kb, query, **options):
    """The answer as a bag of tuples, or a boolean."""
    result = kb.query(str(query), **options)
    return result.askAnswer if result.type == "ASK" else Counter(tuple(map(short, row)) for row in result)


def answers(kb, query, **options):
    """The rows in order of their text, with `-` for unbound."""
    found = rows(kb, query, **options)
    return found if isinstance(found, bool) else sorted(" ".join(t or "-" for t in row) for row in found.elements())


def rows_and_warnings(kb, query):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return rows(kb, query), [str(w.message) for w in caught if w.category is omq.OmqWarning]
