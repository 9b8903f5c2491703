import io
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from mappings.backend import MappedBackend
from mappings.resolution.loading import load_mapping
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import InputError, UnsupportedError
from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import RDF, XSD, Namespace
from sparql import algebra as a
from sparql.backend import Run, Solutions
from sparql.evaluation import solutions
from sparql.results import write_result
from tests.support.compiled import compiled, pattern_of
from tests.support.databases import DIALECTS, fresh_database
from tests.support.mapped import obda

E = Namespace("http://e/")
SCRIPT = """
CREATE TABLE item (id INTEGER PRIMARY KEY, name VARCHAR(40), n BIGINT, price DECIMAL(8, 2), share DECIMAL(2, 2),
                   made DATE, ok BOOLEAN, next INTEGER, kind VARCHAR(9), page VARCHAR(40), size DOUBLE PRECISION);
INSERT INTO item VALUES
  (1, 'Bolt', 9223372036854775807, 1.50, 0.50, '2001-02-03', TRUE, 2, 'Tool', 'http://e/1', 0.5),
  (2, 'bolt ', 9223372036854775807, 20.00, 0.25, '1999-12-31', FALSE, 3, 'Part', '2', 1.5),
  (3, 'a/b é 😀 "q", it''s \\ 100%', -3, -0.25, -0.10, NULL, NULL, 1, 'Part', 'urn:x:y', NULL),
  (4, 'two
lines', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
CREATE TABLE bad (page VARCHAR(20));
INSERT INTO bad VALUES ('not an iri')
"""
TARGET = (
    ":{id} a :{kind} ; :name {name} ; :n {n} ; :price {price} ; :share {share} ; :made {made} ; :ok {ok} ;"
    ' :next :{next} ; :named <http://e/name/{name}> ; :page <{page}> ; :size {size} ; :label "{name} ({id})"@en ;'
    " :small {next}^^xsd:byte ; :note _:n{id} ."
)


