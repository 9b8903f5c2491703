import json
from contextlib import closing, contextmanager

import pytest

from mappings.databases.connect import connect
from mappings.materialize import quads
from mappings.resolution.loading import load_mapping
from owl2rules.base.errors import InputError
from owl2rules.rdf.prefixes import shorten
from tests.support.compiled import Compiled
from tests.support.databases import dialect_of, on, run_sql
from tests.support.mapped import PREFIXES, obda, r2rml

SCRIPT = """
CREATE TABLE unit (id INTEGER PRIMARY KEY, name VARCHAR(9)); INSERT INTO unit VALUES (1, 'lab');
CREATE TABLE staff (id INTEGER PRIMARY KEY, name VARCHAR(9), age INTEGER, unit INTEGER);
INSERT INTO staff VALUES (1, 'ann', 40, 1), (2, 'bo', 12, 1);
CREATE TABLE guest (name VARCHAR(9), id INTEGER); INSERT INTO guest VALUES ('lab', 1), ('cy', 2), ('cy', 2)
"""
ADULTS = {
    "name": ["lenses", "adults"], "type": "BasicLens", "baseRelation": ["staff"], "filterExpression": "age > 17",
    "columns": {"added": [{"name": "name", "expression": "upper(name)"}], "hidden": ["age"]},
}  # fmt: skip
PLACED = {
    "name": ["lenses", '"Placed"'], "type": "JoinLens", "filterExpression": "s_unit = u_id",
    "join": {"relations": [["lenses", "adults"], ["unit"]], "columnPrefixes": ["s_", "u_"]},
}  # fmt: skip
EVERYONE = {
    "name": ["everyone"], "type": "UnionLens", "unionRelations": [["unit"], ["guest"]], "provenanceColumn": "origin",
    "makeDistinct": True,
}  # fmt: skip
AGES = {
    "name": ["lenses", "ages"],
    "type": "SQLLens",
    "query": "SELECT unit, max(age) AS most, min(age) AS least FROM staff GROUP BY unit;",
}


@contextmanager
def through(url, folder, lenses, *paths):
    (folder / "lenses.json").write_text(json.dumps({"relations": lenses}))
    with closing(connect(url, lenses=folder / "lenses.json")) as database:
        yield Compiled(database, load_mapping(paths, database, base="http://e/"))


def graph(case):
    case.rows("SELECT * { ?s ?p ?o }")
    return sorted(" ".join(shorten(t, PREFIXES) for t in quad if t) for quad in quads(case.database, case.mapping))


def test_lenses_stand_on_tables_and_on_one_another_in_any_order(database_url, tmp_path):
    run_sql(database_url, SCRIPT)
    quote = "`" if dialect_of(database_url) == "mysql" else '"'
    sources = obda(
        tmp_path,
        (":s{s_id} :in {u_name} ; :as {s_name} .", f"SELECT * FROM lenses.{quote}Placed{quote} p"),
        (":{origin}{id} :called {name} .", "SELECT * FROM everyone WHERE name <> 'everyone'"),
        (":u{unit} :oldest {most} .", "SELECT lenses.ages.unit, most FROM lenses.ages"),
    )
    table = r2rml(
        tmp_path,
        ':m rr:logicalTable [ rr:tableName "lenses.adults" ] ;'
        ' rr:subjectMap [ rr:template "s{id}" ; rr:class :Adult ] .',
    )
    with through(database_url, tmp_path, [PLACED, EVERYONE, AGES, ADULTS], sources, table) as case:
        assert graph(case) == [
            *(':guest1 :called "lab"', ':guest2 :called "cy"', ':s1 :as "ANN"', ':s1 :in "lab"', ":s1 rdf:type :Adult"),
            *(':u1 :oldest "40"^^xsd:integer', ':unit1 :called "lab"'),
        ]
        assert case.in_sql("SELECT * { ?x a :Adult ; :as ?name }") and case.run.sent[0].count("staff") == 1


