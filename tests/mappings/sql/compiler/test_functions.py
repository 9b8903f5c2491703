"""The functions that DuckDB and PostgreSQL compute give what the evaluator gives."""

import unicodedata

import pytest

from mappings.model.identifiers import quote_text
from owl2rules.rdf.terms import IRI, Literal
from sparql.backend import Run
from sparql.evaluation import solutions
from tests.support.compiled import compiled, pattern_of
from tests.support.databases import fresh_database, on

LETTERS = "".join(c for c in map(chr, range(0x1F200)) if c.lower() != c.upper() and unicodedata.category(c) != "Cn")
TEXTS = [
    "", "Straße", "İstanbul ıI", "ΟΔΟΣ ΟΔΟΣ. Σ ΑΣ'Α ΑΣΣ", "ǅ ﬃ ᾳ K", "a-b-c", "x\ny\r\n", "é😀e\u0301 ٣", "A.b[c]\\",
    " 12 ", "-007", "+1.50", ".5e1", "1.", "INF", "NaN", "1e", "true", "0", "\t1\n", "1_0", "0x1", LETTERS,
]  # fmt: skip
NUMBERS = [
    (7, 2, 1.5, "0.1"),
    (-1, 3, -0.75, "-0"),
    (2**62, -7, 1000, "NaN"),
    (0, 0, 0, "0"),
    (1, 2**50, 2.5, "Infinity"),
]
SCRIPT = f"""
CREATE TABLE word (id INTEGER PRIMARY KEY, w TEXT);
INSERT INTO word VALUES {", ".join(f"({n}, {quote_text(text)})" for n, text in enumerate(TEXTS))};
CREATE TABLE number (id INTEGER PRIMARY KEY, i BIGINT, j BIGINT, d DECIMAL(8, 2), f DOUBLE PRECISION);
INSERT INTO number VALUES {", ".join(f"({n}, {i}, {j}, {d}, '{f}')" for n, (i, j, d, f) in enumerate(NUMBERS))}
"""
MAPPINGS = [
    (':w{id} :text {w}, "{w}"@en-GB ; :id {id} .', "SELECT * FROM word"),
    (":n{id} :i {i} ; :j {j} ; :d {d} ; :f {f} .", "SELECT * FROM number"),
]
ON_TEXT = [
    "LCASE(?w)", "UCASE(?w)", "SUBSTR(?w, 2)", "SUBSTR(?w, -1, 4)", "SUBSTR(?w, 3, -1)", "SUBSTR(?w, ?n - 3, ?n)",
    "SUBSTR(?w, 2, 9999999999)", "STRBEFORE(?w, '-')", "STRAFTER(?w, '-')", "STRAFTER(?w, '')", "STRBEFORE(?w, 'a'@de)",
    "xsd:integer(?w)", "xsd:double(?w)", "xsd:boolean(?w)", "xsd:string(?w)", "xsd:string(?x)", "LANG(?w) = 'EN-gb'",
    "CONTAINS(LCASE(?w), 'straß')",
]  # fmt: skip
PATTERNS = [
    ("^s.ra", "i"), ("[k-s]{2,3}", "i"), ("i", "i"), (r"^\w+$", ""), (r"\d$", ""), (r"x.y", "s"), ("x.y", ""),
    (r"\r$", ""), (r"^(a|b|-)+?c$", ""), (r"[^\p{L}\s]\S", ""), ("[a-z-[a-r]]t", ""), (r".b[c]\\"[:-1], "qi"),
    (r"\[c\]\\$", ""), ("(", ""), ("a", "z"), ("^()$|σ", "i"), ("[^a-z]", "i"),
]  # fmt: skip
ON_NUMBERS = [
    "?i / ?j", "?d / ?i", "?i / 3", "?i / 0", "?i / ?j >= 3.5", "0 > ?i / ?j", "?d / -2 < -0.7", "?i / 2 = 3.5",
    "?f + ?i", "?f * ?d", "?i / ?f", "?f / ?f", "-?f", "ABS(?f)", "CEIL(?f - 0.5)", "FLOOR(?f)", "!?f",
    "xsd:integer(?d)", "xsd:decimal(?i)", "xsd:double(?d)", "xsd:string(?d)", "xsd:boolean(?f)", "xsd:integer(?i > 0)",
]  # fmt: skip
SPREAD = "http://jena.apache.org/ARQ/function/aggregate#"


