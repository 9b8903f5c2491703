import datetime
import io
import pickle
from decimal import Decimal

import numpy
import pyoxigraph as ox
import pytest
import rdflib
from rdflib.plugins.sparql import prepareQuery
from rdflib.plugins.sparql.processor import SPARQLResult

import omq

EX = rdflib.Namespace("http://example.org/")
DATA = """@prefix ex: <http://example.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
    ex:Cat <http://www.w3.org/2000/01/rdf-schema#subClassOf> ex:Animal .
    ex:tom a ex:Cat ; <http://xmlns.com/foaf/0.1/name> "Tom" ; ex:has 6, 1.5, true, "2001-02-03"^^xsd:date, ex:bed ."""


@pytest.fixture(scope="module")
def kb():
    return omq.KnowledgeBase(data=io.StringIO(DATA))


def test_a_prepared_query_and_rdflibs_spellings(kb):
    query = prepareQuery("SELECT ?x { ?x a e:Animal ; e:has ?v }", initNs={"e": EX})
    assert list(kb.query(query, initBindings={"v": EX.bed})) == [(EX.tom,)]
    assert kb.query("ASK { e:tom a e:Animal }", initNs={"e": EX})
    assert kb.explain(query, {"x": EX.tom}).holds and "Cat" in kb.rewrite(query)


@pytest.mark.parametrize(
    "value", [6, numpy.int64(6), Decimal("1.5"), True, datetime.date(2001, 2, 3), "Tom", ox.NamedNode(EX.bed)]
)
def test_plain_values_as_bindings(kb, value):
    assert list(kb.query("SELECT ?x { ?x ex:has|foaf:name ?v }", init_bindings={"v": value})) == [(EX.tom,)]


def test_what_is_no_value_is_refused(kb):
    assert kb.query("ASK { FILTER(?v > 1e300) }", init_bindings={"v": float("inf")})
    with pytest.raises(omq.InputError, match=r"\?v cannot be bound to a list"):
        kb.query("ASK {}", init_bindings={"v": [1]})


def test_rdflibs_prefixes_yield_to_declared_ones():
    kb = omq.KnowledgeBase(io.StringIO("@prefix schema: <http://schema.org/> . schema:a a schema:B ."))
    assert kb.query("ASK { ?x a schema:B }")
    graph = rdflib.Graph().parse(data=DATA)
    assert len(graph.query("SELECT ?n { e:tom foaf:name ?n }", initNs={"e": EX}, processor="omq")) == 1
    assert omq.KnowledgeBase(data=graph).query("ASK { ex:tom foaf:name 'Tom' }")


def test_a_result_pickles_and_a_knowledge_base_says_that_it_does_not(kb):
    assert list(pickle.loads(pickle.dumps(kb.query("SELECT ?x { ?x a ex:Animal }")))) == [(EX.tom,)]
    with pytest.raises(TypeError, match="one in each process") as caught:
        pickle.dumps(kb)
    assert isinstance(caught.value, omq.OmqError)


def test_the_processors_result_is_rdflibs_and_converts_to_pandas():
    graph, query = rdflib.Graph().parse(data=DATA), "SELECT ?x { { ?x a ex:Cat } UNION {} }"
    ours, plain = graph.query(query, processor="omq"), graph.query(query)
    assert isinstance(ours, SPARQLResult) and type(plain) is SPARQLResult
    assert (len(ours), list(ours)) == (len(plain), list(plain))
    assert list(ours.to_pandas()["x"].dropna()) == [str(EX.tom)]


def test_the_store_takes_the_placeholders_that_pyshacl_binds(kb):
    query = "SELECT ?a ?b { OPTIONAL { ?a a/rdfs:subClassOf* $class } OPTIONAL { ?b $property ?o } }"
    entailed = rdflib.Graph(omq.ReasoningStore(kb))
    assert set(entailed.query(query, initBindings={"class": EX.Cat, "property": "UNDEF"})) == {(EX.tom, None)}
