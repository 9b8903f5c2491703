"""Databases that are set up otherwise than most: encodings, collations, constraints and grants."""

import sqlite3
import uuid
from contextlib import closing

import pytest
import sqlalchemy

from mappings.backend import MappedBackend
from mappings.databases.connect import connect
from mappings.resolution.loading import mapping_faults
from owl2rules.base.errors import BackendError
from sparql.backend import Run
from sparql.evaluation import solutions
from tests.support.compiled import Compiled, compiled, pattern_of
from tests.support.databases import on, run_sql
from tests.support.mapped import graph_of, mapped, obda, r2rml

NAMES = (":t{id} :n {n} ; :page :p{n} ; :whole <{iri}> .", "SELECT * FROM t")


def names_table(*names):
    rows = ", ".join(f"({number}, '{name}', 'http://e/p{name}')" for number, name in enumerate(names))
    return f"CREATE TABLE t (id INTEGER PRIMARY KEY, n TEXT, iri TEXT); INSERT INTO t VALUES {rows}"


def check_text(case):
    ordered = "SELECT ?n { ?x :n ?n } ORDER BY ?n"
    assert case.rows(ordered) == case.expected(ordered)
    for query in (
        'SELECT * { ?x :n ?n FILTER(?n < "M" || ?n > "ê") }',
        "SELECT (MAX(?n) AS ?most) (MIN(?n) AS ?least) { ?x :n ?n }",
        "SELECT * { ?x :n ?n FILTER(STRLEN(?n) = 1) }",
        "SELECT * { ?x :page ?p . ?y :whole ?p }",
        'SELECT * { { ?x :n "Ł" } UNION { ?x :n ?n FILTER(STRENDS(?n, "é")) } }',
    ):
        assert case.rows(query)


@pytest.mark.parametrize("encoding", ["UTF-16le", "UTF-16be"])
def test_sqlite_in_utf16(tmp_path, encoding):
    script = f"PRAGMA encoding = '{encoding}'; " + names_table("Ann", "Łukasz", "Zoe", "Иван", "é", "😀", "ﬁ")
    with compiled(f"sqlite:///{tmp_path}/t.db", tmp_path, script, NAMES) as case:
        check_text(case)


