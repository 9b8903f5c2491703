import pytest

from omq.explaining import explain
from omq.explaining.naming import names_of, with_names
from omq.requests import Request
from omq.session import Session
from omq.settings import ReasoningSettings, SourceSettings
from owl2rules.rdf.terms import IRI

PREFIXES = "@prefix : <urn:go:> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n"
ONTOLOGY = r"""
:GO_1 rdfs:subClassOf :CellPart ; rdfs:label "Zellkern"@de , "the\n\u001bnucleus"@en-GB .
:CellPart rdfs:label "cell part" .
"""
DATA = """
:s1 a :GO_1 ; <http://www.w3.org/2004/02/skos/core#prefLabel> "sample" ; :note "see :GO_1" .
<http://example.org/a/very/long/way/further/down/to/s2> a :GO_1 .
"""


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("labelled")
    (folder / "go.ttl").write_text(PREFIXES + ONTOLOGY)
    (folder / "data.ttl").write_text(PREFIXES + DATA)
    reasoning, source = ReasoningSettings(ontology=(folder / "go.ttl",)), SourceSettings(data=(folder / "data.ttl",))
    with Session(reasoning, source, pytest.fail) as opened:
        yield opened


def explained(session, query):
    return str(with_names(explain(session, Request(query), {}), session, Request(query)))


def test_labels_that_say_more_than_a_name_replace_it_and_are_listed(session):
    assert explained(session, "SELECT ?x { ?x a :CellPart ; :note ?n }").split("\n\n") == [
        "?x = 'sample' is an answer.",
        "'sample' a :CellPart   by SubClassOf('the nucleus' :CellPart)\n└─ 'sample' a 'the nucleus'   (in the data)",
        "'sample' :note \"see :GO_1\"   (in the data)",
        "'sample' is :s1\n'the nucleus' is :GO_1",
    ]


def test_a_long_iri_is_cut(session):
    text = explained(session, "SELECT ?x { ?x a :GO_1 FILTER(?x != :s1) }")
    assert "…/s2 a 'the nucleus'" in text
    assert "…/s2 is <http://example.org/a/very/long/way/further/down/to/s2>" in text


def test_axioms_keep_their_meaning_when_the_query_rebinds_a_prefix(session):
    assert "SubClassOf('the nucleus' " in explained(session, "PREFIX : <urn:other:> ASK { ?x a <urn:go:CellPart> }")


@pytest.mark.parametrize(
    ("iris", "names"),
    [
        (["http://www.d0.u0.edu/@", "http://www.d1.u0.edu/@"], ["…d0.u0.edu/@", "…d1.u0.edu/@"]),
        (["http://e.org/a#@", "http://e.org/a/@", "http://e.org/@/b/"], ["…/a#@", "…/a/@", "…/b/"]),
        (["http://e.org/@/staff/1", "http://e.org/@/room/2"], ["…/staff/1", "…/room/2"]),
        (["http://e.org/@", "https://e.org/@", "urn:@"], ["<http://e.org/@>", "<https://e.org/@>", "<urn:@>"]),
    ],
)
def test_short_names_are_as_long_as_it_takes_to_differ(iris, names):
    step = "x" * 40
    found = names_of([IRI(iri.replace("@", step)) for iri in iris], {}, {})
    assert [name.short.replace(step, "@") for name in found.values()] == names
