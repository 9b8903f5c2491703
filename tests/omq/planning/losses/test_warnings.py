"""A query warns if an unused axiom may cost it answers on this data, and not otherwise."""

import warnings

import pytest
import rdflib

import omq
from owl2rules.ontology.loading import build_ontology, read_documents
from tests.support.corpus import CORPUS, needs_corpus
from tests.support.knowledge_bases import rows_and_warnings
from tests.support.random_owl import PREFIXES

pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")

UNION = ":A rdfs:subClassOf [ owl:unionOf (:B :C) ] . "
EXCLUDED = UNION + ":C owl:disjointWith :D . "
AT_MOST_TWO = ":A rdfs:subClassOf [ owl:onProperty :p ; owl:maxCardinality 2 ] . :p a owl:ObjectProperty . "
ONE_EACH = ":f a owl:FunctionalProperty ; rdfs:subPropertyOf :p . :m a owl:FunctionalProperty ; rdfs:subPropertyOf :p ."
SOME_A = ":E rdfs:subClassOf [ owl:onProperty :p ; owl:someValuesFrom :A ] . "
SOME_F = ":A rdfs:subClassOf [ owl:onProperty :f ; owl:someValuesFrom :E ] . "
AGES = """:age a owl:DatatypeProperty ; rdfs:range xsd:integer .
:A rdfs:subClassOf [ owl:onProperty :age ; owl:cardinality 1 ] .""" + "".join(
    f"""[ owl:onProperty :age ; owl:someValuesFrom
    [ owl:onDatatype xsd:integer ; owl:withRestrictions ([ {facet} 18 ]) ] ] rdfs:subClassOf :B ."""
    for facet in ("xsd:minInclusive", "xsd:maxExclusive")
)
B = "SELECT ?x { ?x a :B }"

