import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest
import rdflib
from rdflib import RDF, RDFS, Literal
from rdflib.plugins.sparql import CUSTOM_EVALS, prepareQuery
from rdflib.plugins.sparql.operators import register_custom_function, unregister_custom_function
from rdflib.plugins.sparql.sparql import SPARQLError

import omq
from omq.plugins import processor
from tests.support.small_queries import PROLOGUE

X = rdflib.Namespace("urn:x:")
AXIOMS = ":Pilot rdfs:subClassOf :Person, [ a owl:Restriction ; owl:onProperty :flies ; owl:someValuesFrom :Plane ] ."
FACTS = ":ann a :Pilot ; :age 30 . :bob a :Person ; :age 40 . :cy a :Cadet ."
PERSONS = "SELECT ?x { ?x a :Person }"
CADETS_TOO = ":Cadet rdfs:subClassOf :Person ."


def graph_of(text, graph=None):
    graph = rdflib.Graph() if graph is None else graph
    graph.parse(data=PROLOGUE + text, format="trig" if graph.context_aware else "turtle")
    return graph


def names(graph, query=PERSONS, **options):
    query = PROLOGUE + query if isinstance(query, str) else query
    return sorted(row[0].removeprefix(X) for row in graph.query(query, processor="omq", **options))


@pytest.fixture
def graph():
    return graph_of(AXIOMS + FACTS)


def test_one_argument_brings_reasoning(graph):
    assert names(graph) == ["ann", "bob"]
    assert names(graph, "SELECT ?x { ?x :flies [ a :Plane ] }") == ["ann"]
    assert names(graph, "SELECT ?x { ?x :flies [] }", semantics="w3c") == []
    assert names(graph, semantics="none") == ["bob"]


def test_every_query_form(graph):
    assert graph.query("ASK { :ann a :Person }", processor="omq").askAnswer is True
    assert not graph.query("ASK { :cy a :Person }", processor="omq")
    made = graph.query("CONSTRUCT WHERE { ?x a :Person }", processor="omq").graph
    assert set(made.subjects()) == {X.ann, X.bob}
    assert (X.ann, RDF.type, X.Person) in graph.query("DESCRIBE :ann", processor="omq").graph
    selected = graph.query(PERSONS + " ORDER BY ?x", processor="omq")
    assert selected.serialize(format="csv") == b"x\r\nurn:x:ann\r\nurn:x:bob\r\n"


def test_bindings_prefixes_base_and_prepared_queries(graph):
    assert names(graph, "SELECT ?x { ?x a ?c }", initBindings={"c": X.Person}) == ["ann", "bob"]
    assert names(graph, "SELECT ?x { ?x a :Person ; :age ?n FILTER(?n < ?m) }", initBindings={"m": Literal(35)}) == [
        "ann"
    ]
    assert names(graph, "SELECT ?x { ?x a my:Person }", initNs={"my": X}) == ["ann", "bob"]
    assert names(graph, "SELECT (<b> AS ?x) {}", base="http://example.org/a") == ["http://example.org/b"]
    prepared = prepareQuery("SELECT ?x { ?x a my:Person }", initNs={"my": X})
    assert names(graph, prepared) == ["ann", "bob"]
    assert names(graph, prepared, initBindings={rdflib.Variable("x"): X.ann}) == ["ann"]


@pytest.mark.parametrize("raw", [False, True])
def test_registered_functions(graph, raw):
    def is_young(age):
        if age.value > 35:
            raise SPARQLError
        return Literal(True)

    register_custom_function(X.young, (lambda call, context: is_young(*call.expr)) if raw else is_young, raw=raw)
    try:
        assert names(graph, "SELECT ?x { ?x a :Person ; :age ?n FILTER(:young(?n)) }") == ["ann"]
    finally:
        unregister_custom_function(X.young)


def test_changes_to_data_and_axioms_show(graph):
    assert names(graph) == ["ann", "bob"]
    graph_of(CADETS_TOO, graph)
    assert names(graph) == ["ann", "bob", "cy"]
    graph.remove((X.Pilot, RDFS.subClassOf, X.Person))
    graph.add((X.di, RDF.type, X.Cadet))
    assert names(graph) == ["bob", "cy", "di"]


