"""Slips with files and options, each of which must be put right or pointed out."""

import json
import sqlite3
from contextlib import closing

import pyarrow.parquet
import pyoxigraph as ox
import pytest

from omq.stores import oxigraph

DATA = ":Cat rdfs:subClassOf :Animal . :tom a :Cat ; :age 3 ; :knows [ :name 'Zoë'@en ] ."
AGES, ALL = "SELECT ?x ?age { ?x a :Animal ; :age ?age }", "CONSTRUCT WHERE { ?s ?p ?o }"


def graph_in(path, rdf_format):
    dataset = ox.Dataset(ox.parse(path=path, format=rdf_format))
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return dataset


@pytest.mark.parametrize("command", [("query", "-e", ALL), ("materialize",)])
def test_the_extension_chooses_the_rdf_syntax(omq, tmp_path, command):
    formats = {"nt": "nt", "jsonld": "jsonld", "json": "jsonld", "rdf": "rdf", "owl": "rdf", "trig": "trig"}
    for extension, syntax in formats.items():
        assert omq(*command, "-d", "a.ttl", "-o", f"out.{extension}", a_ttl=DATA) == (0, "", "")
        found = graph_in(tmp_path / f"out.{extension}", ox.RdfFormat.from_extension(syntax))
        assert found == graph_in(tmp_path / "out.nt", ox.RdfFormat.N_TRIPLES) and len(found) == 6


@pytest.mark.parametrize("extension", ["trig", "jsonld"])
def test_named_graphs_are_kept_where_the_syntax_has_them(omq, tmp_path, extension):
    for name in ("out.nq", f"out.{extension}"):
        assert omq("materialize", "-d", "a.ttl", "-o", name, a_ttl=f":g {{ {DATA} }} :a :b :c .") == (0, "", "")
    assert graph_in(tmp_path / name, None) == graph_in(tmp_path / "out.nq", None)


def test_parquet_has_typed_columns(omq, tmp_path):
    assert omq("query", "-d", "a.ttl", "-e", AGES, "-o", "out.parquet", a_ttl=DATA) == (0, "", "")
    (row,) = pyarrow.parquet.read_table(tmp_path / "out.parquet").to_pylist()
    assert row["x"].endswith("tom") and row["age"] == 3


def test_a_report_named_json_is_json(omq, tmp_path):
    assert omq("check", "-t", "a.ttl", "-o", "out.json", a_ttl=DATA)[0] == 0
    assert json.loads((tmp_path / "out.json").read_text())["violations"] == []


@pytest.mark.parametrize(
    "command",
    [
        ("query", "-e", AGES, "-o", "out.xlsx"),
        ("query", "-e", AGES, "-o", "out.ttl.gz"),
        ("materialize", "-o", "out.csv"),
        ("rewrite", "-e", AGES, "-o", "out.sql"),
        ("check", "-o", "out.html"),
    ],
)
def test_a_name_that_promises_another_format_is_refused(omq, tmp_path, command):
    status, _, error = omq(*command, "-d", "a.ttl", a_ttl=DATA)
    assert status == 2 and "cannot be written as" in error and not (tmp_path / command[-1]).exists()


@pytest.mark.parametrize(
    ("source", "output"),
    [
        (("-d", "a.ttl"), "./a.ttl"),
        (("-d", "a.ttl"), "link.ttl"),
        (("-d", "."), "a.ttl"),
        (("-t", "importer.ttl"), "a.ttl"),
        (("--db", "sqlite:///t.db"), "t.db"),
        (("--db", "."), "t.csv"),
        (("--store", "st"), "st/omq-store.json"),
    ],
)
def test_no_input_is_written_over(omq, tmp_path, source, output):
    omq("load", "--store", "st" if "st" in source else ".st", "a.ttl", a_ttl=DATA, t_csv="id\n1\n")
    (tmp_path / "link.ttl").symlink_to("a.ttl")
    with closing(sqlite3.connect(tmp_path / "t.db")) as database:
        database.execute("CREATE TABLE t (id)")
    before = (tmp_path / output).read_bytes()
    status, _, error = omq("materialize", *source, "-f", "nt", "-o", output, importer_ttl=":o owl:imports <a.ttl> .")
    assert status == 2 and "the output would" in error and (tmp_path / output).read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("-d", "a.ttl", "-q", AGES), "with -e"),
        (("-d", "a.ttl", "-e", "q.rq"), "-q q.rq"),
        (("-d", "t.csv", "-e", AGES), "with --db"),
        (("-d", "st", "-e", AGES), "--store st"),
    ],
)
def test_a_value_given_to_the_wrong_option(omq, arguments, remedy):
    omq("load", "--store", "st", "a.ttl", a_ttl=DATA, q_rq=AGES, t_csv="id,name\n1,Tom\n")
    status, _, error = omq("query", *arguments)
    assert status == 2 and remedy in error


