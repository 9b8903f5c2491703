"""Where keys show that a functional property or a key equates nothing, the test for that needs no statement."""

import pytest

from tests.support.compiled import compiled

KINDS = range(60)
SCRIPT = """
CREATE TABLE dept (id INTEGER PRIMARY KEY, head INTEGER);
CREATE TABLE emp (id INTEGER PRIMARY KEY, mail TEXT UNIQUE, first TEXT, last TEXT, kind INTEGER, boss INTEGER,
                  dept INTEGER REFERENCES dept (id), UNIQUE (first, last));
CREATE TABLE guest (id INTEGER PRIMARY KEY, boss INTEGER);
CREATE TABLE badge (emp INTEGER, colour TEXT);
INSERT INTO dept VALUES (1, 1);
INSERT INTO emp VALUES (1, 'a', 'A', 'B', 0, 2, 1), (2, 'b', 'A', 'C', 0, 2, 1);
INSERT INTO guest VALUES (1, 3);
INSERT INTO badge VALUES (1, 'red'), (2, 'red')
"""
MAPPINGS = [
    (":p{id} a :Employee ; :mail :m{mail} ; :first {first} ; :last {last} ; :boss :p{boss} .", "SELECT * FROM emp"),
    (":g{id} a :Guest ; :boss :p{boss} .", "SELECT * FROM guest"),
    (":p{id} :host :p{boss} .", "SELECT * FROM guest"),
    (":p{emp} a :Member .", "SELECT * FROM badge"),
    (":p{id} :head :p{head} .", "SELECT e.id, d.head FROM emp e JOIN dept d ON e.dept = d.id"),
    *((f":k{kind}-{{id}} :owner :p{{boss}} .", f"SELECT * FROM emp WHERE kind = {kind}") for kind in KINDS),
]


def person(variable):
    return " UNION ".join(f"{{ {variable} a :{name} }}" for name in ("Employee", "Guest", "Member"))


@pytest.fixture(scope="module")
def firm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("firm")
    with compiled(f"sqlite:///{folder / 'firm.db'}", folder, SCRIPT, *MAPPINGS) as both:
        yield both


def one_pair(firm, body):
    return firm.in_sql(f"SELECT ?no {{ {body} FILTER (!sameTerm(?a, ?b)) }} LIMIT 1")


@pytest.mark.parametrize(
    "body",
    [
        "?x :boss ?a , ?b",
        "?x :head ?a , ?b",
        "?x :owner ?a , ?b",
        "?a :mail ?y . ?b :mail ?y",
        f"{person('?x')} {person('?a')} {person('?b')} ?x :boss ?a , ?b",
        f"{person('?a')} {person('?b')} ?a :first ?f ; :last ?l . ?b :first ?f ; :last ?l",
    ],
)
def test_keys_leave_nothing_to_ask(firm, body):
    assert one_pair(firm, body) == []
    assert firm.run.sent == []


@pytest.mark.parametrize("body", ["?a :boss ?y . ?b :boss ?y", "?x :boss|:host ?a , ?b", "?a :first ?f . ?b :first ?f"])
def test_other_pairs_are_found(firm, body):
    assert one_pair(firm, body)


def test_groups_that_are_rows_of_a_table_and_others_beside_them(database_url, tmp_path):
    script = """
    CREATE TABLE inn (id INTEGER PRIMARY KEY, name VARCHAR(9));
    CREATE TABLE room (id INTEGER PRIMARY KEY, inn INTEGER, beds INTEGER, FOREIGN KEY (inn) REFERENCES inn (id));
    CREATE TABLE tent (id INTEGER PRIMARY KEY, site INTEGER, beds INTEGER);
    INSERT INTO inn VALUES (1, 'Sun'), (2, 'Sun'), (3, NULL), (4, 'Empty');
    INSERT INTO room VALUES (1, 1, 2), (2, 1, 2), (3, 2, 5), (4, 3, 1), (5, NULL, 9), (6, 2, NULL);
    INSERT INTO tent VALUES (1, 1, 3), (2, 1, 4), (3, 7, 1)
    """
    mappings = (
        (":inn{id} :name {name} .", "SELECT * FROM inn"),
        (":room{id} :in :inn{inn} ; :beds {beds} .", "SELECT * FROM room"),
        (':tent{id} :in :site{site} ; :beds {beds} . :site{site} :name "Camp" .', "SELECT * FROM tent"),
    )
    with compiled(database_url, tmp_path, script, *mappings) as lodgings:
        for total in ("COUNT(*)", "SUM(?n)", "AVG(?n)", "MAX(?n)", "COUNT(DISTINCT ?n)"):
            for keys in ("?b ?name", "?name"):
                where = "?r :in ?b ; :beds ?n . ?b :name ?name"
                assert lodgings.rows(f"SELECT ?name ({total} AS ?v) {{ {where} }} GROUP BY {keys} ORDER BY ?v LIMIT 9")
