"""What a database that omq knows only through SQLAlchemy is asked."""

import pytest

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, Literal
from sparql.backend import Run
from tests.support.compiled import compiled, pattern_of
from tests.support.databases import GENERIC, fresh_database

SCRIPT = """
CREATE TABLE emp (id INTEGER PRIMARY KEY, name VARCHAR(20), pay INTEGER, "100%" VARCHAR(9), dept VARCHAR(9));
CREATE TABLE dept (code VARCHAR(9), head INTEGER);
INSERT INTO emp VALUES (1, 'Ann', 9, 'x', 'a'), (2, 'ann', 3, 'y', 'A'), (3, 'Ann ', 7, NULL, 'a '),
                       (4, 'O''N é', 1, 'z', NULL);
INSERT INTO dept VALUES ('a', 1), ('A', 2)
"""
MAPPINGS = [
    (":p{id} a :Employee ; :name {name} ; :pay {pay} ; :in :d{dept} .", "SELECT * FROM emp"),
    (':p{id} :share {"100%"} .', "SELECT * FROM emp"),
    (":d{code} :head :p{head} . :p{head} a :Head .", "SELECT * FROM dept"),
    (":p{id} a :Short .", "SELECT id FROM emp WHERE name LIKE 'O%' OR name = ':x'"),
]


@pytest.fixture(scope="module", params=GENERIC)
def firm(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("firm")
    with fresh_database(request.param, folder) as url, compiled(url, folder, SCRIPT, *MAPPINGS) as both:
        yield both


@pytest.mark.parametrize(
    ("body", "count", "sent"),
    [
        ("?x :name 'Ann'", 1, "= 'Ann'"),
        ("?x :in ?d . ?d :head ?y", 2, " = t"),
        ("?x :pay ?pay FILTER (?pay > 5)", 2, "> 5"),
        ("{ ?x a :Head } UNION { ?x a :Short }", 3, "UNION ALL"),
        ("?x :share ?share", 3, "100%"),
    ],
)
def test_joins_unions_and_safe_tests_are_sent_and_made_again(firm, body, count, sent):
    assert len(firm.in_sql(f"SELECT DISTINCT * {{ {body} }}")) == count
    [sql] = firm.run.sent
    assert sent in sql


def test_other_text_never_reaches_the_statement(firm):
    assert len(firm.in_sql('SELECT * { ?x :name "O\'N é" }')) == 1
    assert "é" not in firm.run.sent[0]


def test_rows_are_counted_here(firm):
    assert len(firm.rows("SELECT ?name (COUNT(*) AS ?n) { ?x :name ?name } GROUP BY ?name")) == 4
    [row] = firm.backend.rows_behind((IRI("http://e/p2"), IRI("http://e/name"), Literal("ann")))
    assert list(row.values.values()) == ["2", "ann"]
    with pytest.raises(UnsupportedError, match="--stats"):
        firm.backend.sql(pattern_of("SELECT * { ?x :name ?name }"), Run())
