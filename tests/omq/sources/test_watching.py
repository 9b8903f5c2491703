import copy
import gc
import io
import pickle
import random

import owlready2
import pyoxigraph as ox
import pytest
import rdflib
from rdflib import OWL, RDF, RDFS

import omq
from omq.session import axioms
from tests.support.knowledge_bases import answers

EX = rdflib.Namespace("http://example.org/")
ANIMALS = f"SELECT ?x {{ ?x a <{EX.Animal}> }}"
AXIOM, FACT = (EX.Cat, RDFS.subClassOf, EX.Animal), (EX.tom, RDF.type, EX.Cat)


def graph_of(*triples, store="default"):
    graph = rdflib.Graph(store)
    graph += triples
    return graph


def count(kb):
    return len(kb.query(ANIMALS))


@pytest.mark.parametrize("store", ["default", "SimpleMemory", "Oxigraph"])
@pytest.mark.parametrize("data", ["graph", "file", "none", "the same"])
def test_edits_of_an_ontology_graph_show(store, data):
    ontology = graph_of(*[FACT] * (data in ("none", "the same")), store=store)
    sources = {"graph": graph_of(FACT), "file": io.StringIO(graph_of(FACT).serialize()), "the same": ontology}
    kb, rex = omq.KnowledgeBase(ontology, sources.get(data)), (EX.rex, RDF.type, EX.Animal)
    counts = [count(kb)]
    for edit, triple in ((ontology.add, AXIOM), (ontology.add, rex), (ontology.remove, AXIOM), (ontology.remove, rex)):
        edit(triple)
        counts.append(count(kb))
    assert counts == [0, 1, 2, 1, 0]


def test_edits_of_other_libraries_ontologies_show_and_files_are_not_read_again(tmp_path):
    (file := tmp_path / "a.ttl").write_text(graph_of(FACT).serialize())
    store, owlready = ox.Store(), owlready2.World().get_ontology(str(EX))
    kb = omq.KnowledgeBase([file, store, owlready])
    file.unlink()
    store.add(ox.Quad(*map(ox.NamedNode, AXIOM)))
    assert count(kb) == 1
    with owlready:
        rex = type("Animal", (owlready2.Thing,), {})("rex")
    assert count(kb) == 2
    owlready2.destroy_entity(rex)
    assert count(kb) == 1


def test_the_axioms_are_read_again_only_after_an_edit_that_may_touch_them(monkeypatch):
    readings, read = [], axioms.axioms_in
    monkeypatch.setattr(axioms, "axioms_in", lambda *arguments: readings.append(1) or read(*arguments))
    graph = graph_of(AXIOM)
    entailed = rdflib.Graph(omq.ReasoningStore(omq.KnowledgeBase(data=graph)))
    assert entailed.value(None, RDF.type, EX.Animal) is None
    graph.add(FACT)
    assert (entailed.value(None, RDF.type, EX.Animal), len(readings)) == (EX.tom, 1)
    graph.remove(AXIOM).add((EX.rex, RDF.type, EX.Cat))  # the size is as it was
    assert (entailed.value(None, RDF.type, EX.Animal), len(readings)) == (None, 2)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("seed", range(4))
def test_a_watched_dataset_answers_as_a_fresh_one(seed):
    chance, dataset, some = random.Random(seed), rdflib.Dataset(), rdflib.BNode()
    graphs = [dataset.default_graph, dataset.graph(EX.g)]
    triples = [AXIOM, FACT, (EX.rex, RDF.type, some), (EX.tom, EX.p, EX.rex), (EX.p, RDF.type, OWL.SymmetricProperty)]
    dataset += [(*t, graphs[0]) for t in ((some, OWL.onProperty, EX.p), (some, OWL.hasValue, EX.bo))]
    query, kb = "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }", omq.KnowledgeBase(data=dataset)
    for _ in range(8):
        for _ in range(chance.randint(1, 3)):
            graph = chance.choice(graphs)
            chance.choice((graph.add, graph.add, graph.remove))(chance.choice(triples))
        with omq.KnowledgeBase(data=dataset) as fresh:
            assert answers(kb, query) == answers(fresh, query)


def test_watching_leaves_nothing_in_the_graph():
    graph = graph_of(AXIOM)
    dispatcher = graph.store.dispatcher
    first, second = omq.KnowledgeBase(data=graph), omq.KnowledgeBase(graph)
    assert b"omq" not in pickle.dumps(graph) and type(copy.deepcopy(graph).store.dispatcher) is type(dispatcher)
    first.close()
    graph.add(FACT)
    assert count(second) == 1
    del second
    gc.collect()
    assert graph.store.dispatcher is dispatcher and dispatcher.get_map() is None
