"""A mapping can show that a recursive rule adds nothing."""

import sqlite3
from contextlib import closing

import pytest

import omq
from tests.support.knowledge_bases import answers
from tests.support.random_owl import NAMESPACE, PREFIXES

ONTOLOGY = """:Sensor rdfs:subClassOf [ owl:onProperty :made ; owl:allValuesFrom :Reading ] .
:Reading rdfs:subClassOf [ owl:onProperty :by ; owl:allValuesFrom :Sensor ] . :by owl:inverseOf :made ."""


@pytest.mark.parametrize(
    ("readings", "is_recursive"), [("SELECT * FROM reading", False), ("SELECT * FROM reading WHERE id = 1", True)]
)
@pytest.mark.filterwarnings("error::omq.OmqWarning")
def test_a_class_that_is_mapped_from_the_same_rows(tmp_path, readings, is_recursive):
    with closing(sqlite3.connect(tmp_path / "db.sqlite")) as connection:
        connection.executescript(
            "CREATE TABLE reading (id INTEGER PRIMARY KEY, sensor INTEGER NOT NULL);"
            "INSERT INTO reading VALUES (1, 7), (2, 7), (3, 8)"
        )
    (tmp_path / "o.ttl").write_text(PREFIXES + ONTOLOGY)
    (tmp_path / "m.obda").write_text(
        f"[PrefixDeclaration]\n: {NAMESPACE}\n\n[MappingDeclaration] @collection [[\n"
        "mappingId by\ntarget :r{id} :by :s{sensor} .\nsource SELECT * FROM reading\n\n"
        f"mappingId class\ntarget :r{{id}} a :Reading .\nsource {readings}\n]]\n"
    )
    query = "SELECT ?x { ?x a :Reading }"
    with omq.KnowledgeBase(tmp_path / "o.ttl", db=tmp_path / "db.sqlite", mapping=tmp_path / "m.obda") as kb:
        assert answers(kb, query) == (["r1", "r2"] if is_recursive else ["r1", "r2", "r3"])
        assert ("RECURSIVE" in kb.rewrite(query, to="sql")) == is_recursive
