"""The clients that people use."""

import shutil
import subprocess

import pytest
import rdflib
from rdflib.plugins.stores.sparqlstore import SPARQLStore
from SPARQLWrapper import CSV, JSON, POSTDIRECTLY, XML, SPARQLWrapper
from SPARQLWrapper.SPARQLExceptions import QueryBadFormed

import omq
from tests.support.served import EVERYONE, PEOPLE, U

pytestmark = [pytest.mark.service, pytest.mark.filterwarnings("ignore::DeprecationWarning")]
STAFF = f"CONSTRUCT WHERE {{ ?x a <{U}Staff> }}"


@pytest.mark.parametrize("method", ["GET", "POST", "POST_FORM"])
def test_sparql_store(campus, method):
    dataset = rdflib.Dataset(SPARQLStore(campus.url, method=method))
    person = rdflib.URIRef(f"{U}Person")
    assert {str(row.x) for row in dataset.query(PEOPLE)} == EVERYONE
    assert set(map(str, dataset.subjects(rdflib.RDF.type, person))) == EVERYONE
    assert {str(row.x) for row in rdflib.Graph(dataset.store).query(PEOPLE)} == EVERYONE
    assert len(dataset.query(STAFF).graph) == 3
    named = rdflib.Graph(dataset.store, "urn:g:1")
    assert list(map(str, named.subjects(rdflib.RDF.type, person))) == [f"{U}ann"]


@pytest.mark.parametrize(("method", "form"), [("GET", None), ("POST", None), ("POST", POSTDIRECTLY)])
def test_sparql_wrapper(campus, method, form):
    def ask(query, wanted):
        wrapper = SPARQLWrapper(campus.url, returnFormat=wanted)
        wrapper.setMethod(method)
        if form:
            wrapper.setRequestMethod(form)
        wrapper.setQuery(query)
        return wrapper.queryAndConvert()

    assert {row["x"]["value"] for row in ask(PEOPLE, JSON)["results"]["bindings"]} == EVERYONE
    assert {node.firstChild.data for node in ask(PEOPLE, XML).getElementsByTagName("uri")} == EVERYONE
    assert set(ask(PEOPLE, CSV).decode().split()) == {"x", *EVERYONE}
    assert len(ask(STAFF, XML)) == 3
    with pytest.raises(QueryBadFormed):
        ask("SELECT ?x {", JSON)


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed")
@pytest.mark.parametrize("options", [["--get"], [], ["--http1.0"]], ids=str)
def test_curl(campus, options):
    command = [
        "curl",
        "--noproxy",
        "*",
        "-fsS",
        *options,
        "-H",
        "Accept: text/csv",
        "--data-urlencode",
        f"query={PEOPLE}",
    ]
    assert set(subprocess.check_output([*command, campus.url], text=True).split()) == {"x", *EVERYONE}


def test_omq_itself(campus):
    with omq.KnowledgeBase(endpoint=campus.url, semantics="none") as kb:
        assert {str(row.x) for row in kb.query(PEOPLE)} == EVERYONE