@pytest.mark.parametrize("format_name", ["tsv", "csv", "json", "xml", "table"])
def test_only_an_empty_result_gets_a_hint(omq, format_name):
    query = ("query", "-d", "a.ttl", "-f", format_name, "--strict", "-e")
    status, _, error = omq(*query, "SELECT ?x { ?x a :animal }", a_ttl=DATA)
    assert status == 0 and error.startswith("hint: ") and error.count("\n") == 1 and "omq explain" in error
    assert omq(*query, "SELECT ?x { { ?x a :animal } UNION { ?x a :Cat } }")[2] == ""


def test_a_forgotten_mapping_and_empty_files(omq):
    files = {"a_ttl": ":Cat rdfs:subClassOf :Animal .", "t_csv": "id\n1\n"}
    assert "with -m" in omq("query", "-t", "a.ttl", "--db", "t.csv", "-e", AGES, **files)[2]
    error = omq("query", "-d", "e.rdf", "-d", "e.ttl", "-e", "ASK {}", e_rdf="", e_ttl="# nothing")[2]
    assert error == "hint: e.rdf is empty\nhint: e.ttl holds no triple\n"


@pytest.mark.parametrize("engine", ["oxigraph", "duckdb", "parquet"])
def test_a_load_says_what_it_added_and_keeps_the_prefixes(omq, engine):
    assert "5 new triples from 1 file" in omq("load", "--store", "st", "--engine", engine, "a.ttl", a_ttl=DATA)[2]
    more = "@prefix : <urn:other:> . @prefix b: <urn:b:> . b:g { b:s b:p b:o . b:s b:p b:o }"
    said = omq("load", "--store", "st", "b.trig", b_trig=more)[2]
    assert said == f"added: 1 new triple from 1 file; the {engine} store st now holds 6\n"
    query = "ASK { :tom a :Animal . b:s b:p b:o }"
    assert omq("query", "--store", "st", "--union-default-graph", "-e", query) == (0, "true\n", "")


def test_a_store_that_needs_an_upgrade_says_how(omq, monkeypatch):
    class Older:
        def read_only(path):
            raise RuntimeError("It is not possible to upgrade read-only Oxigraph instances to newer Oxigraph versions")

    omq("load", "--store", "st", "a.ttl", a_ttl=DATA)
    with monkeypatch.context() as patched:
        patched.setattr(oxigraph.ox, "Store", Older)
        assert omq("query", "--store", "st", "-e", "ASK {}")[2].endswith("upgrade it with: omq load --store st\n")
    assert "0 new triples" in omq("load", "--store", "st")[2]
    assert omq("load", "--store", "other")[0] == 2


@pytest.mark.parametrize(
    "command",
    [
        ("query", "-d", "a.ttl", "-e", "SELECT * { ?s ?p ?o }", "-f", "xml"),
        ("query", "-d", "a.ttl", "-e", "SELECT * { ?s ?p ?o }", "-o", "out.parquet"),
        ("query", "-d", "a.ttl", "-e", ALL),
        ("query", "-d", "a.ttl", "-e", "ASK {}", "--engine", "duckdb"),
        ("query", "-t", "a.ttl", "-e", "ASK {}"),
        ("query", "-d", "a.ttl", "-e", "ASK { << ?s ?p ?o >> :by ?w }"),
    ],
)
def test_what_cannot_hold_a_triple_term_names_rdf_12(omq, command):
    assert omq("query", "-d", "a.ttl", "-e", "ASK { :tom :age 3 }", a_ttl=":tom :age 3 {| :by :vet |} .")[1] == "true\n"
    status, _, error = omq(*command)
    assert status == 2 and "RDF 1.2" in error


def test_ontops_flags(omq, tmp_path):
    with closing(sqlite3.connect(tmp_path / "t.db")) as database:
        database.executescript("CREATE TABLE t (id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1)")
    files = {
        "o_ttl": ":o owl:imports <urn:far> .",
        "far_ttl": "<http://example.com/base/t> rdfs:subClassOf :Cat .",
        "c_xml": '<catalog><uri name="urn:far" uri="far.ttl"/></catalog>',
        "f_ttl": ":tom a :Cat . :g { :kit a :Cat }",
        "r_rq": "CONSTRUCT { ?x a :Pet } WHERE { ?x a :Cat }",
    }
    flags = (
        "-t",
        "o.ttl",
        "-x",
        "c.xml",
        "--db-url",
        "sqlite:///t.db",
        "--db-driver",
        "org.sqlite.JDBC",
        "-a",
        "f.ttl",
    )
    query = "SELECT ?g (COUNT(*) AS ?n) { { ?x a :Pet } UNION { GRAPH ?g { ?x a :Pet } } } GROUP BY ?g ORDER BY ?g"
    status, found, error = omq("query", *flags, "--sparql-rules", "r.rq", "-e", query, **files)
    assert (status, error) == (0, "") and [line[-1] for line in found.splitlines()[1:]] == ["2", "1"]
