"""The compiler drops joins and DISTINCT on the word of a key, so only keys that hold may be reported."""

from contextlib import closing

from mappings.databases.connect import connect
from mappings.model.schema import ForeignKey
from tests.support.databases import dialect_of, on, run_sql


def tables(url, script):
    run_sql(url, script)
    with closing(connect(url)) as database:
        return {name: database.table(name) for name in database.table_names()}


def declared_keys(table):
    return {key for key in table.keys if not table.row_id or key != (table.row_id.name,)}


def kinds(table):
    return [column.kind for column in table.columns]


def test_columns_keys_and_views(database_url):
    found = tables(
        database_url,
        """CREATE TABLE "Unit" (id INTEGER PRIMARY KEY, "Code" VARCHAR(9) NOT NULL, since DATE, UNIQUE (since, "Code"));
        CREATE TABLE staff (unit INTEGER, pay DECIMAL(8, 2), active BOOLEAN, FOREIGN KEY (unit) REFERENCES "Unit" (id));
        CREATE VIEW paid AS SELECT unit, pay FROM staff""",
    )
    unit, staff, paid = found["Unit"], found["staff"], found["paid"]
    assert [(c.name, c.kind, c.nullable) for c in unit.columns] == [
        ("id", "integer", False),
        ("Code", "string", False),
        ("since", "date", True),
    ]
    assert (unit.primary_key, declared_keys(unit)) == (("id",), {("id",), ("since", "Code")})
    assert kinds(staff) == ["integer", "decimal", "boolean"]
    assert staff.declared_foreign_keys == (ForeignKey(("unit",), "Unit", ("id",)),)
    assert staff.foreign_keys == (() if dialect_of(database_url) == "sqlite" else staff.declared_foreign_keys)
    assert (kinds(paid), paid.keys) == (["integer", "decimal"], ())


@on("sqlite", "postgres")
def test_partial_and_expression_indexes_are_not_keys(database_url):
    script = """CREATE TABLE t (a INTEGER, b TEXT, c INTEGER); CREATE UNIQUE INDEX partly ON t (a) WHERE a > 0;
        CREATE UNIQUE INDEX computed ON t (a, lower(b));
        CREATE UNIQUE INDEX whole ON t (c); CREATE INDEX plain ON t (b)"""
    assert declared_keys(tables(database_url, script)["t"]) == {("c",)}


@on("postgres")
def test_postgres_keys_that_do_not_hold(database_url):
    found = tables(
        database_url,
        """CREATE TABLE parent (id INTEGER PRIMARY KEY); CREATE TABLE heir () INHERITS (parent);
        CREATE TABLE t (id INTEGER, more INTEGER); CREATE UNIQUE INDEX ON t (id) INCLUDE (more);
        CREATE TABLE unchecked (t INTEGER); ALTER TABLE unchecked ADD FOREIGN KEY (t) REFERENCES t (id) NOT VALID;
        CREATE TABLE guarded (id INTEGER PRIMARY KEY); ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
        CREATE TABLE to_guarded (id INTEGER REFERENCES guarded);
        CREATE TABLE split (id INTEGER PRIMARY KEY) PARTITION BY RANGE (id);
        CREATE TABLE low PARTITION OF split FOR VALUES FROM (0) TO (9);
        CREATE TABLE to_split (id INTEGER REFERENCES split)""",
    )
    assert found["parent"].keys == ()
    assert declared_keys(found["t"]) == {("id",)}
    assert found["unchecked"].foreign_keys == found["to_guarded"].foreign_keys == ()
    assert [key.table for key in found["to_split"].foreign_keys] == ["split"]
    assert "low" not in found


@on("postgres")
def test_postgres_domains_collations_and_schemas(database_url):
    run_sql(
        database_url,
        """CREATE DOMAIN code AS CHAR(3); CREATE DOMAIN country AS code; CREATE SCHEMA "Other's";
        CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE "Other's".t (id INTEGER PRIMARY KEY);
        CREATE TABLE t (c country, name TEXT COLLATE loose, id UUID, other INTEGER REFERENCES "Other's".t)""",
    )
    with closing(connect(database_url)) as database:
        table = database.table("t")
        assert kinds(table) == ["char", "string", "other", "integer"]
        assert (table.columns[0].length, table.columns[1].exact_text) == (3, False)
        assert table.foreign_keys == (ForeignKey(("other",), "t", ("id",), "Other's"),)
        assert database.table("t", "public") is table
        assert database.table("t", "Other's").schema == "Other's"


@on("mysql")
def test_a_foreign_key_between_caseless_texts_does_not_hold_term_for_term(database_url):
    script = """CREATE TABLE a (k VARCHAR(9) PRIMARY KEY);
        CREATE TABLE b (k VARCHAR(9), FOREIGN KEY (k) REFERENCES a (k));
        INSERT INTO a VALUES ('x'); INSERT INTO b VALUES ('X')"""
    table = tables(database_url, script)["b"]
    assert (table.foreign_keys, len(table.declared_foreign_keys)) == ((), 1)


@on("sqlite", "duckdb")
def test_collations_and_the_spelling_of_foreign_keys(database_url):
    found = tables(
        database_url,
        "CREATE TABLE Up (Id INT PRIMARY KEY, s TEXT COLLATE NOCASE); CREATE TABLE t (u INT REFERENCES UP)",
    )
    assert not found["Up"].columns[1].exact_text
    assert found["t"].declared_foreign_keys == (ForeignKey(("u",), "Up", ("Id",)),)


@on("sqlite")
def test_sqlite_kinds_follow_the_values(database_url):
    cases = {
        ("INTEGER", "1", "'one'"): "dynamic",
        ("INTEGER", "1", "1.5"): "decimal",
        ("BOOLEAN", "0", "2"): "integer",
        ("BOOLEAN", "0", "TRUE"): "boolean",
        ("DATE", "'2020-01-01'", "'yesterday'"): "string",
        ("DATE", "'2020-01-01 00:00:00'", "NULL"): "timestamp",
        ("DATETIME", "'2020-01-01T00:00:00Z'", "'2020-01-01 00:00:00.5+01:00'"): "timestamptz",
        ("DATETIME", "1577836800", "NULL"): "integer",
        ("TIME", "'10:00:00.25'", "NULL"): "time",
        ("", "1.5", "2.5"): "double",
        ("", "NULL", "NULL"): "dynamic",
    }
    columns = ", ".join(f"c{number} {declared}" for number, (declared, *_) in enumerate(cases))
    values = ", ".join(f"({', '.join(case[row] for case in cases)})" for row in (1, 2))
    table = tables(database_url, f"CREATE TABLE t ({columns}); INSERT INTO t VALUES {values}")["t"]
    assert kinds(table) == list(cases.values())


@on("sqlite")
def test_sqlite_oddities(database_url):
    found = tables(
        database_url,
        """CREATE TABLE gaps (k TEXT PRIMARY KEY, rowid INTEGER, lost INTEGER REFERENCES gone (id));
        INSERT INTO gaps VALUES (NULL, 1, 1), (NULL, 1, 1); CREATE VIEW broken AS SELECT * FROM gone""",
    )
    assert list(found) == ["gaps"]
    assert (found["gaps"].primary_key, found["gaps"].row_id.name) == ((), "_rowid_")
    assert found["gaps"].declared_foreign_keys == ()
