"""The DuckDB store, filled from quads whose terms and blank node labels are kept."""

from collections import Counter
from contextlib import ExitStack, closing

import pyarrow as pa

from omq.stores.columnar.backend import ColumnarBackend
from omq.stores.columnar.database import StoreDatabase
from omq.stores.columnar.encoding import Batch
from omq.stores.columnar.loading import add
from omq.stores.columnar.tables import ParquetTables, Tables
from omq.stores.columnar.workspace import Workspace
from owl2rules.rdf.terms import IRI, BlankNode, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from sparql.parser import parse_query


def columnar_backend(quads):
    """`quads` are (s, p, o, graph or None)."""
    resources = ExitStack()
    workspace = resources.enter_context(closing(Workspace()))
    add(Tables(workspace.connection), _batches(quads))
    return ColumnarBackend(resources.enter_context(closing(StoreDatabase(workspace.connection))), resources)


def write_tables(quads, folder):
    folder.mkdir()
    with closing(Workspace()) as workspace:
        add(ParquetTables(workspace.connection, folder, writable=True), _batches(quads))


def _batches(quads):
    statements = [[term for term in quad if term] for quad in quads]
    for width in (3, 4):
        if terms := [str(term) for statement in statements if len(statement) == width for term in statement]:
            encoded = pa.array(terms).dictionary_encode()
            yield Batch(encoded.dictionary, pa.FixedSizeListArray.from_arrays(encoded.indices, width))


def _typed(datatype, *lexicals):
    return [Literal(lexical, XSD[datatype]) for lexical in lexicals]


OBJECTS = {
    "natural": _typed("integer", "0", "-3", "7", "10", "999999999999999999"),
    "spelled": [*_typed("integer", "+07", "-0"), *_typed("int", "5"), *_typed("decimal", "2.50", "0.1", "10")],
    "double": _typed("double", "2.5", "1E1", "-0.0", "0.1"),
    "odd": [*_typed("integer", "x", " 7 ", "1" * 25, "4"), *_typed("double", "NaN"), *_typed("float", "0.1")],
    "text": [Literal(text) for text in ("", "a", "a b", "a\n", 'a"', "a\\n", "B", "é", "😀", "\uffee", "${x}\0")],
    "tagged": [Literal("a"), Literal("a", language="en"), Literal("b", language="en-gb"), Literal("c", language="de")],
    "date": _typed("date", "2020-02-29", "1999-12-31"),
    "nodate": _typed("date", "2021-02-29", "2021-01-01Z"),
    "moment": _typed("dateTime", "2020-01-01T00:00:00", "2019-12-31T23:59:59.50Z"),
    "truth": _typed("boolean", "true", "0"),
    "mixed": [IRI("urn:a"), IRI("urn:a/b"), BlankNode("n"), Literal("a"), Literal("1", IRI("urn:unit"))],
}
VALUE_QUADS = [
    (IRI(f"urn:s{number}"), IRI(f"urn:{name}"), term, None)
    for name, terms in OBJECTS.items()
    for number, term in enumerate(terms)
]
"""Objects of many kinds, each kind under a property of its own."""

PUSHED_DOWN = [
    "SELECT * { ?s :natural ?v FILTER (?v > 6.5) }",
    "SELECT * { ?s :spelled ?v FILTER (?v != 7 && ?v <= 5 || ?v = 10) }",
    "SELECT * { ?s :double ?v FILTER (?v >= 0.1) }",
    "SELECT * { ?s :natural ?v ; :spelled ?w FILTER (?v < ?w) }",
    "SELECT * { ?s :text ?v FILTER (CONTAINS(?v, '\\\\') || STRENDS(?v, '\\n') || STRSTARTS(?v, '${x}')) }",
    "SELECT ?v (STRLEN(?v) AS ?n) (CONCAT(?v, '!') AS ?c) { ?s :text ?v } ORDER BY DESC(?v)",
    "SELECT * { ?s :tagged ?v FILTER LANGMATCHES(LANG(?v), 'en') }",
    "SELECT * { ?s :date ?v FILTER (?v > '2000-01-01'^^xsd:date) }",
    "SELECT ?v (YEAR(?v) AS ?y) { ?s :moment ?v FILTER (?v < '2020-01-01T01:00:00+01:00'^^xsd:dateTime) }",
    "SELECT * { ?s :truth ?v FILTER (!?v) }",
    "SELECT * { ?s :mixed ?v FILTER (ISIRI(?v) || ISBLANK(?v)) }",
    "SELECT ?s ?v { ?s :text [] OPTIONAL { ?s :natural ?v } FILTER (!BOUND(?v) || ?v > 0) } ORDER BY ?v ?s",
    "SELECT * { ?s :natural ?v OPTIONAL { ?s :spelled ?w FILTER (?w > ?v) } }",
    "SELECT DISTINCT ?s { ?s ?p ?v } ORDER BY DESC(?s) LIMIT 4 OFFSET 2",
    "SELECT ?v { ?s :spelled ?v } ORDER BY ?v LIMIT 4",
    "SELECT (SUM(?v) AS ?sum) (AVG(?v * 2) AS ?mean) { ?s :natural ?v }",
    "SELECT (MIN(?v) AS ?least) (MAX(?w) AS ?most) { ?s :natural ?v ; :text ?w }",
    "SELECT ?p (COUNT(?v) AS ?n) { ?s ?p ?v } GROUP BY ?p HAVING (COUNT(?v) > 2) ORDER BY DESC(?n) ?p",
    "SELECT ?type (COUNT(*) AS ?n) { ?s ?p ?v } GROUP BY (DATATYPE(?v) AS ?type)",
    "SELECT * { ?s :date ?v . ?t :date ?w FILTER (?s != ?t) }",
]
ONLY_ON_DUCKDB = [
    "SELECT ?s (UCASE(?v) AS ?u) (SUBSTR(?v, 2, 1) AS ?part) { ?s :text ?v FILTER (LCASE(?v) != 'b') }",
    "SELECT ?s (STRAFTER(STR(?s), ':') AS ?name) (STRBEFORE(?v, 'b') AS ?start) { ?s :tagged ?v }",
    "SELECT * { ?s :text ?v FILTER REGEX(?v, '^[a-b]\\\\W', 'i') }",
    "SELECT * { ?s :tagged ?v FILTER (LANG(?v) = 'en-GB') }",
    "SELECT ?s (?v / 3 AS ?third) (xsd:integer(?v) AS ?whole) { ?s :spelled ?v FILTER (?v / 2 > 1) }",
    "SELECT ?s (?v * 2 + xsd:double(STR(?w)) AS ?sum) { ?s :double ?v ; :natural ?w }",
    "SELECT ?s (SAMPLE(?v) AS ?one) { ?s :mixed ?v } GROUP BY ?s",
]


def check_against_evaluator(backend, text):
    """Returns the run, after comparing the rows, and their order if the query has one."""
    query, run = parse_query(text, prefixes={"": "urn:", "xsd": str(XSD)}), Run()
    ours, theirs = (
        list(evaluate(query, backend, run).rows),
        list(evaluate(query, MemoryBackend(VALUE_QUADS), Run()).rows),
    )
    assert ours == theirs if "ORDER BY" in text else Counter(ours) == Counter(theirs), text
    return run
