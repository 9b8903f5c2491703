"""Columns whose own `=` is not equality of terms."""

import pytest

from tests.support.compiled import compiled
from tests.support.databases import dialect_of

CASELESS = {
    "sqlite": ("", "VARCHAR(9) COLLATE NOCASE"),
    "duckdb": ("", "VARCHAR(9) COLLATE NOCASE"),
    "mysql": ("", "VARCHAR(9) CHARACTER SET latin1"),
    "postgres": (
        "CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);",
        "VARCHAR(9) COLLATE caseless",
    ),
}
QUERIES = [
    "SELECT DISTINCT ?w { ?x :word ?w }",
    "SELECT ?w (COUNT(*) AS ?n) { ?x :word ?w } GROUP BY ?w",
    "SELECT (COUNT(DISTINCT ?w) AS ?n) (MIN(?w) AS ?first) { ?x :word ?w }",
    "SELECT * { ?x :word ?w . ?y :word ?w }",
    "SELECT * { ?x :word ?w . ?y :also ?w }",
    "SELECT * { ?x :word ?w FILTER NOT EXISTS { ?y :word ?w FILTER(?x != ?y) } }",
    "SELECT * { ?x :word 'a' }",
    "SELECT * { ?x :word ?w FILTER(?w IN ('A', '😀') || ?w < 'B' || CONTAINS(?w, 'b')) }",
    "SELECT * { ?x :matched ?w }",
    "SELECT * { ?x :link+ ?y }",
]


def test_caseless_text(database_url, tmp_path):
    prelude, column = CASELESS[dialect_of(database_url)]
    script = f"""{prelude} CREATE TABLE t (id INTEGER PRIMARY KEY, w {column}, v VARCHAR(9));
                 INSERT INTO t VALUES (1, 'a', 'A'), (2, 'A', 'b'), (3, 'a ', 'a'), (4, 'B', 'a '), (5, 'a', NULL)"""
    mappings = [
        (":{id} :word {w} ; :also {v} . :w{w} :link :w{v} .", "SELECT * FROM t"),
        (":{id} :matched {w} .", "SELECT * FROM t WHERE w = 'a'"),
    ]
    with compiled(database_url, tmp_path, script, *mappings) as words:
        assert all(map(words.in_sql, QUERIES))
        ordered = "SELECT ?w { ?x :word ?w } ORDER BY ?w"
        assert words.in_sql(ordered) == words.expected(ordered)


def test_zero_and_not_a_number(database_url, tmp_path):
    if dialect_of(database_url) in ("sqlite", "mysql"):
        values = "(1, 0), (2, 0), (3, 1e300), (4, -1)"  # they hold neither NaN nor -0
    else:
        values = "(1, '0'), (2, '-0'), (3, 'NaN'), (4, 'NaN'), (5, 'Infinity'), (6, '-1')"
    script = f"CREATE TABLE t (id INTEGER PRIMARY KEY, v DOUBLE PRECISION); INSERT INTO t VALUES {values}"
    with compiled(database_url, tmp_path, script, (":{id} :v {v} .", "SELECT * FROM t")) as doubles:
        for test in ("?v > 0", "?v = ?v", "?v != 0", "!(?v <= 0)", "sameTerm(?v, ?w)", "?v = ?w", "?v >= ?w"):
            assert doubles.in_sql(f"SELECT * {{ ?x :v ?v . ?y :v ?w FILTER({test}) }}")
        assert doubles.in_sql("SELECT DISTINCT ?v { ?x :v ?v }")
        assert doubles.in_sql("SELECT ?v (COUNT(*) AS ?n) { ?x :v ?v } GROUP BY ?v")
        assert doubles.rows("SELECT ?x { ?x :v 0.0E0 }")
        ordered = "SELECT ?x { ?x :v ?v } ORDER BY ?v ?x"
        assert doubles.in_sql(ordered) == doubles.expected(ordered)


@pytest.mark.parametrize(
    "query", ["SELECT * { ?x :p ?y . ?y :p ?z }", "SELECT * { ?x :p ?x }", "SELECT * { <a:b> :p ?y }"]
)
def test_a_template_that_may_or_may_not_have_a_scheme(database_url, tmp_path, query):
    script = """CREATE TABLE t (a VARCHAR(9), b VARCHAR(9));
                INSERT INTO t VALUES ('a', 'b'), ('a', 'b'), ('1', 'c d'), ('b', 'b')"""
    with compiled(database_url, tmp_path, script, ("<{a}:{b}> :p <{b}:{a}> .", "SELECT * FROM t")) as schemes:
        assert schemes.rows(query)


