"""A Virtuoso that returns fewer rows than any of its properties has, as DBpedia's does."""

from collections import Counter

import pytest

import omq
from owl2rules.base.errors import BackendError
from owl2rules.rdf.terms import IRI, Literal
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD
from sparql.backends.endpoint.protocol import Exchange
from tests.support.endpoints import virtuoso

pytestmark = pytest.mark.service

LIMIT = 250
NAME, AGE, MARK, CAT, ANIMAL = (IRI(f"urn:x:{name}") for name in ("name", "age", "mark", "Cat", "Animal"))
TRIPLES = [
    *(
        (IRI(f"urn:x:c{n}"), predicate, value)
        for n in range(LIMIT + 50)
        for predicate, value in ((RDF.type, CAT), (NAME, Literal(f"cat {n}")), (AGE, Literal(str(n), XSD.integer)))
    ),
    *((IRI("urn:x:c1"), MARK, Literal(text)) for text in ("b", "é", "Z")),
    (IRI("urn:x:c1"), OWL.sameAs, IRI("urn:x:c1")),
    (CAT, RDFS.subClassOf, ANIMAL),
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with virtuoso(tmp_path_factory.mktemp("capped"), max_rows=LIMIT) as running:
        running.load((*triple, None) for triple in TRIPLES)
        yield running


@pytest.fixture(scope="module")
def pair(server, tmp_path_factory):
    """The endpoint, and the same triples in a file."""
    folder = tmp_path_factory.mktemp("files")
    (folder / "o.ttl").write_text(f"@prefix : <urn:x:> . :Cat {RDFS.subClassOf} :Animal .")
    (folder / "d.nt").write_text("".join(f"{s} {p} {o} .\n" for s, p, o in TRIPLES), encoding="utf-8")
    options = {"ontology": folder / "o.ttl", "same_as": "ignore"}
    with (
        omq.KnowledgeBase(endpoint=server.url, **options) as remote,
        omq.KnowledgeBase(data=folder / "d.nt", **options) as local,
    ):
        yield remote, local


@pytest.mark.parametrize(
    "query",
    [
        "DESCRIBE :c2",
        "SELECT ?n { BIND(:c1 AS ?x) ?x :name ?n }",
        "SELECT * { VALUES ?x { :c1 :none } OPTIONAL { ?x :name ?n } }",
        "SELECT * { VALUES ?x { :c1 :none } FILTER NOT EXISTS { ?x a :Animal } }",
        "SELECT * { VALUES ?x { :c1 :none } MINUS { ?x :age ?a } }",
        "SELECT * { :c1 ?p ?o OPTIONAL { ?o :name ?n BIND(UCASE(?n) AS ?u) } }",
        "SELECT * { ?x :name 'cat 5' BIND(STR(?x) AS ?text) ?x a :Animal ; :age ?a }",
        "SELECT (MAX(?a) AS ?most) (MIN(?a) AS ?least) (SUM(?a) AS ?sum) (AVG(?a) AS ?mean) { ?x a :Animal ; :age ?a }",
        "SELECT (MIN(?m) AS ?least) { ?x :mark ?m }",
        "SELECT (SUM(?m) AS ?sum) { ?x :absent ?m }",
        f"SELECT ?x {{ ?x :age ?a FILTER(?a < {LIMIT}) }}",
    ],
)
def test_answers_that_need_no_whole_property(pair, query):
    remote, local = pair
    assert Counter(remote.query(query)) == Counter(local.query(query))


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ("SELECT * { ?s ?p ?o }", 10),
        ("SELECT ?x (STR(?n) AS ?text) { ?x :name ?n }", 5),
        ("SELECT * { ?x a :Animal OPTIONAL { ?x :name ?n BIND(UCASE(?n) AS ?u) } }", 20),
        ("SELECT ?x { ?x a :Animal }", LIMIT),
    ],
)
def test_the_first_rows(pair, query, count):
    remote, local = pair
    found = set(remote.query(f"{query} LIMIT {count}"))
    assert len(found) == count and found <= set(local.query(query))


def test_one_row_too_many_is_an_error(pair):
    with pytest.raises(BackendError, match=f"at most {LIMIT} rows"):
        list(pair[0].query(f"SELECT ?x {{ ?x :age ?a FILTER(?a <= {LIMIT}) }}"))


@pytest.mark.filterwarnings("ignore::omq.OmqWarning")
def test_its_own_axioms_are_read_in_a_handful_of_requests(server, monkeypatch):
    sent, send = [], Exchange._send
    monkeypatch.setattr(Exchange, "_send", lambda *arguments: sent.append(arguments) or send(*arguments))
    with omq.KnowledgeBase(endpoint=server.url) as kb:
        assert len(sent) <= 5
        assert kb.query("ASK { <urn:x:c1> a <urn:x:Animal> }").askAnswer


def test_digest_authentication(server):
    url = server.union_url.replace("//", "//dba:{}@") + "-auth"
    with omq.KnowledgeBase(endpoint=url.format("dba"), semantics="none") as kb:
        for length in (1, 3000):  # by GET and by POST
            assert kb.query(f"ASK {{ <urn:x:c1> ?p ?o FILTER(?p != <urn:{'x' * length}>) }}").askAnswer
    with pytest.raises(BackendError, match="the credentials were not accepted"):
        omq.KnowledgeBase(endpoint=url.format("wrong"), semantics="none").query("ASK { ?s ?p ?o }")
