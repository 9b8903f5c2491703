"""What Ontop's projects use beyond R2RML: repeated columns, odd names, languages, canonical IRIs and facts."""

import logging
from collections import Counter

import pytest

import omq
from mappings.backend import MappedBackend
from mappings.facts import BackendWithGraphs, read_facts
from mappings.resolution.loading import MappingError
from owl2rules.base.errors import InputError, ignore
from owl2rules.rdf.prefixes import shorten
from sparql.backend import Run
from sparql.evaluation import solutions
from tests.support.compiled import compiled, pattern_of
from tests.support.databases import on, run_sql
from tests.support.mapped import PREFIXES, graph_of, mapped, obda, r2rml

READINGS = """
CREATE TABLE kind (id INTEGER PRIMARY KEY, unit VARCHAR(9)); INSERT INTO kind VALUES (7, 'kg'), (1, 'm');
CREATE TABLE reading (id INTEGER PRIMARY KEY, kind INTEGER); INSERT INTO reading VALUES (1, 7)
"""


def answers(backend, query, run=None):
    rows = solutions(pattern_of(query), backend, run or Run()).rows
    return Counter(" ".join(shorten(term, PREFIXES) for term in row if term) for row in rows)


def test_a_source_may_repeat_a_column_that_the_target_does_not_use(database_url, tmp_path):
    sources = [
        ("{r_id}", "SELECT *, r.id AS r_id FROM reading r, kind k WHERE r.kind = k.id"),
        ("{r.id}", "SELECT DISTINCT r.*, k.* FROM reading r JOIN kind k ON r.kind = k.id"),
        ("{r.id}", "SELECT r.id, k.id, unit FROM reading r LEFT JOIN (SELECT * FROM kind) k ON r.kind = k.id"),
        ("{reading.id}", "WITH k AS (SELECT * FROM kind) SELECT * FROM reading JOIN k ON kind = k.id"),
        ("{id}", "SELECT r.id, r.*, unit FROM reading r, kind k WHERE r.kind = k.id"),
    ]
    mappings = [(f":r{key} :unit{n} {{unit}} .", source) for n, (key, source) in enumerate(sources)]
    with compiled(database_url, tmp_path, READINGS, *mappings) as case:
        case.in_sql("SELECT * { ?s ?p ?o }")
        assert answers(case.backend, "SELECT * { ?s ?p ?o }") == Counter(f':r1 :unit{n} "kg"' for n in range(5))
    with pytest.raises(MappingError, match="the source has 2 columns named id"):
        graph_of(database_url, obda(tmp_path, (":r{id} a :C .", sources[0][1])))


def test_any_name_of_a_column(database_url, tmp_path):
    names = ["dc:title", "age>18", "größe (cm)", "a.b", "50%", "a: <b>", "it's", "a;b,c", "x?", "#", "1"]
    columns = ", ".join(f'"{name}" INTEGER' for name in [*names, "{b}", 'q""q'])
    script = f"CREATE TABLE t ({columns}); INSERT INTO t VALUES ({', '.join(map(str, range(len(names) + 2)))})"
    written = [*names, '"{b}"', '"q""q"']
    targets = " ".join(f'<http://e/s{{{name}}}> :p {{{name}}} , "v{{{name}}}" .' for name in written)
    with compiled(
        database_url, tmp_path, script, (targets + " GRAPH :g{:s :q :o{dc:title}}", "SELECT * FROM t")
    ) as case:
        expected = [f":s{n} {value}" for n in range(len(written)) for value in (f'"{n}"^^xsd:integer', f'"v{n}"')]
        assert answers(case.backend, "SELECT * { ?s :p ?o }") == Counter(expected)
        assert answers(case.backend, "SELECT * { GRAPH ?g { :s :q ?o } }").keys() <= {":g :o0", ":o0 :g"}


def test_a_mapping_may_be_empty(tmp_path):
    assert graph_of("duckdb://", obda(tmp_path), r2rml(tmp_path, "")) == set()


def test_a_language_from_a_column(database_url, tmp_path):
    script = """CREATE TABLE t (id INTEGER, name VARCHAR(20), lang VARCHAR(9));
        INSERT INTO t VALUES (1, 'Laptop', 'en-GB'), (1, 'Laptop', 'en-gb'),
        (2, 'PC', 'fr'), (3, 'x', NULL), (4, 'y', '')"""
    target = ':p{id} :name {name}@{lang} ; :label "no. {id}"@{lang} ; :id {id} .'
    with compiled(database_url, tmp_path, script, (target, "SELECT * FROM t")) as case:
        names = answers(case.backend, "SELECT * { ?x :name ?n }")
        assert names == Counter([':p1 "Laptop"@en-gb', ':p2 "PC"@fr', ':p4 "y"'])
        assert len(case.rows('SELECT * { ?x :label "no. 2"@fr ; :id ?i ; :name ?n FILTER(LANG(?n) = "fr") }')) == 1
        assert len(case.rows("SELECT * { ?s ?p ?o }")) == 10
    with pytest.raises(InputError, match="takes 'Laptop' for a language tag"):
        graph_of(database_url, obda(tmp_path, (":p{id} :name {lang}@{name} .", "SELECT * FROM t WHERE id = 1")))


