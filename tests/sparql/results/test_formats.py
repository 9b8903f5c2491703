import csv
import io
import os
import pty
import re
import termios

import pyoxigraph
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib.compare import isomorphic
from rich.cells import cell_len

from owl2rules.base.errors import InputError, UnsupportedError
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable, constant
from owl2rules.rdf.vocabulary import RDF, XSD
from sparql.backend import Run, Solutions, Triples
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from sparql.results import write_quads, write_result
from tests.support.corpus import needs_corpus
from tests.support.w3c_evaluation import quads_of
from tests.support.w3c_manifests import read_manifest

A, B = IRI("http://example.org/a"), IRI("http://example.org/b/c.")
PREFIXES = {"ex": "http://example.org/", "xsd": str(XSD)}
TEXT = st.text("a1 \t\n\r,;\"'\\<>&]é𝄞\x85\u2028", max_size=6)
TERMS = st.one_of(
    st.sampled_from([A, B, RDF.type, BlankNode("b1")]),
    st.builds(Literal, TEXT, st.sampled_from([None, A, XSD.integer])),
    st.builds(
        Literal,
        st.sampled_from(["01", "-1.50", "1e3", "true"]),
        st.sampled_from([XSD.integer, XSD.decimal, XSD.double, XSD.boolean]),
    ),
    st.builds(Literal, TEXT, language=st.just("en-gb")),
)


def table(*rows):
    return Solutions(tuple(map(Variable, "xyz"[: len(rows[0]) if rows else 2])), iter(rows))


def written(result, format_name, **options):
    output = io.BytesIO()
    write_result(result, format_name, output, **options)
    return output.getvalue().decode()


@pytest.mark.parametrize("format_name", ["json", "xml", "tsv"])
@settings(max_examples=60)
@given(rows=st.lists(st.tuples(TERMS, st.none() | TERMS), max_size=5))
def test_another_parser_reads_the_same_rows(format_name, rows):
    if format_name == "xml":  # that parser trims text, so give it none to trim
        rows = [row for row in rows if all(t.lexical == t.lexical.strip() for t in row if isinstance(t, Literal))]
    kind = pyoxigraph.QueryResultsFormat.from_extension(format_name)
    parsed = pyoxigraph.parse_query_results(written(table(*rows), format_name), kind)
    assert [tuple(term and constant(str(term)) for term in row) for row in parsed] == rows


@pytest.mark.parametrize("format_name", ["nt", "ttl", "nq"])
@settings(max_examples=60)
@given(triples=st.sets(st.tuples(st.sampled_from([A, B, BlankNode("b")]), st.sampled_from([A, RDF.type]), TERMS)))
def test_another_parser_reads_the_same_triples(format_name, triples):
    text = written(Triples(iter(triples)), format_name, prefixes=PREFIXES)
    parsed = pyoxigraph.parse(text, pyoxigraph.RdfFormat.from_extension(format_name))
    assert {tuple(constant(str(term)) for term in quad.triple) for quad in parsed} == triples


def test_csv_is_the_standard_one():
    rows = [(A, Literal('a "b",\nc', language="en")), (BlankNode("b"), None), (Literal("=1"), Literal("01", XSD.int))]
    assert written(table(*rows), "csv") == 'x,y\r\nhttp://example.org/a,"a ""b"",\nc"\r\n_:b,\r\n=1,01\r\n'


@needs_corpus
@pytest.mark.parametrize("test", read_manifest("sparql11/csv-tsv-res/manifest.ttl"), ids=lambda test: test.id)
def test_w3c_csv_and_tsv(test):
    query, suffix = parse_query(test.text), test.result.suffix[1:]
    text = written(evaluate(query, MemoryBackend(quads_of(test, query)), Run()), suffix)
    ours, theirs = (re.sub(r"_:\w+", "_:", t).replace("E6", "e6") for t in (text, test.result.read_text("utf-8")))
    assert ours.splitlines() == theirs.splitlines()


def test_the_guard_turns_formulas_into_text_and_leaves_numbers():
    texts = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "\t=1", " =1", "＝1", "a;=1", "-5", "+1.5e3", "plain"]
    text = written(table(*((Literal(text),) for text in texts)), "csv", guard_formulas=True)
    assert [field for (field,) in csv.reader(io.StringIO(text))][1:] == [f"'{t}" for t in texts[:7]] + texts[7:]
    assert '"a;=1"' in text


