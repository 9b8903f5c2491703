import signal
import socket
import sqlite3
import sys
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from benchmarks.served import serving
from omq.cli import run
from owl2rules.rdf.terms import IRI
from tests.support.endpoints import rdflib_endpoint
from tests.support.served import CAMPUS, EVERYONE, PEOPLE, client, column, get, internal

ORIGIN = "https://app.example"
BEARER = {"Authorization": "Bearer s3cret"}


@pytest.fixture(scope="module")
def guarded():
    options = ("--cors", ORIGIN, "--allow-host", "kb.example")
    with serving(*CAMPUS, *options, environment={"OMQ_SERVE_TOKEN": "s3cret"}) as served:
        yield served


@pytest.fixture
def bystander():
    """A socket of this test's own, which nothing must connect to."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


@pytest.fixture
def private_file(tmp_path):
    (file := tmp_path / "private.ttl").write_text("<urn:private> <urn:p> <urn:o> .")
    return file.as_uri()


def test_it_listens_on_loopback(campus):
    assert urlsplit(campus.url).hostname == "127.0.0.1"


@pytest.mark.parametrize("path", ["/sparql?query=ASK{}", "/", "/_internal/files/main.js"])
@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:1", 200), ("[::1]", 200), ("other.example", 403), ("127.0.0.1.example:80", 403), ("localhost@x", 403)],
)
def test_only_our_own_host_names(campus, path, host, status):
    assert client.get(campus.url.replace("/sparql", path), headers={"Host": host}).status_code == status


def test_an_allowed_host_name(guarded):
    assert column(get(guarded, PEOPLE, headers={"Host": "KB.example:443", **BEARER})) == EVERYONE


@pytest.mark.parametrize("given", ["", "Bearer", "Bearer s3cre", "Bearer s3cret2", "Basic s3cret", "Bearer é".encode()])
def test_a_wrong_token(guarded, given):
    response = get(guarded, PEOPLE, headers={"Authorization": given})
    assert (response.status_code, response.headers["www-authenticate"]) == (401, 'Bearer realm="omq"')


def test_the_token_guards_all_that_holds_data(guarded):
    questions = ("ontology", "vocabulary", "hierarchy", "stated", "term", "count", "portal", "run", "explain")
    assert {internal(guarded, name, query=PEOPLE).status_code for name in questions} == {401}
    assert client.get(guarded.url).status_code == 401
    assert client.get(guarded.url.removesuffix("sparql")).status_code == 200
    assert "s3cret" not in guarded.log.read_text()


def test_a_token_file_wins_over_the_environment_and_a_signal_ends_the_server(tmp_path):
    (file := tmp_path / "token").write_text("s3cret\n")
    with serving(*CAMPUS, "--token-file", file, environment={"OMQ_SERVE_TOKEN": "other"}) as served:
        assert get(served, PEOPLE, headers={"Authorization": "Bearer other"}).status_code == 401
        assert column(get(served, PEOPLE, headers=BEARER)) == EVERYONE
        served.process.send_signal(signal.SIGINT)
        assert served.process.wait(30) == 0
        assert "Traceback" not in served.log.read_text()


def test_cors_is_off_by_default(campus):
    assert "access-control-allow-origin" not in get(campus, PEOPLE, headers={"Origin": ORIGIN}).headers


def test_cors_for_the_chosen_origin(guarded):
    asking = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "authorization,content-type"}
    preflight = client.options(guarded.url, headers={"Origin": ORIGIN, **asking})
    assert (preflight.status_code, preflight.headers["access-control-allow-origin"]) == (200, ORIGIN)
    for query, headers in ((PEOPLE, BEARER), ("nonsense", BEARER), (PEOPLE, {})):
        assert (
            get(guarded, query, headers={"Origin": ORIGIN, **headers}).headers["access-control-allow-origin"] == ORIGIN
        )
    other = get(guarded, PEOPLE, headers={"Origin": "https://other.example", **BEARER})
    assert "access-control-allow-origin" not in other.headers


@pytest.mark.parametrize(
    "pattern", ["SERVICE <%s> { ?x ?p ?o }", "SERVICE SILENT <%s> {}", "FILTER EXISTS { SERVICE <%s> { ?x ?p ?o } }"]
)
def test_service_is_refused(campus, bystander, pattern):
    query = f"SELECT * {{ {pattern % bystander} }}"
    assert get(campus, query).status_code == 403
    assert [internal(campus, name, query=query).status_code for name in ("run", "explain")] == [403, 403]


def naming_as_graphs(served, *addresses):
    for address in addresses:
        yield get(served, f"SELECT ?x FROM <{address}> {{ ?x <urn:p> ?o }}")
        yield get(served, f"SELECT ?x FROM NAMED <{address}> {{ GRAPH ?g {{ ?x <urn:p> ?o }} }}")
        yield get(served, "SELECT ?x { ?x <urn:p> ?o }", default_graph_uri=address)


def test_from_loads_nothing(campus, bystander, private_file):
    assert list(map(column, naming_as_graphs(campus, bystander, private_file))) == [set()] * 6


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.service
def test_from_loads_nothing_through_an_endpoint_that_would(bystander, private_file):
    with rdflib_endpoint() as remote, serving("--endpoint", remote.url) as served:
        remote.load([(IRI("urn:a"), IRI("urn:p"), IRI("urn:o"), graph) for graph in (None, IRI("urn:g"))])
        assert column(get(served, "SELECT ?x FROM <urn:g> { ?x ?p ?o }")) == {"urn:a"}
        assert [found.status_code for found in naming_as_graphs(served, bystander, private_file)] == [422] * 6


def test_a_failure_of_the_back_end_is_told_only_to_the_log(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as database:
        database.execute("CREATE TABLE t (id INTEGER PRIMARY KEY)")
        with serving("--db", f"sqlite:///{tmp_path / 'a.db'}") as served:
            database.execute("DROP TABLE t")
            response = get(served, "SELECT * { ?x ?p ?o }")
            assert (response.status_code, "no such table" in response.text) == (500, False)
            assert "no such table" in served.log.read_text()


@pytest.mark.parametrize("name", ["..%2Fpage.py", "%2E%2E", "page.py", "worker-json.js"])
def test_only_the_files_of_the_page_are_served(campus, name):
    assert client.get(campus.url.replace("sparql", f"_internal/files/{name}")).status_code == 404


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--token", ""], "visible ASCII"),
        (["--token", "a", "--token-file", "b"], "not both"),
        (["--token-file", "missing.txt"], "missing.txt"),
        (["--cors", "https://example.org/"], "not an origin"),
        ([], "no data"),
    ],
)
def test_bad_options(capsys, options, words):
    assert run(["serve", "--port", "0", *options]) == 2
    assert words in capsys.readouterr().err


def test_a_port_in_use(campus, capsys):
    assert run(["serve", "--port", str(urlsplit(campus.url).port), *map(str, CAMPUS)]) == 2
    assert "already in use" in capsys.readouterr().err


@pytest.mark.parametrize("package", ["uvicorn", "starlette"])
def test_a_missing_extra_is_named(monkeypatch, capsys, package):
    monkeypatch.setitem(sys.modules, package, None)
    assert run(["serve", "--port", "0"]) == 2
    assert "pip install 'rdflib-omq[server]'" in capsys.readouterr().err


def test_a_missing_carrier_of_the_page_s_libraries_is_named(monkeypatch, capsys):
    monkeypatch.setattr("omq.server.page._BORROWED", [("omq-absent-carrier", "static", ("ace.js",))])
    assert run(["serve", "--port", "0"]) == 2
    assert "pip install 'rdflib-omq[server]'" in capsys.readouterr().err
