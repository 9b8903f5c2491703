import datetime
import io
import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pyarrow
import pytest
import rdflib

import omq
from omq.output.result import to_rdflib_result
from owl2rules.rdf.terms import Variable
from sparql.backend import Run, Solutions
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from tests.support.small_queries import quads, query

X = rdflib.Namespace("urn:x:")


def result_of(text):
    return to_rdflib_result(evaluate(query(text), MemoryBackend(quads(":a :p 01 .")), Run()))


def column(values):
    return result_of(f"SELECT ?x {{ VALUES ?x {{ {values} }} }}")


def test_rows_behave_like_rdflibs_and_can_be_read_again_anywhere():
    result = result_of("SELECT ?s ?o ?none { ?s :p ?o }")
    exact = rdflib.Literal("01", datatype=rdflib.XSD.integer, normalize=False)
    [row] = result
    assert (row.s, row["o"], row[2], row.asdict()) == (X.a, exact, None, {"s": X.a, "o": exact})
    assert result.bindings == [{rdflib.Variable("s"): X.a, rdflib.Variable("o"): exact}]
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(list, result).result() == [row]
    assert json.loads(result.serialize(format="json"))["results"]["bindings"][0]["o"]["value"] == "01"


def test_a_row_that_binds_nothing_is_a_row():
    result = column("UNDEF")
    assert (len(result), list(result), bool(result), bool(column(""))) == (1, [(None,)], True, False)


def test_ask_and_construct():
    assert (bool(result_of("ASK { :a :p 1 }")), list(result_of("ASK { :a :p 01 }"))) == (False, [True])
    made = result_of("CONSTRUCT { ?s :q :b } { ?s :p ?o }")
    assert (list(made), len(made), hasattr(made, "_repr_png_")) == ([(X.a, X.q, X.b)], 1, False)
    assert made.to_arrow().to_pylist() == [{"subject": "urn:x:a", "predicate": "urn:x:q", "object": "urn:x:b"}]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (":a UNDEF :é", ["urn:x:a", None, "urn:x:é"]),
        ("UNDEF", [None]),
        ("", []),
        ("1 UNDEF 01 1", [1, None, 1, 1]),
        ("1 99999999999999999999", ["1", "99999999999999999999"]),
        ("1.5 10.25", [Decimal("1.5"), Decimal("10.25")]),
        ("1e0", [1.0]),
        ("true '0'^^xsd:boolean", [True, False]),
        ("1 1.5 :a 'b\\n'@en", ["1", "1.5", "urn:x:a", "b\n"]),
        ("1 'one'^^xsd:integer", ["1", "one"]),
        ("'2020-01-02'^^xsd:date", [datetime.date(2020, 1, 2)]),
        ("'-0044-03-15'^^xsd:date", ["-0044-03-15"]),
        ("'2020'^^xsd:gYear", ["2020"]),
        ("'2020-01-01T01:00:00+01:00'^^xsd:dateTime", [datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC)]),
        ("'2020-01-01T00:00:00.5'^^xsd:dateTime", [datetime.datetime(2020, 1, 1, microsecond=500_000)]),
        (
            "'2020-01-01T00:00:00'^^xsd:dateTime '2020-01-01T00:00:00Z'^^xsd:dateTime",
            ["2020-01-01T00:00:00", "2020-01-01T00:00:00Z"],
        ),
    ],
)
def test_columns_are_native_where_nothing_is_lost(values, expected):
    found = column(values).to_arrow()["x"].to_pylist()
    assert [(type(value), value) for value in found] == [(type(value), value) for value in expected]


def test_pandas_keeps_integers_exact_beside_unbound():
    frame = column("9007199254740993 UNDEF").to_pandas()
    assert (frame.x[0], list(frame.x.isna())) == (9007199254740993, [False, True])


def test_a_back_ends_arrow_columns_are_used():
    class Columnar(Solutions):
        def arrow_texts(self):
            return pyarrow.table({"anything": ["<urn:x:a>", None]})

    result = to_rdflib_result(Columnar((Variable("x"),), iter(())))
    assert (list(result), result.to_arrow().to_pydict()) == ([(X.a,), (None,)], {"x": ["urn:x:a", None]})


def test_html_shows_data_as_text_and_says_what_it_cut():
    html = column("'<script>' " * 60)._repr_html_()
    assert (html.count("&lt;script&gt;"), "<script>" in html, "50 of 60" in html) == (50, False, True)


TEXTS = ["", "a,b", 'say "hi"', "back\\", '\\"', "line\nbreak\r", "tab\t", "<<( é 🛩", "\x00\x7f", "@en", "^^<a:b>"]


@pytest.mark.parametrize("engine", ["oxigraph", "duckdb", "rdflib"])
def test_serializing_makes_no_terms_and_gives_what_rdflib_does(engine, monkeypatch):
    graph, (a, p) = rdflib.Graph(), map(rdflib.URIRef, ("urn:a,b", "urn:p"))
    monkeypatch.setattr("omq.output.held_rows._WORTH_ARROW", 1)
    kinds = ({}, {"lang": "en-gb"}, {"datatype": "urn:t,u"})
    values = [rdflib.Literal(text, **kind) for text in TEXTS for kind in kinds]
    for value in (*values, rdflib.Literal(5), rdflib.Literal(True), a, rdflib.BNode()):
        graph.add((a, p, value))
    data = {"data": graph} if engine == "rdflib" else {"data": io.StringIO(graph.serialize()), "engine": engine}
    kb = omq.KnowledgeBase(**data)
    for columns in ("?s ?o ?q", "?o", "?s"):
        for where in ("", 'FILTER(!CONTAINS(STR(?o), "<<("))', "FILTER(isIRI(?o))", "FILTER(false)"):
            result = kb.query(f"SELECT {columns} {{ ?s <urn:p> ?o OPTIONAL {{ ?o ?q ?z }} {where} }}")
            with monkeypatch.context() as patched:
                if columns != "?o":  # where an empty field stands alone, rdflib writes it
                    patched.setattr("omq.output.result.as_spelled", None)
                as_csv, as_json, table = (
                    result.serialize(format="csv"),
                    result.serialize(format="json"),
                    result.to_arrow(),
                )
            assert as_csv == rdflib.query.Result.serialize(result, format="csv")
            assert rdflib.query.Result.parse(io.BytesIO(as_json), format="json") == result
            assert len(table) == len(result) == len(result.bindings)


def test_edits_of_the_bindings_show_as_in_rdflib():
    result = omq.KnowledgeBase().query("SELECT ?x { VALUES ?x { 1 2 } }")
    result.bindings.pop()
    assert (len(result), [row.x.value for row in result], result.serialize(format="csv")) == (1, [1], b"x\r\n1\r\n")
