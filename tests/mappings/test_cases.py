"""Small mappings that have tripped other engines, through the public API on every database."""

import re
from contextlib import ExitStack

import pytest

import omq
from owl2rules.base.errors import InputError
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.rdflib_terms import from_rdflib
from tests.support.corpus import ROOT
from tests.support.databases import DIALECTS, dialect_of, fresh_database, run_sql
from tests.support.mapped import PREFIXES, obda, r2rml

SCHEMA = """
CREATE TABLE people (id INTEGER PRIMARY KEY, name VARCHAR(20), "nickName" VARCHAR(20), parent INTEGER, cut BIGINT);
INSERT INTO people VALUES (1, 'foo boo', 'Foo', NULL, 2), (2, NULL, NULL, 1, NULL);
CREATE TABLE pairs (a INTEGER, b INTEGER);
INSERT INTO pairs VALUES (1, NULL), (NULL, 2);
CREATE TABLE readings (id INTEGER PRIMARY KEY, ok BOOLEAN, bit INTEGER, taken {plain}, zoned {zoned},
                       size DOUBLE PRECISION);
INSERT INTO readings VALUES (1, TRUE, 1, '2020-01-02 03:04:05', '2020-01-02 03:04:05{zone}', 0.0025),
                            (2, FALSE, 0, NULL, NULL, 0.0005)
"""
UNKNOWN_TO_THE_PARSER = {
    "sqlite": "ltrim(likely(name), 'f')",
    "duckdb": "ltrim(nfc_normalize(name), 'f')",
    "postgres": "substr(quote_ident(name), 3, 6)",
    "mysql": "substr(NATURAL_SORT_KEY(name), 2)",
}
SELF_REFERENCE = """
:people rr:logicalTable [ rr:tableName 'people' ] ; rr:subjectMap [ rr:template 'http://e/p{id}' ] ;
    rr:predicateObjectMap [ rr:predicate :p ; rr:objectMap [ rr:parentTriplesMap %s ] ] .
:pairs rr:logicalTable [ rr:tableName 'pairs' ] ; rr:subjectMap [ rr:template 'http://e/a{a}' ] ."""


@pytest.fixture(scope="module", params=DIALECTS)
def url(request, tmp_path_factory):
    with fresh_database(request.param, tmp_path_factory.mktemp("cases")) as url:
        types = {"plain": "TIMESTAMP", "zoned": "TIMESTAMP WITH TIME ZONE", "zone": "+02:00"}
        if request.param == "mysql":
            types = {"plain": "DATETIME", "zoned": "DATETIME", "zone": ""}
        run_sql(url, SCHEMA.format(**types))
        yield url


@pytest.fixture
def over(url, tmp_path):
    """From (target, source) pairs, or R2RML text, to a knowledge base."""
    with ExitStack() as stack:

        def knowledge_base(*mappings):
            path = mappings and (r2rml if isinstance(mappings[0], str) else obda)(tmp_path, *mappings)
            return stack.enter_context(omq.KnowledgeBase(db=url, mapping=path or None, base="http://e/"))

        yield knowledge_base


def rows(kb, query):
    found = (
        [shorten(from_rdflib(term), PREFIXES) if term is not None else "-" for term in row] for row in kb.query(query)
    )
    return sorted(" ".join(row) for row in found)


def test_null_hides_a_row_unless_it_is_optional(over):
    kb = over((":p{id} :name {name} ; :parent :p{parent} .", "SELECT * FROM people"))
    assert rows(kb, "SELECT * { ?x :name ?n ; :parent ?p }") == []
    assert rows(kb, "SELECT ?x ?p { ?x :name ?n OPTIONAL { ?x :parent ?p } }") == [":p1 -"]


def test_keyless_rows_with_nulls_are_kept(over):
    found = [row.split(" ", 1) for row in rows(over(), "SELECT ?x ?p ?o { ?x a <http://e/pairs> ; ?p ?o }")]
    by_node = {node: {rest for other, rest in found if other == node} for node, _ in found}
    assert all(node.startswith("_:") for node in by_node)
    assert sorted(map(sorted, by_node.values())) == [
        ['<http://e/pairs#a> "1"^^xsd:integer', "rdf:type :pairs"],
        ['<http://e/pairs#b> "2"^^xsd:integer', "rdf:type :pairs"],
    ]


def test_booleans(over):
    kb = over((":r{id} :ok {ok} ; :bit {bit}^^xsd:boolean .", "SELECT * FROM readings"))
    assert rows(kb, "SELECT ?x { ?x :ok true }") == rows(kb, "SELECT ?x { ?x :ok ?v FILTER(?v = true) }") == [":r1"]
    assert rows(kb, "SELECT ?x (STR(?v) AS ?t) { ?x :bit ?v FILTER(?v = true) }") == [':r1 "1"']
    assert rows(kb, "SELECT ?x { ?x :bit true }") == []  # patterns match terms, and "1" is not "true"