@pytest.fixture(scope="module", params=["duckdb", pytest.param("postgres", marks=pytest.mark.service)])
def tables(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("functions")
    with fresh_database(request.param, folder) as url, compiled(url, folder, SCRIPT, *MAPPINGS) as both:
        yield both


@pytest.mark.parametrize("expression", ON_TEXT)
def test_text(tables, expression):
    assert tables.in_sql(f"SELECT ?x ({expression} AS ?v) {{ ?x :text ?w ; :id ?n }}")


@pytest.mark.parametrize(("pattern", "flags"), PATTERNS)
def test_regular_expressions(tables, pattern, flags):
    assert tables.in_sql(f"SELECT ?x (REGEX(?w, {Literal(pattern)}, '{flags}') AS ?v) {{ ?x :text ?w }}")


@pytest.mark.parametrize("pattern", [r"(a)-\1", "^y", "(ab){2}", "a{500}"])
def test_other_regular_expressions_are_left_to_the_evaluator(tables, pattern):
    tables.rows(f"SELECT ?x {{ ?x :text ?w FILTER REGEX(?w, {Literal(pattern)}, 'm') }}")
    assert "REGEX" in tables.run.finished_in_process[0]


@pytest.mark.parametrize("expression", ON_NUMBERS)
def test_numbers(tables, expression):
    assert tables.in_sql(f"SELECT ?x ({expression} AS ?v) {{ ?x :i ?i ; :j ?j ; :d ?d ; :f ?f }}")


def test_aggregates(tables):
    assert tables.in_sql("SELECT ?x (SUM(?f) AS ?sum) (AVG(?f * 2) AS ?mean) { ?x :f ?f } GROUP BY ?x")
    spreads = " ".join(f"(<{SPREAD}{name}>(?j) AS ?{name})" for name in ("variance", "var_pop", "stdev"))
    assert tables.in_sql(f"SELECT {spreads} {{ ?x :j ?j }}")
    assert tables.in_sql(f"SELECT ?x {spreads} {{ ?x :j ?j }} GROUP BY ?x")


def test_a_sample_is_one_of_the_terms(tables):
    body = "{ ?x :text ?v } UNION { ?x :id ?v } UNION { ?x :i [] }"
    run, whole = Run(), set(tables.expected(f"SELECT ?x ?v {{ {body} }}"))
    found = list(
        solutions(pattern_of(f"SELECT ?x (SAMPLE(?v) AS ?s) {{ {body} }} GROUP BY ?x"), tables.backend, run).rows
    )
    assert len(found) == len(TEXTS) + len(NUMBERS)
    assert whole.issuperset(found)
    assert run.finished_in_process == []


@on("postgres")
@pytest.mark.parametrize("opaque", ["", " LIMIT 9"])
def test_geometries_on_postgis(database_url, tmp_path, opaque):
    shapes = ["POINT(1 1)", "POINT(11.3 46.5)", "LINESTRING(0 0,3 3)", "POLYGON((0 0,2 0,2 2,0 2,0 0))", "POINT EMPTY"]
    script = f"""CREATE EXTENSION postgis; CREATE TABLE place (id INTEGER PRIMARY KEY, g geometry, y NUMERIC);
                 INSERT INTO place VALUES {", ".join(f"({n}, 'SRID=4326;{g}', 1.5)" for n, g in enumerate(shapes))}"""
    geo, geof = "http://www.opengis.net/ont/geosparql#", "http://www.opengis.net/def/function/geosparql/"
    wkt = f"<{geo}wktLiteral>"
    target = f':{{id}} :at {{wkt}}^^{wkt} ; :near "POINT({{id}} {{y}})"^^{wkt} ; :text {{raw}}^^{wkt} .'
    source = "SELECT id, y, ST_AsText(g) AS wkt, 'POINT(' AS raw FROM place" + opaque
    metre, origin = "<http://www.opengis.net/def/uom/OGC/1.0/metre>", f"'POINT(1 1.2)'^^<{geo}wktLiteral>"
    with compiled(database_url, tmp_path, script, (target, source)) as places:
        for name in ("Equals", "Disjoint", "Intersects", "Touches", "Crosses", "Within", "Contains", "Overlaps"):
            assert places.in_sql(f"SELECT * {{ ?x :at ?a . ?y :at ?b BIND(<{geof}sf{name}>(?a, ?b) AS ?holds) }}")
        assert places.in_sql(f"SELECT * {{ ?x :at ?a . ?y :near ?b FILTER(<{geof}distance>(?a, ?b, {metre}) < 9e4) }}")
        near = f"?x :at ?a . ?y :at|:near ?b BIND(<{geof}distance>(?a, ?b, {metre}) AS ?d) FILTER(?d < 9e4 && ?x != ?y)"
        for query in ("SELECT ?x ?y ?b {{ {} }} ORDER BY ?d ?x", "SELECT ?a (COUNT(?y) AS ?n) {{ {} }} GROUP BY ?a"):
            assert places.in_sql(query.format(near))
        assert places.in_sql(f"SELECT ?x ?b {{ ?x :at ?a . ?y :near ?b FILTER <{geof}sfWithin>(?b, ?a) }}")
        assert places.run.sent[0].count("AS MATERIALIZED") == 2
        around = f"<{geof}buffer>({origin}, 40000, {metre})"
        assert places.in_sql(f"SELECT * {{ ?x :at ?a FILTER <{geof}sfWithin>(?a, {around}) }}")
        assert places.rows(f"SELECT * {{ ?x :text ?a FILTER <{geof}sfWithin>(?a, {origin}) }}") == []
        own = Run(functions={IRI(f"{geof}sfWithin"): lambda *_: None})
        query = pattern_of(f"SELECT * {{ ?x :at ?a FILTER <{geof}sfWithin>(?a, ?a) }}")
        assert places.in_sql(query)
        assert list(solutions(query, places.backend, own).rows) == []


@on("postgres")
def test_arithmetic_on_32_bit_columns_does_not_overflow(database_url, tmp_path):
    script = "CREATE TABLE n (i INTEGER, j SMALLINT); INSERT INTO n VALUES (-2147483648, -32768), (2147483647, 32767)"
    with compiled(database_url, tmp_path, script, (":n :i {i} ; :j {j} .", "SELECT * FROM n")) as numbers:
        for value in ("?i * ?i", "?i * ?i * ?i", "?i * ?i + ?i * ?i", "-?i", "ABS(?i)", "?i - ?j", "?i * 99999999999"):
            assert numbers.in_sql(f"SELECT ({value} AS ?v) {{ :n :i ?i ; :j ?j }}")
            assert numbers.in_sql(f"SELECT (SUM({value}) AS ?v) {{ :n :i ?i ; :j ?j }}")