@on("postgres")
@pytest.mark.parametrize("encoding", ["WIN1252", "SQL_ASCII"])
def test_postgres_in_a_legacy_encoding(database_url, tmp_path, encoding):
    server, _, name = database_url.rpartition("/")
    run_sql(f"{server}/postgres", f"DROP DATABASE {name}")
    run_sql(f"{server}/postgres", f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    run_sql(f"{database_url}?client_encoding=utf8", names_table("Ann", "€", "é"))
    with mapped(database_url, obda(tmp_path, NAMES)) as both:
        check_text(Compiled(*both))


def test_a_collation_of_another_application(tmp_path):
    with closing(sqlite3.connect(tmp_path / "t.db")) as connection:
        connection.create_collation("LOCALIZED", lambda a, b: (a.lower() < b.lower()) - (a.lower() > b.lower()))
        connection.executescript(names_table("a", "A", "b").replace("TEXT", "TEXT COLLATE LOCALIZED"))
        connection.execute("CREATE INDEX by_name ON t (n)")
    with mapped(tmp_path / "t.db", obda(tmp_path, NAMES)) as both:
        backend = MappedBackend(*both)
        for query, count in (('?x :n "a"', 1), ("?x :n ?n . ?y :n ?n", 3), ("?x ?p ?o", 9)):
            assert (
                len(list(solutions(pattern_of(f"SELECT DISTINCT * {{ {query} }} ORDER BY ?n"), backend, Run()).rows))
                == count
            )


@on("postgres")
def test_a_not_null_constraint_that_is_not_valid(database_url):
    """PostgreSQL 18 has such constraints. On an older server, the test writes what 18 has in its catalogue."""
    run_sql(database_url, "CREATE TABLE t (id INTEGER PRIMARY KEY, email TEXT); INSERT INTO t VALUES (1, NULL)")
    run_sql(
        database_url,
        """DO $$ BEGIN IF current_setting('server_version_num')::int >= 180000 THEN
             EXECUTE 'ALTER TABLE t ADD CONSTRAINT filled NOT NULL email NOT VALID';
           ELSE
             ALTER TABLE t ADD CONSTRAINT filled CHECK (email IS NOT NULL) NOT VALID;
             UPDATE pg_constraint SET contype = 'n' WHERE conname = 'filled';
             UPDATE pg_attribute SET attnotnull = true WHERE attrelid = 't'::regclass AND attname = 'email';
           END IF; END $$""",
    )
    with closing(connect(database_url)) as database:
        assert [column.nullable for column in database.table("t").columns] == [False, True]


@on("postgres")
def test_only_the_mapped_columns_need_be_granted(database_url, tmp_path):
    role = f"reader_{uuid.uuid4().hex}"
    script = f"""CREATE TABLE t (id INTEGER, mark FLOAT, pay INTEGER); INSERT INTO t VALUES (1, 2, 3);
        CREATE ROLE {role}; GRANT SELECT (id, mark) ON t TO {role}"""
    run_sql(database_url, script)
    text = """:m rr:logicalTable [ rr:tableName "t" ] ; rr:subjectMap [ rr:template "p{id}" ; rr:class :C ] ;
        rr:predicateObjectMap [ rr:predicate :p ; rr:objectMap [ rr:column "%s" ; rr:datatype xsd:decimal ] ] ."""
    try:
        with closing(connect(sqlalchemy.make_url(database_url).set(query={"options": f"-crole={role}"}))) as database:
            assert mapping_faults([r2rml(tmp_path, text % "mark")], database) == []
            (fault,) = mapping_faults([r2rml(tmp_path, text % "pay")], database)
            assert "permission denied" in str(fault)
    finally:
        run_sql(database_url, f"DROP OWNED BY {role}; DROP ROLE {role}")


def test_a_fraction_is_never_called_an_integer(database_url, tmp_path):
    script = "CREATE TABLE t (id INTEGER, a DOUBLE PRECISION, b DECIMAL(5, 1));"
    script += "INSERT INTO t VALUES (1, 8.5, 8.5), (2, 9, 9)"
    mapping = (":t{id} :a {a}^^xsd:integer ; :b {b}^^xsd:int .", "SELECT * FROM t")
    with compiled(database_url, tmp_path, script, mapping) as case:
        assert len(case.rows("SELECT * { ?x ?p ?mark FILTER(?mark < 10) }")) == 4
    assert graph_of(database_url, obda(tmp_path, mapping)) == {
        *(':t1 :a "8.5"^^xsd:decimal', ':t1 :b "8.5"^^xsd:decimal', ':t2 :a "9"^^xsd:integer', ':t2 :b "9"^^xsd:int')
    }


@on("duckdb", "postgres")
def test_a_databases_error_names_the_triples_map(database_url, tmp_path):
    script = """CREATE TABLE student (id INTEGER, sport TEXT); INSERT INTO student VALUES (1, '100'), (2, 'tennis');
        CREATE TABLE sport (id INTEGER); INSERT INTO sport VALUES (100)"""
    run_sql(database_url, script)
    text = """:sports rr:logicalTable [ rr:tableName "sport" ] ; rr:subjectMap [ rr:template "t{id}" ; rr:class :C ] .
:students rr:logicalTable [ rr:tableName "student" ] ; rr:subjectMap [ rr:template "s{id}" ] ;
        rr:predicateObjectMap [ rr:predicate :plays ;
          rr:objectMap [ rr:parentTriplesMap :sports ; rr:joinCondition [ rr:child "sport" ; rr:parent "id" ] ] ] ."""
    with mapped(database_url, r2rml(tmp_path, text)) as both, pytest.raises(BackendError) as caught:
        list(solutions(pattern_of("SELECT * { ?s ?p ?o }"), MappedBackend(*both), Run()).rows)
    assert "mapping.ttl:3: mapping students: the database reports: " in str(caught.value)


def test_a_login_that_fails_inside_the_driver_is_one_line():
    def log_in():
        raise RuntimeError("'cryptography' package is required for caching_sha2_password")

    with pytest.raises(BackendError, match=r"cannot connect to mysql://.*'cryptography' package is required"):
        connect(sqlalchemy.create_engine("mysql+pymysql://", creator=log_in))