def test_lexical_forms_are_xsds(over, url):
    kb = over((":r{id} :ok {ok} ; :taken {taken} ; :zoned {zoned} .", "SELECT * FROM readings"))
    zoned = "2020-01-02T03:04:05" if dialect_of(url) == "mysql" else "2020-01-02T01:04:05Z"
    expected = ['"true"^^xsd:boolean', '"2020-01-02T03:04:05"^^xsd:dateTime', f'"{zoned}"^^xsd:dateTime']
    assert rows(kb, "SELECT ?a ?b ?c { :r1 :ok ?a ; :taken ?b ; :zoned ?c }") == [" ".join(expected)]
    texts = rows(kb, "SELECT (CONCAT(STR(?a), STR(?b), STR(?c)) AS ?t) { :r1 :ok ?a ; :taken ?b ; :zoned ?c }")
    assert texts == [f'"true2020-01-02T03:04:05{zoned}"']


def test_a_small_double_is_not_rounded(over):
    kb = over((":r{id} :size {size} .", "SELECT * FROM readings"))
    assert rows(kb, "SELECT ?v { ?x :size ?v FILTER(?v > 0.001) }") == ['"2.5E-3"^^xsd:double']


def test_a_constant_number_matches(over):
    assert rows(over((":p{id} :n 5 .", "SELECT id FROM people")), "SELECT ?x { ?x :n 5 }") == [":p1", ":p2"]


def test_a_computed_column_under_optional(over, url):
    source = f"SELECT id, {UNKNOWN_TO_THE_PARSER[dialect_of(url)]} AS tail FROM people"
    kb = over((":p{id} a :P .", "SELECT id FROM people"), (":p{id} :tail {tail} .", source))
    assert rows(kb, "SELECT * { ?x a :P OPTIONAL { ?x :tail ?t } }") == [':p1 "oo boo"', ":p2 -"]


def test_a_quoted_alias_without_as(over):
    source = 'SELECT c.id, p.name "Parent name" FROM "people" c LEFT JOIN "people" p ON c.parent = p.id'
    assert rows(over((':p{id} :of {"Parent name"} .', source)), "SELECT ?x ?n { ?x :of ?n }") == [':p2 "foo boo"']


def test_referencing_object_maps(over):
    joined = ":people ; rr:joinCondition [ rr:child 'parent' ; rr:parent 'id' ]"
    assert rows(over(SELF_REFERENCE % joined), "SELECT ?x ?y { ?x :p ?y }") == [":p2 :p1"]
    assert rows(over(SELF_REFERENCE % ":people"), "SELECT ?x ?y { ?x :p ?y }") == [":p1 :p1", ":p2 :p2"]
    with pytest.raises(InputError, match="needs an rr:joinCondition"):
        over(SELF_REFERENCE % ":pairs")


def test_string_functions_on_columns(over):
    kb = over((":p{id} :name {name} ; :cut {cut} .", "SELECT * FROM people"))
    query = 'SELECT (REPLACE(?n, "o", "0") AS ?r) (SUBSTR("hello", ?c) AS ?s) { ?x :name ?n ; :cut ?c }'
    assert rows(kb, query) == ['"f00 b00" "ello"']


def test_five_columns_of_a_keyed_table_read_it_once(over):
    kb = over(
        *(
            (f":p{{id}} :c{n} {{{c}}} .", "SELECT * FROM people")
            for n, c in enumerate(("id", "name", "nickName", "parent", "cut"))
        )
    )
    sql = kb.rewrite("SELECT * { ?x :c0 ?a ; :c1 ?b ; :c2 ?c OPTIONAL { ?x :c3 ?d } ?x :c4 ?e }", to="sql")
    assert len(re.findall("people", sql)) == 1


def test_limit_over_a_union_with_duplicates(over):
    kb = over((":p{n} a :P .", "SELECT 1 AS n FROM people"), (":p{id} a :P .", "SELECT id FROM people"))
    assert rows(kb, "SELECT DISTINCT ?x { { ?x a :P } UNION { ?x a :P } } LIMIT 2") == [":p1", ":p2"]


@pytest.mark.parametrize("mapping", ["mapping.obda", "mapping.r2rml.ttl"])
def test_the_example_tables_hold_the_example_graph(mapping):
    tables, university = (ROOT / "datasets" / name for name in ("university-tables", "university"))
    ontology, everything = university / "university.ttl", "SELECT ?s ?p ?o { ?s ?p ?o ; :name [] }"
    with (
        omq.KnowledgeBase(ontology, db=tables, mapping=tables / mapping, keys=tables / "keys.txt") as mapped,
        omq.KnowledgeBase(ontology, data=university / "data.ttl") as dumped,
    ):
        assert rows(mapped, everything) == rows(dumped, everything) != []
