import pytest
import rdflib
from rdflib import RDF, RDFS, Literal

import omq
from tests.support.small_queries import PROLOGUE

X = rdflib.Namespace("urn:x:")
DATA = f"""{PROLOGUE}
:Pilot rdfs:subClassOf :Person . :flies rdfs:domain :Pilot ; owl:inverseOf :flownBy .
:ann :flies _:plane ; :age 0 . :bob a :Person .
:g {{ :cy a :Pilot . :bob a :Person }}
"""


@pytest.fixture(params=["rdflib", "file"])
def knowledge_base(request, tmp_path):
    path = tmp_path / "data.trig"
    path.write_text(DATA)
    data = path
    if request.param == "rdflib":
        data = rdflib.Dataset()
        data.parse(path)
    with omq.KnowledgeBase(data=data) as knowledge_base:
        yield knowledge_base


@pytest.fixture
def graph(knowledge_base):
    return rdflib.Graph(store=omq.ReasoningStore(knowledge_base))


def test_look_ups_see_entailed_triples(graph):
    assert sorted(graph.subjects(RDF.type, X.Person)) == [X.ann, X.bob]
    assert sorted(graph.objects(X.ann, RDF.type)) == [X.Person, X.Pilot]
    assert (X.ann, RDF.type, X.Pilot) in graph
    assert (X.bob, RDF.type, X.Pilot) not in graph
    assert list(graph.subjects(X.age, Literal(0))) == [X.ann]
    assert list(graph.predicates(graph.value(X.ann, X.flies), X.ann)) == [X.flownBy]
    assert list(graph.objects(X.ann, X.flies / X.flownBy)) == [X.ann]
    assert list(graph.triples((Literal(0), None, None))) == []


def test_every_pattern_agrees_with_the_whole(graph):
    whole = list(graph)
    assert len(whole) == len(set(whole)) == len(graph)
    listed_only_when_named = (RDFS.domain, rdflib.OWL.inverseOf)
    for triple in (triple for triple in whole if triple[1] not in listed_only_when_named):
        for mask in range(1, 8):
            pattern = tuple(term if mask >> place & 1 else None for place, term in enumerate(triple))
            expected = [t for t in whole if all(x is None or x == y for x, y in zip(pattern, t, strict=True))]
            assert sorted(graph.triples(pattern)) == sorted(expected)


def test_queries_go_to_the_knowledge_base(graph):
    graph.bind("my", X)
    result = graph.query("SELECT ?x { ?x a ?c FILTER(?x != my:bob) }", initBindings={"c": X.Person})
    assert result.to_arrow().to_pydict() == {"x": ["urn:x:ann"]}
    with pytest.raises(omq.InputError, match="semantics"):
        graph.query("ASK {}", semantics="none")


def test_datasets(knowledge_base):
    dataset = rdflib.Dataset(store=omq.ReasoningStore(knowledge_base))
    assert {graph.identifier for graph in dataset.graphs()} == {X.g, rdflib.graph.DATASET_DEFAULT_GRAPH_ID}
    assert sorted(dataset.subjects(RDF.type, X.Person)) == [X.ann, X.bob]
    assert sorted(dataset.graph(X.g).subjects(RDF.type, X.Person)) == [X.bob, X.cy]
    assert len(dataset.graph(X.g)) == len(set(dataset.graph(X.g))) > 2
    assert len(dataset.graph(X.unknown)) == 0
    assert [quad[3] for quad in dataset.quads((X.cy, RDF.type, X.Person, None))] == [X.g]
    assert [row.x for row in dataset.graph(X.g).query("SELECT ?x { ?x a <urn:x:Pilot> }")] == [X.cy]
    assert [row.g for row in dataset.query("SELECT ?g { GRAPH ?g { <urn:x:cy> a <urn:x:Person> } }")] == [X.g]
    dataset.default_union = True
    assert sorted(dataset.subjects(RDF.type, X.Person)) == [X.ann, X.bob, X.cy]
    with pytest.raises(omq.UnsupportedError, match="union"):
        dataset.query("ASK {}")


def test_it_is_read_only(graph):
    triple = (X.a, X.b, X.c)
    for change in (lambda: graph.add(triple), lambda: graph.remove(triple), lambda: graph.update("CLEAR ALL")):
        with pytest.raises(omq.UnsupportedError, match="read-only"):
            change()


def test_closing_leaves_the_knowledge_base_open(graph, knowledge_base):
    graph.close()
    assert knowledge_base.query("ASK { ?s ?p ?o }")


def test_changes_to_the_data_show():
    data = rdflib.Graph().add((X.ann, RDF.type, X.Pilot))
    graph = rdflib.Graph(store=omq.ReasoningStore(omq.KnowledgeBase(data=data)))
    assert (X.ann, RDF.type, X.Person) not in graph
    data.add((X.Pilot, RDFS.subClassOf, X.Person))
    assert (X.ann, RDF.type, X.Person) in graph


def test_it_opens_by_its_plugin_name_with_the_datas_prefixes(tmp_path):
    graph = rdflib.Graph("omq")
    with pytest.raises(omq.InputError, match="no data"):
        len(graph)
    (tmp_path / "data.trig").write_text(DATA)
    graph.open(str(tmp_path / "data.trig"))
    assert ":ann a :Person" in graph.serialize(format="turtle")
    graph.close()