def test_changes_to_an_ontology_graph_show():
    data, ontology = graph_of(FACTS), graph_of(AXIOMS)
    assert names(data, ontology=ontology) == ["ann", "bob"]
    ontology.remove((X.Pilot, RDFS.subClassOf, X.Person))
    graph_of(CADETS_TOO, ontology)
    assert names(data, ontology=ontology) == ["bob", "cy"]
    assert names(data) == ["bob"]


def test_changes_to_an_ontology_file_and_its_imports_show(tmp_path):
    data, main, imported = graph_of(FACTS), tmp_path / "main.ttl", tmp_path / "imported.ttl"
    main.write_text(PROLOGUE + AXIOMS)
    assert names(data, ontology=main) == ["ann", "bob"]
    main.write_text(PROLOGUE + "<> a owl:Ontology ; owl:imports <imported.ttl> .")
    imported.write_text(PROLOGUE + CADETS_TOO)
    assert names(data, ontology=main) == ["bob", "cy"]
    imported.write_text(PROLOGUE + AXIOMS + CADETS_TOO)
    assert names(data, ontology=main) == ["ann", "bob", "cy"]


def test_changes_to_an_owlready2_ontology_show():
    import owlready2

    data, ontology = graph_of("<urn:x#ann> a <urn:x#Pilot> ."), owlready2.World().get_ontology("urn:x#")
    with ontology:
        person = type("Person", (owlready2.Thing,), {})
    assert names(data, "SELECT ?x { ?x a <urn:x#Person> }", ontology=ontology) == []
    with ontology:
        type("Pilot", (person,), {})
    assert names(data, "SELECT ?x { ?x a <urn:x#Person> }", ontology=ontology) == ["urn:x#ann"]


def test_an_ontology_is_compiled_once(monkeypatch):
    made = []
    monkeypatch.setattr(processor, "KnowledgeBase", lambda *a, **k: made.append(a) or omq.KnowledgeBase(*a, **k))
    data, ontology = graph_of(FACTS), graph_of(AXIOMS)
    assert [names(data, ontology=ontology) for _ in range(3)] == [["ann", "bob"]] * 3
    assert len(made) == 1


def test_graphs_with_one_identifier_stay_apart_and_none_is_kept_alive():
    first, second = (graph_of(text, rdflib.Graph(identifier=X.g)) for text in (AXIOMS + FACTS, FACTS))
    assert (names(first), names(second)) == (["ann", "bob"], ["bob"])
    reference = weakref.ref(first)
    del first
    gc.collect()
    assert reference() is None


def test_nothing_else_changes(graph):
    other = graph_of(FACTS)
    text = "SELECT * { ?x :age ?n BIND(?n + 1 AS ?m) FILTER EXISTS { ?x a :Person } }"

    def state():
        return list(other.query(text)), set(graph), dict(CUSTOM_EVALS), rdflib.NORMALIZE_LITERALS

    before = state()
    assert len(graph.query(text, processor="omq")) == 2
    assert state() == before


@pytest.mark.parametrize("store", ["Memory", "Oxigraph"])
def test_datasets_reason_in_each_graph(store):
    dataset = graph_of(AXIOMS + ":g { :ann a :Pilot } :h { :ann a :Person . :bob a :Pilot }", rdflib.Dataset(store))
    options = {"use_store_provided": False}
    assert names(dataset, **options) == []
    assert names(dataset, "SELECT ?g { GRAPH ?g { :ann a :Person } }", **options) == ["g", "h"]
    assert names(dataset, "SELECT ?x FROM :g { ?x a :Person }", **options) == ["ann"]
    dataset.default_union = True
    assert names(dataset, **options) == ["ann", "bob"]


def test_threads_share_a_graph(graph):
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: names(graph), range(16))) == [["ann", "bob"]] * 16


def test_bad_input_is_an_omq_error(graph, tmp_path):
    with pytest.raises(omq.InputError, match="query:1:"):
        graph.query("SELECT ?x {", processor="omq")
    with pytest.raises(omq.InputError, match=r"missing\.owl"):
        names(graph, ontology=tmp_path / "missing.owl")
    with pytest.raises(omq.InputError, match="semantics"):
        names(graph, semantics="rdfs")
    with pytest.raises(omq.InputError, match="prepareQuery"):
        names(graph, object())
