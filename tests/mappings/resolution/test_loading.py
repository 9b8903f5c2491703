"""Mappings fitted to a database: names, datatypes, and faults."""

from contextlib import closing

import pytest

from mappings.databases.connect import connect
from mappings.model.schema import ForeignKey
from mappings.resolution.loading import MappingError, load_mapping, mapping_faults
from mappings.source_queries.parsing import source_columns
from owl2rules.base.errors import InputError
from tests.support.databases import DIALECTS, fresh_database, on, run_sql
from tests.support.mapped import graph_of, obda, r2rml

SCHEMA = """
CREATE TABLE staff (id INTEGER PRIMARY KEY, "firstName" VARCHAR(9), weight DOUBLE PRECISION, pay DECIMAL(6, 2),
                    active BOOLEAN, born DATE, seen TIMESTAMP, lunch TIME, boss INTEGER);
INSERT INTO staff VALUES (1, 'Ann', 80.0, 42.00, TRUE, '1980-01-02', '2020-03-04 05:06:07', '12:30:00', NULL);
CREATE VIEW names AS SELECT id, "firstName" FROM staff
"""


@pytest.fixture(scope="module", params=DIALECTS)
def url(request, tmp_path_factory):
    with fresh_database(request.param, tmp_path_factory.mktemp("loading")) as url:
        run_sql(url, SCHEMA)
        yield url


@pytest.fixture
def database(url):
    with closing(connect(url)) as database:
        yield database


def faults(database, path):
    with pytest.raises(MappingError) as caught:
        load_mapping([path], database)
    assert all(str(fault) in str(caught.value) for fault in caught.value.faults)
    return [(fault.place.line, fault.cause, fault.hint.replace("`", '"')) for fault in caught.value.faults]


def test_datatypes_come_from_the_columns(url, tmp_path):
    target = ':a :p {weight}, {pay}, {active}, {born}, {seen}, {lunch}, {next}, "{id}", :s{pay} .'
    assert graph_of(url, obda(tmp_path, (target, "SELECT staff.*, id + 1 AS next FROM staff; -- all"))) == {
        ':a :p "8.0E1"^^xsd:double',
        ':a :p "42"^^xsd:decimal',
        ':a :p "true"^^xsd:boolean',
        ':a :p "1980-01-02"^^xsd:date',
        ':a :p "2020-03-04T05:06:07"^^xsd:dateTime',
        ':a :p "12:30:00"^^xsd:time',
        ':a :p "2"^^xsd:integer',
        ':a :p "1"',
        ":a :p :s42",
    }


def test_a_given_datatype_gets_a_lexical_form_that_is_valid_for_it(url, tmp_path):
    values = "{weight}^^xsd:decimal, {weight}^^xsd:int, {active}^^xsd:integer, {seen}^^xsd:date, {born}^^xsd:dateTime"
    assert graph_of(url, obda(tmp_path, (f":a :p {values} .", "SELECT * FROM staff"))) == {
        ':a :p "80"^^xsd:decimal',
        ':a :p "80"^^xsd:int',
        ':a :p "1"^^xsd:integer',
        ':a :p "2020-03-04"^^xsd:date',
        ':a :p "1980-01-02T00:00:00"^^xsd:dateTime',
    }


@on("sqlite")
def test_each_value_of_a_mixed_sqlite_column_keeps_its_type(database_url, tmp_path):
    run_sql(database_url, "CREATE TABLE t (v INTEGER); INSERT INTO t VALUES (1), (0.5), ('none'), (X'FF'), (NULL)")
    assert graph_of(database_url, obda(tmp_path, (":a :p {v} .", "SELECT v FROM t"))) == {
        ':a :p "1"^^xsd:integer',
        ':a :p "5.0E-1"^^xsd:double',
        ':a :p "none"',
        ':a :p "FF"^^xsd:hexBinary',
    }


def test_all_faults_come_together_each_with_its_line_and_nearest_match(database, tmp_path):
    path = obda(
        tmp_path,
        (":a :p {wieght}, {pey} .", "SELECT weight, pay FROM staff"),
        (":a :p {id} .", "SELECT id FROM stuff"),
        (":a :p {brn} .", 'SELECT "brn" FROM "staff"'),
        (":a :p {id} .", "SELECT id FROM staff WHERE activ = TRUE"),
        ("ex:a :p {id} .", "SELECT id FROM staff"),
        (":a :p {id} .", "SELECT id FROM staff"),
    )
    assert faults(database, path) == [
        (6, "mapping m1: the source has no column wieght", 'did you mean "weight"?'),
        (6, "mapping m1: the source has no column pey", 'did you mean "pay"?'),
        (11, "mapping m2: the database has no table stuff", 'did you mean "staff"?'),
        (14, "mapping m3: the source's tables have no column brn", 'did you mean "born"?'),
        (19, "mapping m4: the source's tables have no column activ", 'did you mean "active"?'),
        (22, "mapping m5: the prefix ex: is not declared", ""),
    ]