def test_a_foreign_property_of_an_r2rml_map_gets_a_hint(tmp_path, caplog):
    text = """:m rdfs:comment "fine" ; rr:logicalTable [ rr:sqlQuery "SELECT 'a' AS n" ] ; rr:subject :s ;
        rr:predicateObjectMap [ rr:predicate :p ; rr:objectMap [ rr:column "n" ; :languageColumn "n" ] ] . :x :y :z ."""
    with caplog.at_level(logging.WARNING):
        assert graph_of("duckdb://", r2rml(tmp_path, text)) == {':s :p "a"'}
    (message,) = caplog.messages
    assert "<http://e/languageColumn> is not part of R2RML" in message


PARTS = """
CREATE TABLE stock (id INTEGER PRIMARY KEY, code VARCHAR(9) NOT NULL, name VARCHAR(9));
CREATE TABLE shop (id INTEGER PRIMARY KEY, code VARCHAR(9), price INTEGER, stock INTEGER REFERENCES stock (id));
INSERT INTO stock VALUES (1, 'A7', 'Bolt'), (2, 'A7', 'Bolt'), (3, 'B1', 'Nut');
INSERT INTO shop VALUES (9, 'A7', 3, 3), (8, NULL, 4, 1)
"""
CANONICAL = "<https://w3id.org/obda/vocabulary#isCanonicalIRIOf>"


def test_canonical_iris_replace_the_others(database_url, tmp_path):
    run_sql(database_url, PARTS)
    mapping = obda(
        tmp_path,
        (f":stock{{id}} a :Part ; :name {{name}} . :part{{code}} {CANONICAL} :stock{{id}} .", "SELECT * FROM stock"),
        (
            f":shop{{id}} :price {{price}} ; :fits :stock{{stock}} . :part{{code}} {CANONICAL} :shop{{id}}",
            "SELECT * FROM shop",
        ),
        (":stock3 :in :depot .", "SELECT id FROM stock"),
    )
    with mapped(database_url, mapping) as both:
        backend, run = MappedBackend(*both), Run()
        assert answers(backend, "SELECT * { ?s ?p ?o }") == Counter(
            [
                *(':partA7 :name "Bolt"', ':partB1 :name "Nut"', ":partA7 rdf:type :Part", ":partB1 rdf:type :Part"),
                *(':partA7 :price "3"^^xsd:integer', ":partA7 :fits :partB1", ":partB1 :in :depot"),
                *(':shop8 :price "4"^^xsd:integer', ":shop8 :fits :partA7"),  # it has no canonical IRI
            ]
        )
        assert answers(backend, "SELECT ?n ?p { ?x :name ?n ; :price ?p }") == {'"Bolt" "3"^^xsd:integer': 1}
        assert not answers(backend, "SELECT * { :stock1 ?p ?o }")
        assert answers(backend, "SELECT * { ?x :name ?n }", run).total() == 2
        assert run.sent[0].count("FROM") == 1 and "JOIN" not in run.sent[0]


@on("sqlite")
def test_facts_keep_their_graphs(database_url, tmp_path):
    run_sql(database_url, READINGS)
    facts = tmp_path / "facts.trig"
    facts.write_text('PREFIX : <http://e/> :a :opened 1 . :notes { :k7 :opened 2 } :units { :k7 :unit "kg", "kilo" }')
    quads = read_facts([facts], ignore)
    mapping = obda(tmp_path, (":k{id} a :Kind . GRAPH :units { :k{id} :unit {unit} }", "SELECT * FROM kind"))
    with mapped(database_url, mapping) as both:
        backend = BackendWithGraphs(*both, [quad for quad in quads if quad[3]])
        assert len(quads) == 4 and set(map(str, backend.graph_names())) == {"<http://e/notes>", "<http://e/units>"}
        assert answers(backend, "SELECT ?g { ?k a :Kind GRAPH ?g { ?k :opened ?when } }") == {":notes": 1}
        assert answers(backend, "SELECT ?u { GRAPH :units { ?k :unit ?u } }") == {'"kg"': 1, '"kilo"': 1, '"m"': 1}
        inside_a_filter = "SELECT ?k { ?k a :Kind FILTER EXISTS { GRAPH ?g { ?k :opened ?when } } }"
        assert answers(backend, inside_a_filter) == {":k7": 1}


def test_a_query_that_comes_again_with_new_constants_still_reads_the_facts(tmp_path):
    run_sql(url := f"sqlite:///{tmp_path}/db", "CREATE TABLE kind (id INTEGER PRIMARY KEY, unit TEXT)")
    (facts := tmp_path / "facts.trig").write_text(
        "PREFIX : <http://e/> :units { :k1 :unit 1 . :k2 :unit 2 . :k3 :unit 3 }"
    )
    mapping = obda(tmp_path, ("GRAPH :units { :k{id} :unit {unit} }", "SELECT * FROM kind"))
    with omq.KnowledgeBase(db=url, mapping=mapping, facts=facts) as kb:
        for number in (1, 2, 3):
            assert [int(u) for (u,) in kb.query(f"SELECT ?u {{ GRAPH :units {{ :k{number} :unit ?u }} }}")] == [number]