@pytest.mark.parametrize("format_name", ["tsv", "nt", "ttl"])
def test_an_iri_cannot_leave_its_brackets(format_name):
    hostile = IRI("urn:a> .\n<urn:b\t")
    row = (hostile, A, Literal("x", hostile))
    text = written(table(row) if format_name == "tsv" else Triples(iter([row])), format_name)
    assert text.count(r"<urn:a\u003E\u0020.\u000A\u003Curn:b\u0009>") == 2


def test_text_that_a_format_cannot_hold_is_an_error():
    with pytest.raises(UnsupportedError, match=r"U.0001, which XML cannot"):
        written(table((Literal("\x01"),)), "xml")
    with pytest.raises(UnsupportedError, match="surrogate"):
        written(table((Literal("\ud800"),)), "json")


def test_a_table_shortens_terms_and_neutralises_control_characters():
    rows = [(A, Literal("\x1b[2J\x9b\u202e")), (IRI("urn:\x07"), Literal("7", XSD.integer))]
    assert written(table(*rows), "table", prefixes=PREFIXES).splitlines() == [
        "x             y",
        "────────────  ───────────────────────",
        r'ex:a          "\u001B[2J\u009B\u202E"',
        r"<urn:\u0007>  7",
        "(2 rows)",
    ]


def test_a_table_wraps_to_the_terminal_and_loses_nothing():
    reader, writer = pty.openpty()
    termios.tcsetwinsize(writer, (24, 30))
    with open(writer, "wb", buffering=0) as terminal:
        write_result(table((Literal("漢" * 20), Literal("b" * 50))), "table", terminal)
        text = ""
        while "row)" not in text:
            text += os.read(reader, 4096).decode()
    os.close(reader)
    assert max(map(cell_len, text.splitlines())) <= 30
    assert (text.count("漢"), text.count("b")) == (20, 50)


@pytest.mark.parametrize("format_name", ["table", "csv", "tsv", "json", "xml"])
def test_rows_are_written_while_they_are_read(format_name):
    output = io.BytesIO()

    def rows():
        yield from [(A,)] * 2500
        assert output.getvalue().count(b"example") >= 1000

    write_result(Solutions((Variable("x"),), rows()), format_name, output)
    assert output.getvalue().count(b"example") == 2500


def test_booleans():
    for format_name in ("json", "xml", "tsv"):
        kind = pyoxigraph.QueryResultsFormat.from_extension(format_name)
        assert [bool(pyoxigraph.parse_query_results(written(v, format_name), kind)) for v in (True, False)] == [1, 0]


@pytest.mark.parametrize(
    ("result", "format_name", "message"),
    [(True, "ttl", "ttl cannot hold"), (Triples(iter(())), "csv", "table, ttl, nt"), (table(), "pdf", "unknown")],
)
def test_a_format_that_does_not_fit_is_refused(result, format_name, message):
    with pytest.raises(InputError, match=message):
        written(result, format_name)


def test_only_n_quads_hold_named_graphs():
    quads, output = [(A, A, A, None), (A, A, A, B)], io.BytesIO()
    write_quads(quads, "nq", output)
    assert output.getvalue().decode() == f"{A} {A} {A} .\n{A} {A} {A} {B} .\n"
    with pytest.raises(UnsupportedError, match="only nq, trig and jsonld"):
        write_quads(quads, "nt", output)


def test_rdf_xml_reads_back_in_two_parsers_or_is_refused():
    def written(text):
        quads = [
            (*(constant(str(t)) for t in quad.triple), None)
            for quad in pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE)
        ]
        write_quads(quads, "rdfxml", output := io.BytesIO())
        return output.getvalue()

    text = r"""_:1 a <urn:1> ; <urn:p%20é> _:1, " ", ""@en, "a\r\n<&>", "1"^^<urn:t?a&b> ; <urn:9x> <urn:a&b> ."""
    expected = rdflib.Graph().parse(data=text)
    again = pyoxigraph.serialize(
        pyoxigraph.parse(written(text), pyoxigraph.RdfFormat.RDF_XML), format=pyoxigraph.RdfFormat.TURTLE
    )
    for graph in (rdflib.Graph().parse(data=written(text), format="xml"), rdflib.Graph().parse(data=again)):
        assert isomorphic(graph, expected)
    for unfit in ("<urn:a> <urn:1> 1 .", r'<urn:a> <urn:p> "\u0001" .', f"<urn:a> {RDF.li} 1 ."):
        with pytest.raises(UnsupportedError, match="RDF/XML cannot hold"):
            written(unfit)
