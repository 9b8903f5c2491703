"""Queries and data written in a line or two, with `:` as the only prefix that needs no declaration but the standard."""

import pyoxigraph

from owl2rules.rdf.terms import constant
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES
from sparql.backend import Run, Solutions, Triples
from sparql.evaluation import evaluate
from sparql.parser import parse_query

PREFIXES = {"": "urn:x:", **STANDARD_PREFIXES}
PROLOGUE = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items())


def quads(trig):
    parsed = pyoxigraph.parse(PROLOGUE + trig, pyoxigraph.RdfFormat.TRIG)
    names = (
        (quad, None if isinstance(quad.graph_name, pyoxigraph.DefaultGraph) else quad.graph_name) for quad in parsed
    )
    return [tuple(term and constant(str(term)) for term in (*quad.triple, name)) for quad, name in names]


def query(text):
    return parse_query(text, prefixes=PREFIXES)


def short(term):
    """`:a`, `"1"^^xsd:integer`, or `-` for unbound."""
    for name, iri in PREFIXES.items():
        if term and term.endswith(">") and f"<{iri}" in term:
            return term[:-1].replace(f"<{iri}", f"{name}:")
    return str(term or "-")


def lines(result):
    """A boolean, or each row or triple as one line, in order."""
    if not isinstance(result, Solutions | Triples):
        return result
    return [" ".join(map(short, row)) for row in (result.rows if isinstance(result, Solutions) else result.triples)]


def answer(text, backend, **settings):
    return lines(evaluate(query(text), backend, Run(**settings)))
