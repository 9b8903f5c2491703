import io

import pytest

import omq
from tests.support.random_owl import PREFIXES

ONTOLOGY, DATA = ":Cat rdfs:subClassOf :Animal . :Dog a owl:Class .", ":tom a :Cat ; :colour 'grey' ."


def knowledge_base(ontology=ONTOLOGY, data=DATA, **options):
    return omq.KnowledgeBase(*(text and io.StringIO(PREFIXES + text) for text in (ontology, data)), **options)


@pytest.mark.parametrize(
    ("query", "given", "said"),
    [
        ("SELECT * { ?x a :animal }", {}, "did you mean :Animal?"),
        ("ASK { ?x a :Cat ; :color ?c }", {}, "the property :color is in neither the ontology nor the data; did you"),
        ("CONSTRUCT WHERE { ?x a <urn:other#Cat> }", {}, "did you mean :Cat?"),
        ("SELECT * { ?c rdfs:subClassOf :Animl }", {}, "did you mean :Animal?"),
        ("SELECT ?nam { ?name a :Cat } ORDER BY ?nam", {}, "?nam is selected but never bound; did you mean ?name?"),
        ("SELECT * { ?x a :Animal }", {"ontology": None}, "no ontology was given with ontology="),
        ("SELECT * { ?x a :Animal }", {"data": None}, "no data was given with data="),
        ("SELECT * { ?x a :Animal }", {"data": f":g {{ {DATA} }}"}, "union_default_graph=True"),
        ("SELECT * { ?x a rdfs:Class }", {}, "rdfs:Class matches only where it is asserted"),
    ],
)
def test_a_likely_mistake_gets_one_hint_and_never_an_error(caplog, query, given, said):
    kb = knowledge_base(**given, strict=True)
    for _ in range(2):
        kb.query(query)
    (message,) = caplog.messages
    assert said in message


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?x a :Dog }",
        "SELECT * { :rex :colour ?c OPTIONAL { :rex :unheardOf ?y } }",
        "SELECT ?x (COUNT(*) AS ?n) { ?x a :Cat } GROUP BY ?x",
        "SELECT * { ?x a :Cat FILTER NOT EXISTS { ?x a :Unknown } }",
    ],
)
def test_a_sound_query_gets_none(caplog, query):
    knowledge_base().query(query)
    assert caplog.messages == []


def test_a_query_with_rows_is_not_looked_into(monkeypatch):
    kb, query = knowledge_base(), "SELECT ?x (STR(?x) AS ?text) { { ?x a :Cat } UNION { ?x a :Kat } }"
    monkeypatch.setattr(kb._hints, "_look_into", None)
    assert len(kb.query(query)) == 1
