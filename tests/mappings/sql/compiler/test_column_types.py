"""Types and expressions that a database treats otherwise than the terms that they give."""

import pytest

from owl2rules.rdf.terms import IRI, Literal
from owl2rules.rdf.vocabulary import XSD
from tests.support.compiled import compiled
from tests.support.databases import dialect_of, on


def numbers(*values):
    return [(Literal(str(value), XSD.integer),) for value in values]


def test_a_constant_of_a_source_is_not_taken_for_the_position_of_a_sort_key(database_url, tmp_path):
    script = "CREATE TABLE t (id INTEGER PRIMARY KEY); INSERT INTO t VALUES (1), (2)"
    source = "SELECT id, 1 AS one, 7 AS seven, 'a' AS word, TRUE AS yes FROM t"
    target = ":{id} :id {id} ; :one {one} ; :seven {seven} ; :word {word} ; :yes {yes} ."
    with compiled(database_url, tmp_path, script, (target, source)) as constants:
        for name in ("one", "seven", "word", "yes"):
            assert constants.in_sql(f"SELECT ?id {{ ?x :id ?id ; :{name} ?v }} ORDER BY ?v DESC(?id)") == numbers(2, 1)


def test_a_lone_column_of_any_type_makes_an_iri(database_url, tmp_path):
    script = """CREATE TABLE t (d DECIMAL(6, 2), f DOUBLE PRECISION, t TIME);
                INSERT INTO t VALUES (1.5, 2.5, '10:00:00')"""
    with compiled(database_url, tmp_path, script, (":s :p <{d}>, <{f}>, <{t}> .", "SELECT * FROM t")) as lone:
        iris = [IRI(f"http://e/{text}") for text in ("1.5", "10:00:00", "2.5E0")]
        assert sorted(lone.rows("SELECT ?o { :s :p ?o }")) == [(iri,) for iri in iris]
        assert all(lone.rows(f"SELECT ?s {{ ?s :p {iri} }}") for iri in iris)


@on("sqlite")
def test_an_invalid_iri_in_the_query_is_no_fault_of_the_data(database_url, tmp_path):
    script = "CREATE TABLE t (id INTEGER); INSERT INTO t VALUES (1)"
    with compiled(database_url, tmp_path, script, (":{id} a :C .", "SELECT * FROM t")) as one:
        assert one.rows("SELECT ?v { VALUES ?v { <http://e/100%> } ?x a :C }") == [(IRI("http://e/100%"),)]
        assert one.rows("SELECT ?x { ?x a <http://e/a#b#c> }") == []


@on("postgres")
def test_a_foreign_key_of_a_type_with_its_own_equality_proves_nothing(database_url, tmp_path):
    script = """CREATE TABLE span (k INTERVAL PRIMARY KEY); CREATE TABLE job (k INTERVAL REFERENCES span);
                INSERT INTO span VALUES ('1 day'); INSERT INTO job VALUES ('24 hours')"""
    mappings = [(":{k} a :Span .", "SELECT * FROM span"), (":job :takes :{k} .", "SELECT * FROM job")]
    with compiled(database_url, tmp_path, script, *mappings) as jobs:
        assert jobs.in_sql("SELECT * { :job :takes ?k . ?k a :Span }") == []
        assert len(jobs.in_sql("SELECT DISTINCT ?k { { :job :takes ?k } UNION { ?k a :Span } }")) == 2


@on("mysql")
def test_mysqls_zerofill_year_and_bits(database_url, tmp_path):
    script = """CREATE TABLE t (id INT(5) ZEROFILL, d DECIMAL(6, 2) ZEROFILL, s VARCHAR(9), y YEAR, b BIT(12));
                INSERT INTO t VALUES (7, 1.5, '7', 2020, 5)"""
    mappings = [
        (":{id} :d {d} ; :same :{s} ; :year {y} ; :bits {b} .", "SELECT * FROM t"),
        (":{id} :last {y} .", "SELECT id, max(y) AS y FROM t GROUP BY id"),
        (":{id} :chosen {y} .", "SELECT * FROM t WHERE y = 20"),
    ]
    with compiled(database_url, tmp_path, script, *mappings) as row:
        assert row.in_sql("SELECT * { ?x :same ?x ; :d ?d ; :bits ?b FILTER(CONCAT(STR(?d), STR(?b)) = '1.50005') }")
        for name in ("year", "last", "chosen"):
            assert row.in_sql(f"SELECT * {{ ?x :{name} 20 }}") == []
            assert row.in_sql(f"SELECT ?y {{ ?x :{name} ?y FILTER(?y > 50) }}") == numbers(2020)