def test_uuids_are_compared_as_such(database_url, tmp_path):
    one, other = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
    script = f"""CREATE TABLE t (id UUID PRIMARY KEY, next UUID);
                 INSERT INTO t VALUES ('{one}', '{other}'), ('{other}', '{one}')"""
    with compiled(database_url, tmp_path, script, (":{id} :next :{next} .", "SELECT * FROM t")) as uuids:
        assert uuids.in_sql(f"SELECT * {{ :{one} :next ?y . ?y :next ?z }}")
        assert "CAST" not in uuids.run.sent[0].partition("FROM")[2]
        assert uuids.in_sql(f"SELECT * {{ ?x :next ?y FILTER(?x IN (:{one}, :{other})) }}")
        assert uuids.in_sql(f"SELECT * {{ :{one.upper()} :next ?y }}") == []


def test_sqlites_affinities_do_not_reach_across_a_union(tmp_path):
    script = """CREATE TABLE a (id INTEGER PRIMARY KEY, v STRING); CREATE TABLE b (id INTEGER PRIMARY KEY, v TEXT);
                INSERT INTO a VALUES (1, 'x'); INSERT INTO b VALUES (1, '01'), (2, '1'), (3, '1.0')"""
    mappings = [(":{id} :v {v} .", f"SELECT * FROM {table}") for table in "ab"]
    with compiled(f"sqlite:///{tmp_path / 'a.db'}", tmp_path, script, *mappings) as texts:
        assert len(texts.in_sql("SELECT * { ?x :v ?v . ?y :v ?v }")) == 4
        assert len(texts.in_sql("SELECT * { ?x :v+ ?v FILTER(?v < '1.0') }")) == 2


def test_dates_that_are_not_in_the_calendar_can_be_looked_up(database_url, tmp_path):
    odd = {"sqlite": "2021-02-30", "mysql": "0000-00-00", "postgres": "infinity"}.get(
        dialect_of(database_url), "0001-01-01"
    )
    script = f"CREATE TABLE t (day DATE); INSERT INTO t VALUES ('{odd}'), ('2020-01-01')"
    with compiled(database_url, tmp_path, script, (":until{day} :day {day} .", "SELECT * FROM t")) as days:
        assert days.in_sql(f"SELECT * {{ :until{odd} :day ?day }}")
        assert days.in_sql(f"SELECT * {{ ?x :day '{odd}'^^xsd:date }}")


def test_wide_decimals_of_different_scales_are_not_rounded(database_url, tmp_path):
    script = """CREATE TABLE t (id INTEGER PRIMARY KEY, a DECIMAL(38, 2), b DECIMAL(38, 1), c BIGINT);
                INSERT INTO t VALUES (1, 7.25, 0.5, 7), (2, -100.51, 7.3, NULL), (3, NULL, 7, 1)"""
    target = ":{id} :a {a} ; :b {b} ; :v {a}, {b}, {c}^^xsd:decimal ; :near :{a}, :{b} . :{b} :near :{a} ."
    with compiled(database_url, tmp_path, script, (target, "SELECT * FROM t")) as decimals:
        for pattern in (
            "?x :v ?v",
            "{ ?x :a ?v } UNION { ?x :b ?v } UNION { BIND(0.125 AS ?v) }",
            "?x :b ?b OPTIONAL { ?x :a ?a } BIND(COALESCE(?a, ?b) AS ?v)",
            "?x :a ?a . ?y :b ?b FILTER(?a < ?b)",
            "?x :v ?v . ?y :b ?v",
            "?x :b ?b FILTER(?b > 7.25 && ?b NOT IN (7.31, 7.29))",
            "?x :v ?v FILTER(FLOOR(?v) = ?v || CEIL(?v) = -100)",
            "?x :v ?v BIND(FLOOR(?v) AS ?low) BIND(CEIL(?v) AS ?high)",
            "?x :near+ ?y",
        ):
            assert decimals.in_sql(f"SELECT * {{ {pattern} }}")
        sums = " UNION ".join(f"{{ SELECT (SUM(?v) AS ?sum) {{ ?x :{name} ?v }} }}" for name in "ab")
        assert decimals.rows(f"SELECT * {{ {sums} }}")
