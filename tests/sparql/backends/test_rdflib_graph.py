import pytest
import rdflib
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID, ReadOnlyGraphAggregate

from omq.output.result import to_rdflib_result
from owl2rules.base.errors import BackendError
from owl2rules.rdf.rdflib_terms import to_rdflib
from owl2rules.rdf.terms import IRI
from sparql.backend import Run
from sparql.backends.rdflib_graph import RdflibBackend
from sparql.evaluation import evaluate
from tests.support.corpus import needs_corpus
from tests.support.small_queries import PROLOGUE, answer, quads, query
from tests.support.w3c_evaluation import check_evaluation
from tests.support.w3c_manifests import evaluation_tests

X = rdflib.Namespace("urn:x:")


def filled(dataset, data):
    for *triple, name in data:
        dataset.add((*map(to_rdflib, triple), *([to_rdflib(name)] if name else [])))
    return dataset


def graph_of(*values):
    graph = rdflib.Graph()
    for value in values:
        graph.add((X.a, X.p, value))
    return graph


@needs_corpus
@pytest.mark.parametrize("test", evaluation_tests(), ids=lambda test: test.id)
def test_w3c(test):
    check_evaluation(test, lambda data: RdflibBackend(filled(rdflib.Dataset(), data)))


@pytest.mark.parametrize(
    ("stored", "written"),
    [
        (rdflib.Literal("a"), "'a'^^xsd:string"),
        (rdflib.Literal("a", datatype=rdflib.XSD.string), "'a'"),
        (rdflib.Literal("a", lang="en-GB"), "'a'@EN-gb"),
        (rdflib.Literal("+1", datatype=rdflib.XSD.int, normalize=False), "'+1'^^xsd:int"),
        (rdflib.Literal(""), "''"),
        (rdflib.Literal(False), "false"),
    ],
)
def test_a_literal_matches_and_comes_back_as_it_is_stored(stored, written):
    result = evaluate(query(f"SELECT ?o {{ ?s :p {written}, ?o }}"), RdflibBackend(graph_of(stored)), Run())
    [(found,)] = to_rdflib_result(result)
    assert found.n3() == stored.n3()


def test_both_spellings_of_a_string_are_one_triple():
    backend = RdflibBackend(graph_of(rdflib.Literal("a"), rdflib.Literal("a", datatype=rdflib.XSD.string)))
    assert answer("SELECT ?o { ?s :p ?o }", backend) == ['"a"']
    assert answer("SELECT ?s { ?s :p 'a' }", backend) == [":a"]


@pytest.mark.parametrize("literal", ["'2020-01-01T00:00:00Z'^^xsd:dateTime", "1.50E0", "'1'^^xsd:boolean", "007"])
def test_a_literal_that_rdflib_respelled_is_found_as_it_was_written(literal):
    graph = rdflib.Graph().parse(data=f"{PROLOGUE} :a :p {literal} .", format="turtle")
    assert answer(f"SELECT ?s {{ ?s :p {literal} }}", RdflibBackend(graph)) == [":a"]


def test_infinities_that_rdflib_respelled_are_numbers():
    graph = rdflib.Graph().parse(data=f"{PROLOGUE} :a :p 'INF'^^xsd:double . :b :p 1.50E0 .", format="turtle")
    backend = RdflibBackend(graph.add((X.c, X.p, rdflib.Literal(float("-inf")))))
    assert answer("SELECT ?s { ?s :p ?o FILTER(?o > 2) }", backend) == [":a"]
    assert answer("SELECT ?s { ?s :p ?o FILTER(?o < 0) }", backend) == [":c"]
    assert answer("SELECT ?s { ?s :p 'INF'^^xsd:double }", backend) == [":a"]
    assert answer("SELECT ?s { ?s :p 1.50E0 }", backend) == [":b"]
    [(found,)] = to_rdflib_result(evaluate(query("SELECT ?o { :a :p ?o }"), backend, Run()))
    assert found == graph.value(X.a, X.p)


@pytest.mark.parametrize("store", ["Memory", "Oxigraph"])
@pytest.mark.parametrize(("union", "expected"), [(False, [":d"]), (True, [":both", ":d"])])
def test_the_default_graph_of_a_dataset(store, union, expected):
    data = quads(":a :p :d . :g { :a :p :both ; :q :b } :h { :a :p :both }")
    backend = RdflibBackend(filled(rdflib.Dataset(store, default_union=union), data))
    assert sorted(answer("SELECT ?o { :a :p ?o }", backend)) == expected
    assert sorted(answer("SELECT ?g { GRAPH ?g { ?s :p ?o } }", backend)) == [":g", ":h"]
    assert answer("ASK { 'literal' ?p ?o }", backend) is False
    assert (backend.has_property(IRI("urn:x:q")), backend.has_property(IRI("urn:x:r"))) == (True, False)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_other_kinds_of_graph():
    conjunctive = filled(rdflib.ConjunctiveGraph(), quads(":a :p :b . :g { :a :p :c }"))
    aggregate = ReadOnlyGraphAggregate([graph_of(X.b), graph_of(X.b, X.c)])
    simple = filled(rdflib.Graph("SimpleMemory"), quads(":a :p :b, :c ."))
    for graph in (conjunctive, aggregate, simple):
        assert sorted(answer("SELECT ?o { :a :p ?o }", RdflibBackend(graph))) == [":b", ":c"]


def test_one_graph_of_a_dataset_shows_only_its_own_triples():
    dataset = filled(rdflib.Dataset(), quads(":a :p :b . :g { :a :p :c }"))
    text = "SELECT ?o { { :a :p ?o } UNION { GRAPH ?g { :a :p ?o } } }"
    assert answer(text, RdflibBackend(dataset.graph(X.g))) == [":c"]
    assert answer(text, RdflibBackend(dataset.graph(DATASET_DEFAULT_GRAPH_ID))) == [":b"]


def test_a_failing_store_is_a_back_end_error():
    class Failing(rdflib.store.Store):
        def triples(self, pattern, context=None):
            raise OSError("the disk is gone")

    with pytest.raises(BackendError, match="the disk is gone"):
        answer("ASK { ?s ?p ?o }", RdflibBackend(rdflib.Graph(Failing())))
