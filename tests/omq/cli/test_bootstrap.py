import pytest

from omq.cli import run
from tests.support.databases import fresh_database, run_sql

SCHEMA = """
CREATE TABLE "it's {a} unit" (id INTEGER PRIMARY KEY, "say ""hi"" \\" TEXT, size REAL);
CREATE TABLE staff (name TEXT, unit INTEGER REFERENCES "it's {a} unit" (id));
INSERT INTO "it's {a} unit" VALUES (1, 'x', 0.5); INSERT INTO staff VALUES ('Ann', 1), ('Ann', 1), ('Bo', 9)
"""


@pytest.fixture
def url(tmp_path):
    with fresh_database("sqlite", tmp_path) as url:
        run_sql(url, SCHEMA)
        yield url


def output_of(capfd, *arguments):
    assert run([*map(str, arguments)]) == 0
    captured = capfd.readouterr()
    assert captured.err == ""
    return captured.out


def test_the_two_files_give_the_direct_graph_and_no_unused_axiom(url, tmp_path, capfd):
    mapping, ontology, base = tmp_path / "m.ttl", tmp_path / "o.ttl", ("--base", "http://e/")
    assert output_of(capfd, "bootstrap", "--db", url, *base, "-m", mapping, "-t", ontology) == ""
    query = "query", "--db", url, "-e", "SELECT ?s ?p ?o { ?s a ?c ; ?p ?o FILTER(STRSTARTS(STR(?c), 'http://e/')) }"
    direct = sorted(output_of(capfd, *query, *base).splitlines())
    assert len(direct) == 1 + 4 + 4 + 4 + 3
    assert (
        sorted(output_of(capfd, *query, "-m", mapping, "-t", ontology, "--profile", "ql", "--strict").splitlines())
        == direct
    )


def test_what_is_printed_serves_as_a_mapping(url, tmp_path, capfd):
    printed = tmp_path / "both.ttl"
    printed.write_text(output_of(capfd, "bootstrap", "--db", url), encoding="utf-8")
    assert "owl:ObjectProperty" in printed.read_text(encoding="utf-8")
    query = "SELECT (COUNT(*) AS ?n) { ?s a <http://example.com/base/staff> }"
    assert output_of(capfd, "query", "--db", url, "-m", printed, "-e", query, "-f", "csv").split() == ["n", "3"]


def test_a_mapping_that_exists_is_not_overwritten(url, tmp_path, capfd):
    (mapping := tmp_path / "m.ttl").write_text("a week's work")
    assert run(["bootstrap", "--db", url, "-m", str(mapping)]) == 2
    assert "does not overwrite" in capfd.readouterr().err
    assert mapping.read_text() == "a week's work"
