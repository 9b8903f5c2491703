"""Databases that omq knows only through SQLAlchemy."""

from contextlib import closing
from datetime import date
from decimal import Decimal

import pytest

from mappings.databases.connect import connect
from mappings.databases.pooled import BATCH_ROWS
from mappings.model.identifiers import find_table, split_name
from mappings.resolution.loading import MappingError
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, LimitError
from tests.support.databases import GENERIC, fresh_database, run_sql
from tests.support.mapped import graph_of, obda, r2rml

SCRIPT = f"""
CREATE TABLE unit (id INTEGER NOT NULL PRIMARY KEY, "Odd name" VARCHAR(20));
CREATE TABLE staff (id INTEGER NOT NULL PRIMARY KEY, unit INTEGER, pay DECIMAL(9, 2), since DATE,
                    FOREIGN KEY (unit) REFERENCES unit (id));
CREATE TABLE numbers (n INTEGER);
INSERT INTO unit VALUES (1, 'Zoë 100%');
INSERT INTO staff VALUES (7, 1, 2.5, DATE '2020-01-31');
INSERT INTO numbers VALUES {", ".join(f"({n})" for n in range(65))}
"""


@pytest.fixture(scope="module", params=GENERIC)
def url(request, tmp_path_factory):
    with fresh_database(request.param, tmp_path_factory.mktemp("generic")) as url:
        run_sql(url, SCRIPT)
        yield url


@pytest.fixture
def database(url):
    with closing(connect(url)) as database:
        yield database


def rows(database, select, deadline=None):
    return [row for batch in database.batches(select, deadline or Deadline()) for row in batch]


def test_tables_are_reflected_but_their_keys_are_not_trusted(database):
    staff = find_table(database, split_name("staff"))
    assert database.dialect == "generic" and len(database.table_names()) == 3
    assert [column.kind for column in staff.columns] == ["integer", "integer", "decimal", "date"]
    assert (staff.keys, staff.foreign_keys, staff.primary_key) == ((), (), (staff.columns[0].name,))
    assert database.table(staff.declared_foreign_keys[0].table).columns[1].name == "Odd name"


def test_a_results_kinds_come_from_its_values_however_late(database):
    late = "CASE WHEN a.n = 64 THEN since END"
    select = f"SELECT pay * 2 AS pay, {late} AS late FROM staff, numbers a, numbers b ORDER BY a.n"
    assert [column.kind for column in database.describe(select)] == ["decimal", "date"]
    found = rows(database, select)
    assert len(found) == 65 * 65 > BATCH_ROWS and found[-1] == (Decimal(5), date(2020, 1, 31))


def test_a_failure_and_a_timeout_leave_the_database_usable(database):
    with pytest.raises(BackendError, match=r"(?i)nowhere"):
        rows(database, "SELECT * FROM nowhere")
    with pytest.raises(LimitError):
        rows(database, "SELECT sum(a.n * d.n) FROM numbers a, numbers b, numbers c, numbers d", Deadline(0.02))
    assert rows(database, "SELECT '100% :a ?' FROM unit") == [("100% :a ?",)]


def test_mappings_of_each_kind(url, tmp_path):
    joined = """:s rr:logicalTable [ rr:tableName "staff" ] ; rr:subjectMap [ rr:template "s{id}" ] ;
        rr:predicateObjectMap [ rr:predicate :in ;
            rr:objectMap [ rr:parentTriplesMap :u ; rr:joinCondition [ rr:child "unit" ; rr:parent "id" ] ] ] ,
          [ rr:predicate :since ; rr:objectMap [ rr:column "since" ; rr:datatype xsd:dateTime ] ] .
        :u rr:logicalTable [ rr:tableName "unit" ] ; rr:subjectMap [ rr:template "u{id}" ] ;
        rr:predicateObjectMap [ rr:predicate :name ; rr:objectMap [ rr:column '"Odd name"' ] ] ."""
    computed = obda(tmp_path, (":s{id} :twice {twice} .", "SELECT id, pay * 2 AS twice FROM staff"))
    assert graph_of(url, r2rml(tmp_path, joined), computed) == {
        ":s7 :in :u1",
        ':s7 :since "2020-01-31T00:00:00"^^xsd:dateTime',
        ':u1 :name "Zoë 100%"',
        ':s7 :twice "5"^^xsd:decimal',
    }
    assert len(graph_of(url)) == 3 + 6 + 2 * 65
    with pytest.raises(MappingError, match="no table staf"):
        graph_of(url, obda(tmp_path, (":s{id} a :C .", "SELECT id FROM staf")))