@pytest.mark.parametrize(
    "source",
    ["SELECT id, id FROM staff", "DELETE FROM staff", "SELECT id FROM staff; DELETE FROM staff", "SELECT 'open"],
)
def test_a_source_must_be_one_valid_query(database, tmp_path, source):
    ((_, cause, _),) = faults(database, obda(tmp_path, (":a :p {id} .", source)))
    assert cause.startswith("mapping m1: the source")


@pytest.mark.parametrize(
    ("table", "column", "found_on"),
    [
        ("staff", '"firstName"', "all"),
        ("STAFF", "ID", "sqlite duckdb postgres"),
        ("staff", '"firstname"', "none"),
        ("staff", "firstName", "sqlite duckdb mysql"),
        ("staff", "FIRSTNAME", "sqlite duckdb mysql"),
    ],
)
def test_names_follow_the_databases_rules_of_case(database, tmp_path, table, column, found_on):
    path = r2rml(
        tmp_path,
        f""":map rr:logicalTable [ rr:tableName '{table}' ] ;
        rr:subjectMap [ rr:template 'http://e/{{{column}}}' ; rr:class :C ] .""",
    )
    if found_on == "all" or database.dialect in found_on:
        assert load_mapping([path], database).assertions[0].column_names() in (["firstName"], ["id"])
    else:
        ((line, _, hint),) = faults(database, path)
        assert (line, hint.split('"')[1]) in ((3, "firstName"), (2, "staff"))


@pytest.mark.parametrize(
    "select",
    [
        "SELECT * FROM staff",
        """SELECT "firstName", "id" FROM "staff" WHERE "born" <> '1999-01-01'""",
        "SELECT s.ID AS Who, b.pay wage FROM staff s LEFT JOIN staff AS b ON s.boss = b.id WHERE s.id IN (1, 2)",
        "SELECT DISTINCT n.*, born FROM names n, staff WHERE n.id = staff.id AND born IS NOT NULL",
    ],
)
def test_the_catalogue_answers_as_the_server_would(database, monkeypatch, select):
    select = database.plain_sql(select)
    described = [(column.name.lower(), column.kind) for column in database.describe(select)]
    monkeypatch.setattr(database, "describe", None)
    assert [(column.name.lower(), column.kind) for column in source_columns(database, select)] == described


@pytest.mark.parametrize("url", DIALECTS[2:3], indirect=True)
def test_checking_asks_the_server_about_every_source(database, tmp_path):
    (fault,) = mapping_faults([obda(tmp_path, (":a :p {id} .", "SELECT id FROM staff WHERE id = 'one'"))], database)
    assert "mapping m1: the source is not valid" in str(fault)


def test_the_base_is_the_option_or_else_the_files(database, tmp_path):
    path = r2rml(tmp_path, "@base <http://b/> . :m rr:logicalTable [ rr:tableName 'staff' ] ; rr:subject :a .")
    assert load_mapping([path], database).base == "http://b/"
    assert load_mapping([path], database, base="urn:x:").base == "urn:x:"
    with pytest.raises(InputError, match="not an absolute IRI"):
        load_mapping([path], database, base="data/")


def test_declared_keys_reach_the_tables(url, tmp_path):
    keys = tmp_path / "keys.txt"
    keys.write_text('# views\nnames:ID\nnames: id, "firstName"\nnames:id:staff:id\n')
    with closing(connect(url, keys=keys)) as database:
        assert database.table("names").keys == (("id",), ("id", "firstName"))
        assert database.table("names").foreign_keys == (ForeignKey(("id",), "staff", ("id",)),)
    keys.write_text("names\nnames:idd\nnames:id:staff:id,boss\n")
    with pytest.raises(InputError, match=r"(?s)keys.txt:1: expected .*:2: .* no column idd.*:3: the two sides"):
        connect(url, keys=keys)


def test_rows_of_a_view_are_told_apart_in_the_direct_mapping(database_url):
    run_sql(
        database_url,
        "CREATE TABLE t (id INTEGER PRIMARY KEY, row_id VARCHAR(9)); INSERT INTO t VALUES (1, 'a'), (2, 'A'), (3, 'a');"
        "CREATE VIEW v AS SELECT row_id FROM t",
    )
    values = sorted(line.split() for line in graph_of(database_url) if "/v#row_id" in line)
    assert [value for *_, value in values] == ['"A"', '"a"', '"a"']