@on("duckdb")
def test_duckdbs_nanoseconds_and_widest_integers(database_url, tmp_path):
    script = f"""CREATE TABLE t (id INTEGER PRIMARY KEY, fine TIMESTAMP_NS UNIQUE, wide UHUGEINT);
                 INSERT INTO t VALUES (1, '2020-01-01 00:00:00.123456789', {2**128 - 1}),
                   (2, '2020-01-01 00:00:00.123456', NULL), (-3, '1960-01-01 00:00:00.123456789', NULL)"""
    target = ":{id} :n {id}, {wide} . :s :at {fine} ."
    with compiled(database_url, tmp_path, script, (target, "SELECT * FROM t")) as rows:
        assert len(rows.in_sql("SELECT * { :s :at ?at FILTER(?at < '9999-01-01T00:00:00'^^xsd:dateTime) }")) == 2
        assert rows.in_sql("SELECT ?n { ?x :n ?n } ORDER BY ?n") == numbers(-3, 1, 2, 2**128 - 1)


@on("postgres", "mysql")
def test_a_date_outside_the_calendar_has_no_parts(database_url, tmp_path):
    odd = "infinity" if dialect_of(database_url) == "postgres" else "0000-00-00"
    script = f"CREATE TABLE t (day DATE); INSERT INTO t VALUES ('{odd}'), ('2020-03-01')"
    with compiled(database_url, tmp_path, script, (":s :day {day} .", "SELECT * FROM t")) as days:
        for part, value in (("YEAR", 2020), ("MONTH", 3), ("DAY", 1)):
            assert set(days.in_sql(f"SELECT ({part}(?d) AS ?n) {{ :s :day ?d }}")) == {(None,), *numbers(value)}


@on("sqlite")
@pytest.mark.parametrize("text", ["2021-02-30T10:00:00Z", "0001-01-01T00:00:00+01:00"])
def test_a_zoned_time_that_python_cannot_hold_is_given_as_it_is(database_url, tmp_path, text):
    script = f"CREATE TABLE t (at DATETIME); INSERT INTO t VALUES ('{text}')"
    with compiled(database_url, tmp_path, script, (":s :at {at} .", "SELECT * FROM t")) as times:
        assert times.rows("SELECT ?at { :s :at ?at }") == [(Literal(text, XSD.dateTime),)]


@on("sqlite")
def test_two_spellings_of_an_instant_are_one_term_despite_a_key(database_url, tmp_path):
    script = """CREATE TABLE t (at DATETIME UNIQUE);
                INSERT INTO t VALUES ('2020-01-01 01:00:00+01:00'), ('2020-01-01T00:00:00Z')"""
    with compiled(database_url, tmp_path, script, (":s :at {at} .", "SELECT * FROM t")) as times:
        assert times.rows("SELECT ?at { :s :at ?at }") == [(Literal("2020-01-01T00:00:00Z", XSD.dateTime),)]


@on("sqlite")
def test_an_empty_binary_value_is_found(database_url, tmp_path):
    script = "CREATE TABLE t (id INTEGER, b BLOB); INSERT INTO t VALUES (1, X''), (2, X'00')"
    with compiled(database_url, tmp_path, script, (":{id} :b {b} .", "SELECT * FROM t")) as blobs:
        assert blobs.in_sql("SELECT ?x { ?x :b ''^^xsd:hexBinary }") == [(IRI("http://e/1"),)]
        assert blobs.in_sql("SELECT ?x { ?x :b ?b FILTER(STR(?b) != '') }") == [(IRI("http://e/2"),)]