@pytest.fixture(scope="module", params=DIALECTS)
def shop(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    mappings = [(TARGET, "SELECT * FROM item"), ("GRAPH :g{id} { :{id} :name {name} . }", "SELECT * FROM item")]
    with fresh_database(request.param, folder) as url, compiled(url, folder, SCRIPT, *mappings) as both:
        yield both


PUSHED_DOWN = [
    "SELECT * { ?x a ?class ; :name ?name ; :price ?price ; :share ?share ; :made ?made ; :ok ?ok }",
    "SELECT * { ?x :named ?iri ; :label ?label ; :page ?page }",
    'SELECT ?x { ?x :name ?name FILTER(?name = "bolt " || ?name > "a/b") }',
    'SELECT ?x { ?x :name ?name FILTER(CONTAINS(?name, "\\\\ 100%") && !STRSTARTS(?name, "A") && REGEX(?name, "%$")) }',
    "SELECT ?x { ?x :price ?price ; :made ?day FILTER(?price > 1 && YEAR(?day) > 2000) }",
    'SELECT ?x { ?x :made ?day FILTER(?day < "2001-01-01"^^xsd:date) }',
    "SELECT ?x { ?x :small ?n FILTER(?n >= 2) }",
    "SELECT ?x { ?x :size ?size FILTER(?size > 1) }",
    "SELECT ?x ?y { ?x :page ?y . ?y :name ?name }",
    "SELECT * { ?x :name ?name OPTIONAL { ?x :next ?y . ?y :made ?made FILTER(?name != 'Bolt') } }",
    "SELECT ?x { ?x :name ?name MINUS { ?x :ok true } FILTER NOT EXISTS { ?y :next ?x ; :ok true } }",
    "SELECT ?x ?n { VALUES (?x ?n) { (:1 1) (:2 UNDEF) (:9 2.5) (:3 'x') } ?x :next ?y }",
    "SELECT ?c (COUNT(*) AS ?n) (MAX(?s) AS ?last) (MIN(?p) AS ?least) { ?x a ?c ; :name ?s ; :price ?p } GROUP BY ?c",
    "SELECT ?c { ?x a ?c } GROUP BY ?c HAVING(COUNT(DISTINCT ?x) > 1)",
    "SELECT ?y { :1 :next+ ?y }",
    "SELECT * { ?x :name 'Bolt' ; :next+ ?y }",
    "SELECT * { ?x :next+ ?y . ?y a :Tool }",
    "SELECT * { ?x (:next/:next)+ ?y . :3 ^:next* ?x }",
    "SELECT ?g ?name { GRAPH ?g { :2 :name ?name } }",
    "SELECT (CONCAT(?name, STR(?x)) AS ?text) { ?x :name ?name }",
]
ORDERED = [
    "SELECT ?name { ?x :name ?name } ORDER BY ?name",
    "SELECT ?x ?day { ?x :name ?name OPTIONAL { ?x :made ?day } } ORDER BY DESC(?day) ?x OFFSET 1",
    "SELECT DISTINCT ?v { { ?x :next ?v } UNION { ?x :name ?v } UNION { ?x :price ?v } } ORDER BY ?v LIMIT 8",
]


@pytest.mark.parametrize("query", PUSHED_DOWN)
def test_one_statement_gives_the_answers(shop, query):
    assert shop.in_sql(query)
    assert len(shop.run.sent) == 1


@pytest.mark.parametrize("query", ORDERED)
def test_sql_sorts_as_sparql_does(shop, query):
    assert shop.in_sql(query) == shop.expected(query)


@pytest.mark.parametrize("query", PUSHED_DOWN + ORDERED)
def test_printed_sql_gives_the_terms(shop, query):
    sql = shop.backend.sql(pattern_of(query), Run())
    assert Counter(row for rows in shop.database.batches(sql, Deadline()) for row in rows) == Counter(
        shop.expected(query)
    )


def test_printed_sql_for_no_answers_still_runs(shop):
    sql = shop.backend.sql(pattern_of("SELECT ?x { ?x :unmapped ?y }"), Run())
    assert not any(shop.database.batches(sql, Deadline()))


def test_printed_sql_averages_in_the_databases_own_precision(shop):
    sql = shop.backend.sql(pattern_of("SELECT (AVG(?share) AS ?mean) { ?x :share ?share }"), Run())
    (((text,),),) = filter(None, shop.database.batches(sql, Deadline()))
    assert text.startswith('"0.21666')
    assert text.endswith(XSD.decimal)


def test_what_is_not_one_statement_is_named(shop):
    query = 'SELECT ?x { ?x :name ?name FILTER(REGEX(?name, "^(b)ol\\\\1?", "i")) }'
    with pytest.raises(UnsupportedError, match="REGEX"):
        shop.backend.sql(pattern_of(query), Run())
    assert len(shop.rows(query)) == 2
    assert "REGEX" in shop.run.finished_in_process[0]


def test_sums_and_products_do_not_overflow(shop):
    assert shop.in_sql("SELECT (SUM(?n) AS ?sum) { ?x :n ?n }") == [(Literal(str(2**64 - 5), XSD.integer),)]
    assert shop.in_sql("SELECT (AVG(?n) AS ?mean) { ?x :n ?n }")
    assert shop.rows(
        "SELECT (?n * ?n AS ?square) (?price * 0.1 AS ?tenth) (?n / 0 AS ?none) { ?x :n ?n ; :price ?price }"
    )
    assert shop.rows("SELECT (?n * ?n AS ?square) { ?x :n ?n }")


@pytest.mark.parametrize(
    "text", ["x' OR '1'='1", "\\' OR 1=1 -- ", "%s %(a)s :a ? {0} $1", "a\0b", "\ud800", "BOLT", "bolt"]
)
def test_text_stays_text(shop, text):
    x, name, value = Variable("x"), Variable("name"), Literal(text)
    named = a.BGP((a.TriplePattern(x, E.name, name),))
    assert shop.rows(a.BGP((a.TriplePattern(x, E.name, value),))) == []
    assert shop.rows(a.Filter(named, a.Call("STRENDS", (name, value)))) == []
    assert {row[-1] for row in shop.rows(a.Extend(named, Variable('a"`b'), a.Call("CONCAT", (value, name))))}


@pytest.mark.parametrize("format_name", ["csv", "tsv"])
@pytest.mark.parametrize("query", ["SELECT * { ?s ?p ?o }", "SELECT ?x ?no { ?x a :Nothing }", *PUSHED_DOWN[8:12]])
def test_native_output_is_the_usual_output(shop, query, format_name):
    native, usual = io.BytesIO(), io.BytesIO()
    found = solutions(pattern_of(query), shop.backend, Run())
    write_result(solutions(pattern_of(query), shop.backend, Run()), format_name, native)
    write_result(Solutions(found.variables, found.rows), format_name, usual)
    assert sorted(native.getvalue().splitlines(keepends=True)) == sorted(usual.getvalue().splitlines(keepends=True))


def test_probes_come_from_the_mapping(shop):
    backend = shop.backend
    assert [backend.has_class(name) for name in (E.Tool, E["a/b"], IRI("urn:x:y"))] == [True, False, False]
    assert [backend.has_property(name) for name in (E.next, RDF.type, E.other)] == [True, True, False]
    assert [backend.has_literals(name) for name in (E.name, E.next)] == [True, False]
    assert set(backend.graph_names()) == {E[f"g{number}"] for number in range(1, 5)}


def test_rows_behind_a_triple(shop):
    found = shop.backend.rows_behind((E["1"], E.name, Literal("Bolt")))
    assert [(row.mapping, row.values) for row in found] == [(m, {"id": "1", "name": "Bolt"}) for m in ("m1", "m2")]
    assert shop.backend.rows_behind((E["1"], E.name, Literal("bolt"))) == []


def test_a_blank_node_that_came_out_can_be_put_back_in(shop):
    x, note = Variable("x"), Variable("note")
    ((node,),) = shop.in_sql("SELECT ?note { :2 :note ?note }")
    assert shop.in_sql(a.Join((a.Values((note,), ((node,),)), a.BGP((a.TriplePattern(x, E.note, note),))))) == [
        (node, E["2"])
    ]


def test_threads_share_the_caches(shop):
    backend = MappedBackend(shop.database, shop.mapping)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda q: Counter(solutions(pattern_of(q), backend, Run()).rows), PUSHED_DOWN * 2))
    assert found == [Counter(shop.expected(query)) for query in PUSHED_DOWN * 2]


def test_an_invalid_iri_is_a_data_error(shop, tmp_path):
    mapping = load_mapping([obda(tmp_path, (":a :page <{page}> .", "SELECT page FROM bad"))], shop.database)
    found = solutions(pattern_of("SELECT * { ?s :page ?o }"), MappedBackend(shop.database, mapping), Run())
    with pytest.raises(InputError, match="not an iri"):
        list(found.rows)
