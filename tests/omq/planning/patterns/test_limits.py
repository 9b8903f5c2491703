from collections import Counter

import pytest

from tests.support.knowledge_bases import answers, rows

ONTOLOGY = """:p rdfs:range :C . :C rdfs:subClassOf [ owl:onProperty :q ; owl:someValuesFrom owl:Thing ] . :o a :C ."""
DATA = ":a :p :b , :c . :b a :C ; :p :d ."


@pytest.mark.parametrize("columns", ["*", "?s", "DISTINCT ?s"])
@pytest.mark.parametrize("build", ["rdflib", "oxigraph", "sqlite"], indirect=True)
def test_pages_make_up_the_whole(build, columns):
    kb, query = build(ONTOLOGY, DATA), f"SELECT {columns} {{ ?s ?p ?o }}"
    whole = rows(kb, query)
    pages = [rows(kb, f"{query} LIMIT 3 OFFSET {start}") for start in range(0, whole.total() + 3, 3)]
    assert sum(pages, Counter()) == whole


def test_stored_triples_fill_a_limit_without_reasoning(build, monkeypatch):
    kb = build(ONTOLOGY, DATA)
    assert len(answers(kb, "SELECT * { ?s a ?c } LIMIT 3")) == 3
    monkeypatch.delattr("omq.planning.planner.plan_basic_pattern")
    assert answers(kb, "SELECT * { ?s ?p :d } LIMIT 1") == ["b p"]
    assert len(answers(kb, "SELECT * { ?s ?p ?o } LIMIT 4")) == 4
    assert answers(kb, "ASK { :b ?p ?o }") is True
