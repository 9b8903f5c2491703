import re
from concurrent.futures import ThreadPoolExecutor

import owlready2
import pyoxigraph
import pytest
import rdflib

import omq
from tests.support.corpus import ROOT
from tests.support.knowledge_bases import ENDPOINTS, RDF_BACKENDS, SQL_BACKENDS, answers, rows_and_warnings
from tests.support.random_owl import PREFIXES

UNIVERSITY = ROOT / "datasets" / "university"
ONTOLOGY, DATA = UNIVERSITY / "university.ttl", UNIVERSITY / "data.ttl"
STAFF = "SELECT ?x { ?x a <http://example.org/university#Staff> }"


def test_the_public_names():
    assert all(hasattr(omq, name) for name in omq.__all__)
    assert all(issubclass(getattr(omq, name), omq.OmqError) for name in omq.__all__ if name.endswith("Error"))


def test_paths_may_come_from_a_glob():
    knowledge = omq.KnowledgeBase(UNIVERSITY.glob("univ*.ttl"), UNIVERSITY.glob("data*.ttl"))
    assert answers(knowledge, STAFF) == ["staff1", "staff2", "staff3"]


def test_an_ontology_in_each_form(tmp_path):
    graph = rdflib.Graph().parse(ONTOLOGY)
    graph.serialize(xml := tmp_path / "university.owl", format="xml")
    for ontology in (str(ONTOLOGY), [ONTOLOGY], graph, owlready2.World().get_ontology(xml.as_uri()).load()):
        assert answers(omq.KnowledgeBase(ontology, DATA), STAFF) == ["staff1", "staff2", "staff3"]


@pytest.mark.parametrize("kind", [rdflib.Graph, pyoxigraph.Store])
def test_changes_to_data_and_axioms_are_seen(kind):
    data = kind()
    kb, query = omq.KnowledgeBase(data=data), "SELECT ?x { ?x a <http://example.org/A> }"
    seen = [answers(kb, query)]
    for added in (":a a :A . :b a :B .", ":B rdfs:subClassOf :A . :p rdfs:range :B .", ":x :p :c .", ":x :p 1 ."):
        if kind is rdflib.Graph:
            data.parse(data=PREFIXES + added)
        else:
            data.load(PREFIXES + added, pyoxigraph.RdfFormat.TURTLE)
        seen.append(answers(kb, query))
    assert seen == [[], ["a"], ["a", "b"], ["a", "b", "c"], ["a", "b", "c"]]
    assert len(data) == 6


@pytest.mark.parametrize("build", SQL_BACKENDS, indirect=True)
@pytest.mark.parametrize("axiom", [":B rdfs:subClassOf :A", ":p rdf:type owl:TransitiveProperty"])
@pytest.mark.filterwarnings("error::omq.OmqWarning")
def test_axioms_that_a_mapping_gives_are_reported(build, axiom):
    with pytest.warns(omq.OmqWarning, match=f"the mapping gives axioms, such as {axiom},"):
        assert answers(build(":A a owl:Class .", f"{axiom} . :b a :B ."), "ASK { ?x a :A }") is False
    with pytest.raises(omq.IncompleteError):
        build(None, f":g {{ {axiom} }}", strict=True)
    assert answers(build(":A a owl:Class .", f"{axiom} .", semantics="none"), f"ASK {{ {axiom} }}")


@pytest.mark.parametrize("build", ["sqlite"], indirect=True)
def test_a_mapping_may_give_declarations_and_repeat_the_ontology(build):
    kb = build(":B rdfs:subClassOf :A .", ":B a owl:Class ; rdfs:subClassOf :A . :b a :B .", strict=True)
    assert answers(kb, "SELECT ?x { ?x a :A }") == ["b"]


@pytest.mark.parametrize("build", [*RDF_BACKENDS, *ENDPOINTS], indirect=True)
def test_axioms_among_the_data(build):
    kb = build(
        None,
        """:B rdfs:subClassOf [ owl:intersectionOf (
            :A [ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :C ] ) ] .
        :b a :B . :c a [ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :C ] .""",
    )
    assert answers(kb, "PREFIX : <http://example.org/> SELECT ?x { ?x :p [ a :C ] }") == ["b", "c"]