@on("sqlite", "postgres")
def test_declared_constraints_remove_joins(database_url, tmp_path):
    run_sql(database_url, SCRIPT)
    mapping = obda(
        tmp_path,
        (":u{unit} :oldest {most} ; :youngest {least} .", "SELECT * FROM lenses.ages"),
        (":u{id} a :Unit .", "SELECT id FROM unit"),
    )
    constraints = {
        "uniqueConstraints": {"added": [{"name": "u", "determinants": ["unit"]}]},
        "nonNullConstraints": {"added": ["unit", "most", "least"]},
        "foreignKeys": {"added": [{"name": "f", "from": ["unit"], "to": {"relation": ["unit"], "columns": ["id"]}}]},
    }
    for lens, is_short in ((AGES, False), (AGES | constraints, True)):
        with through(database_url, tmp_path, [lens], mapping) as case:
            assert len(case.in_sql("SELECT * { ?u a :Unit ; :oldest ?a ; :youngest ?b }")) == 1
            assert (case.run.sent[0].count("FROM") == 2 and "NULL" not in case.run.sent[0]) == is_short


@pytest.mark.parametrize(
    ("database_url", "datatype", "rows"),
    [
        ("sqlite", "json", "(1, '[[5, 6], [7]]'), (2, '{\"a\": [1]}')"),
        ("duckdb", "json", "(1, '[[5, 6], [7]]'), (2, '{\"a\": [1]}')"),
        ("duckdb", "integer[][]", "(1, [[5, 6], [7]]), (2, [])"),
        *(
            pytest.param(*case, marks=pytest.mark.service)
            for case in (
                ("mysql", "json", "(1, '[[5, 6], [7]]'), (2, '[]')"),
                ("postgres", "json", "(1, '[[5, 6], [7]]'), (2, '{\"a\": [1]}')"),
                ("postgres", "jsonb", "(1, '[[5, 6], [7]]'), (2, '3')"),
                ("postgres", "integer[][]", "(1, ARRAY[[5, 6], [7, NULL]])"),
            )
        ),
    ],
    indirect=["database_url"],
)
def test_arrays_are_flattened_one_level_at_a_time(database_url, tmp_path, datatype, rows):
    run_sql(
        database_url,
        f"CREATE TABLE t (id INTEGER PRIMARY KEY, grid {datatype}); INSERT INTO t VALUES {rows}, (3, NULL)",
    )

    def flatten(name, base, column, datatype, kept, position):
        return {
            "name": [name], "type": "FlattenLens", "baseRelation": [base],
            "flattenedColumn": {"name": column, "datatype": datatype},
            "columns": {"kept": kept, "new": name[:-1], "position": position},
        }  # fmt: skip

    lenses = [
        flatten("lines", "t", "grid", datatype, ["id"], "y"),
        flatten("cells", "lines", "line", datatype.removesuffix("[]"), ["id", "y"], "x"),
    ]
    source = "SELECT * FROM cells"
    with through(database_url, tmp_path, lenses, obda(tmp_path, (":c{id}-{y}-{x} :holds :v{cell} .", source))) as case:
        assert graph(case) == [":c1-1-1 :holds :v5", ":c1-1-2 :holds :v6", ":c1-2-1 :holds :v7"]


@on("sqlite")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"baseRelation": ["staf"]}, 'lens lenses.adults: the database has no table staf\n.*did you mean "staff"'),
        ({"baseRelation": ["lenses", "adults"]}, "has no table adults"),
        ({"baseRelation": "staff"}, '"baseRelation" must be a list of strings'),
        ({"filterExpression": "agee > 1"}, "no column agee"),
        ({"type": "BasicLense"}, "did you mean BasicLens"),
        ({"name": ["staff"]}, "already a table"),
        ({"name": None}, "not a file of lenses"),
        ({"uniqueConstraints": {"added": [{"determinants": ["age"]}]}}, "has no column age"),
    ],
)
def test_a_bad_lens_is_named(database_url, tmp_path, change, message):
    run_sql(database_url, SCRIPT)
    with (
        pytest.raises(InputError, match=rf"(?s)lenses\.json.*{message}"),
        through(database_url, tmp_path, [ADULTS | change]),
    ):
        pass
