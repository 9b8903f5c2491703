import pytest

from tests.support.knowledge_bases import Builder, answers

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
ONTOLOGY = ":Dog rdfs:subClassOf :Pet . :likes rdfs:domain :Fan . :in a owl:TransitiveProperty ."
GRAPHS = {"": ":a :in :b . :rex a :Dog .", ":g": ":b :in :c . :rex a :Dog .", ":h": ":c :in :d . :tom :likes :rex ."}
QUERIES = [
    "SELECT * { ?x a :Fan ; :likes [ a :Pet ] }",
    "SELECT (COUNT(*) AS ?n) { ?x a :Dog }",
    "SELECT * { :a :in ?y }",
    "SELECT * { ?x :likes* ?y FILTER(?x IN (:tom, :d)) }",
    "SELECT * { ?x (:likes|^:in)/a ?c }",
    "SELECT * { ?x a :Pet FILTER NOT EXISTS { [] :likes ?x } }",
    "SELECT * { :rex ?p ?o OPTIONAL { ?x :likes :rex } }",
]


def test_the_union_answers_as_one_graph_of_the_same_triples(build, tmp_path):
    (tmp_path / "merged").mkdir()
    merged = Builder("rdflib", tmp_path / "merged")(ONTOLOGY, " ".join(GRAPHS.values()))
    kb = build(ONTOLOGY, " ".join(f"{name} {{ {text} }}" for name, text in GRAPHS.items()), union_default_graph=True)
    for query in QUERIES:
        assert answers(kb, query) == answers(merged, query), query
    assert answers(kb, "SELECT * { GRAPH ?g { ?x a :Pet } FILTER(?g IN (:g, :h)) }") == ["g rex"]
    assert answers(kb, "SELECT * FROM :h { ?x :in ?y }") == ["c d"]