def test_one_file_as_ontology_and_data(tmp_path):
    (path := tmp_path / "all.ttl").write_text(PREFIXES + ":B rdfs:subClassOf :A . [] a :B .")
    assert answers(omq.KnowledgeBase(path, path), "SELECT ?x { ?x a :A }") == ["_"]


@pytest.mark.parametrize("engine", ["oxigraph", "duckdb"])
def test_threads_share_one_knowledge_base(engine):
    queries = [f"SELECT ?x {{ ?x a :{name} }} LIMIT {n + 9}" for name in ("Staff", "Unit", "Person") for n in range(12)]
    with omq.KnowledgeBase(ONTOLOGY, DATA, engine=engine) as kb, ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda query: len(kb.query(query)), queries)) == [3] * 24 + [6] * 12
    with pytest.raises(omq.OmqError, match="closed"):
        kb.query(STAFF)


def test_a_warning_points_at_the_caller_and_strict_raises():
    with pytest.warns(omq.OmqWarning) as caught:
        omq.KnowledgeBase(ONTOLOGY, profile="ql")
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(omq.IncompleteError):
        omq.KnowledgeBase(ONTOLOGY, profile="ql", strict=True)


@pytest.mark.parametrize(
    ("ontology", "named"),
    [
        (":p a owl:FunctionalProperty .", "FunctionalObjectProperty(:p)"),
        (":a owl:sameAs :b .", "owl:sameAs"),
        (
            ":p a owl:TransitiveProperty ."
            ":A rdfs:subClassOf [ a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :B ] .",
            "TransitiveObjectProperty(:p)",
        ),
    ],
)
def test_sparql_text_names_the_axioms_that_only_a_query_can_use(build_in_memory, ontology, named):
    kb = build_in_memory(ontology + ":p a owl:ObjectProperty .", ":a a :A ; :p :b, :c .")
    query = "SELECT ?x { ?x :p [ a :B ] }"
    assert not rows_and_warnings(kb, query)[1]
    with pytest.warns(omq.OmqWarning, match=re.escape(named)):
        kb.rewrite(query, to="sparql")


@pytest.mark.parametrize(
    "options",
    [{"semantics": "rdfs"}, {"profile": "el"}, {"engine": "jena"}, {"timeout": 0}, {"data": 5}, {"ontology": 5}],
)
def test_a_wrong_argument(options):
    with pytest.raises(omq.InputError):
        omq.KnowledgeBase(**options)


def test_data_imports_its_ontology(tmp_path):
    (data := tmp_path / "data.ttl").write_text(
        PREFIXES + "<urn:data> a owl:Ontology ; owl:imports <urn:terms> . :x a :K ."
    )
    with pytest.warns(omq.OmqWarning, match="urn:terms"):
        assert answers(omq.KnowledgeBase(data=data), "SELECT ?x { ?x a :L }") == []
    (terms := tmp_path / "terms.ttl").write_text(
        PREFIXES + "<urn:terms> a owl:Ontology . :K rdfs:subClassOf :L . :y a :K ."
    )
    for given in ({"data": data}, {"data": [data, terms]}, {"ontology": terms, "data": rdflib.Graph().parse(data)}):
        assert answers(omq.KnowledgeBase(**given, strict=True), "SELECT ?x { ?x a :L }") == ["x", "y"]


def test_strict_refuses_only_while_the_data_holds_an_unused_axiom():
    graph = rdflib.Graph().parse(data=PREFIXES + ":a :p :b .")
    kb, axiom = (
        omq.KnowledgeBase(data=graph, strict=True, profile="ql"),
        (rdflib.RDFS.label, rdflib.RDF.type, rdflib.OWL.FunctionalProperty),
    )
    graph.add(axiom)
    for _ in range(2):
        with pytest.raises(omq.IncompleteError):
            kb.query("ASK {}")
    graph.remove(axiom)
    assert kb.query("ASK {}").askAnswer