CASES = {
    "the other member is ruled out": (EXCLUDED, ":i a :A, :D .", B, True),
    "the other member leads nowhere": (UNION, ":i a :A, :D .", B, False),
    "the data cannot rule the other member out": (EXCLUDED, ":i a :A .", B, False),
    "the body never holds": (EXCLUDED, ":i a :D .", B, False),
    "the data satisfies the axiom already": (EXCLUDED, ":i a :A, :C . :j a :D .", B, False),
    "no member reaches the query": (EXCLUDED, ":i a :A, :D .", "SELECT ?x { ?x a :D }", False),
    "the members give only what was known": (
        EXCLUDED + ":B rdfs:subClassOf :A .",
        ":i a :A, :D .",
        "SELECT ?x { ?x a :A }",
        False,
    ),
    "each member reaches one branch": (UNION, ":i a :A .", "SELECT ?x { ?x a ?c }", True),
    "only an unnamed individual is concerned": (EXCLUDED + SOME_A + ":A rdfs:subClassOf :D .", ":i a :E .", B, False),
    "the query can see it": (
        EXCLUDED + SOME_A + ":A rdfs:subClassOf :D .",
        ":i a :E .",
        "SELECT ?x { ?x :p [ a :B ] }",
        True,
    ),
    "equality names it": (
        EXCLUDED + SOME_A + ":p a owl:FunctionalProperty .",
        ":i a :E ; :p :j . :j a :D .",
        B,
        True,
    ),
    "one axiom feeds another that the data satisfies": (
        EXCLUDED + ":E rdfs:subClassOf [ owl:unionOf (:A :C) ] .",
        ":i a :E, :D .",
        B,
        True,
    ),
    "a maximum is passed": (AT_MOST_TWO, ":i a :A ; :p :j, :k, :l . :j a :B . :k a :B .", B, True),
    "a maximum is kept": (AT_MOST_TWO, ":i a :A ; :p :j, :k . :j a :B .", B, False),
    "functional properties keep it": (AT_MOST_TWO + ONE_EACH + SOME_F, ":i a :A ; :f :j ; :m :k . :j a :B .", B, False),
    "an unnamed value passes it": (AT_MOST_TWO + ONE_EACH + SOME_F, ":i a :A ; :p :j, :k . :j a :B .", B, True),
    "an unnamed value passes one test or the other": (AGES, ":i a :A .", B, True),
    "every value is named": (AGES, ":i a :A ; :age 5 . :j a :A ; :age 50 .", B, False),
    "a minimum that nothing counts": (
        ":A rdfs:subClassOf [ owl:onProperty :p ; owl:minCardinality 2 ] . :p rdfs:domain :B .",
        ":i a :A .",
        B,
        False,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_which_queries_warn(build_in_memory, case):
    ontology, data, query, warns = CASES[case]
    assert len(rows_and_warnings(build_in_memory(ontology, data), query)[1]) == warns


def test_the_warning_is_one_line_that_names_the_axiom_that_matters(build_in_memory):
    kb = build_in_memory(":D rdfs:subClassOf [ owl:unionOf (:E :F) ] . " + EXCLUDED, ":i a :A, :D .")
    for _ in range(2):  # the cached plan warns too
        (warning,) = rows_and_warnings(kb, B)[1]
        assert warning == "this query may miss answers that follow from SubClassOf(:A ObjectUnionOf(:B :C))"


@pytest.mark.parametrize(
    ("query", "operator"),
    [
        ("SELECT ?x { ?x a :A FILTER NOT EXISTS { ?x a :B } }", "NOT EXISTS"),
        ("SELECT ?x { ?x a :A MINUS { ?x a :B } }", "MINUS"),
        ("SELECT * { ?x a :A OPTIONAL { ?y a :B } }", "OPTIONAL"),
        ("SELECT (COUNT(*) AS ?n) { ?x a :B }", "an aggregate"),
        ("SELECT ?x { ?x a :B MINUS { ?x a :E } }", None),
        ("SELECT ?x { ?x a :A FILTER EXISTS { ?x a :B } }", None),
    ],
)
def test_rows_may_be_wrong_where_a_missing_fact_adds_one(build_in_memory, query, operator):
    (warning,) = rows_and_warnings(build_in_memory(EXCLUDED, ":i a :A, :D ."), query)[1]
    assert warning.endswith(f"; under {operator}, its rows may be wrong" if operator else "(:B :C))")


def test_the_default_graph_clears_no_axiom_for_another(build_in_memory):
    kb = build_in_memory(EXCLUDED, ":j a :A, :B . :g { :i a :A, :D }")
    assert rows_and_warnings(kb, "SELECT ?x { GRAPH ?g { ?x a :B } }")[1]


def test_strict_refuses_only_the_queries_that_may_lose(build_in_memory, caplog):
    twice = ":A rdfs:subClassOf [ owl:intersectionOf ([ owl:unionOf (:B :C) ] [ owl:unionOf (:E :F) ]) ] ."
    kb = build_in_memory(twice + ":C owl:disjointWith :D .", ":i a :A, :D .", strict=True)
    assert [message.partition(",")[0] for message in caplog.messages] == ["1 axiom is wholly or partly unused"]
    assert len(kb.query("SELECT ?x { ?x a :A }")) == 1
    with pytest.raises(omq.IncompleteError):
        kb.query(B)


def test_an_edit_to_the_data_is_seen():
    graph = rdflib.Graph().parse(data=PREFIXES + EXCLUDED + ":i a :A, :B, :D .")
    kb = omq.KnowledgeBase(data=graph)
    query = "SELECT ?x { ?x a <http://example.org/B> }"
    assert not rows_and_warnings(kb, query)[1]
    graph.parse(data=PREFIXES + ":j a :A, :D .")
    assert rows_and_warnings(kb, query)[1]


@needs_corpus
@pytest.mark.service
@pytest.mark.parametrize("name", ["bot", "ssn", "tsars", "go-cam"])
def test_few_queries_warn_on_real_ontologies(name):
    folder = CORPUS / "real" / name
    data = folder / "data"
    warnings.filterwarnings("ignore", ".*import")
    with omq.KnowledgeBase(folder / "ontology", data if data.exists() else None) as kb:
        classes = build_ontology(read_documents([folder / "ontology"]), "horn").classes
        warned = [one for one in classes if rows_and_warnings(kb, f"SELECT ?x {{ ?x a {one} }}")[1]]
    print(name, len(warned), "of", len(classes))
    assert len(warned) <= len(classes) / 4, warned
