import io
import socket
from urllib.parse import quote, unquote, urlsplit

import httpx
import pytest
import rdflib

from omq.server.reply import warning_header
from tests.support.served import EVERYONE, PEOPLE, U, client, column, get

DIRECT = {"Content-Type": "application/sparql-query"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
STAFF = "CONSTRUCT WHERE { ?x a :Staff }"


def test_get_and_both_forms_of_post(campus):
    assert column(get(campus, PEOPLE)) == EVERYONE
    assert column(client.post(campus.url, data={"query": PEOPLE})) == EVERYONE
    assert column(client.post(campus.url, content=PEOPLE, headers=DIRECT)) == EVERYONE


def test_text_beyond_ascii_arrives(campus):
    query = 'SELECT ?x { BIND("é+😀&" AS ?x) }'
    assert column(get(campus, query)) == column(client.post(campus.url, content=query, headers=DIRECT)) == {"é+😀&"}


@pytest.mark.parametrize(
    ("accept", "media_type", "parser"),
    [
        ("", "application/sparql-results+json", "json"),
        ("application/json", "application/json", "json"),
        ("application/sparql-results+xml, application/rdf+xml", "application/sparql-results+xml", "xml"),
        ("*/*, TEXT/CSV", "text/csv", "csv"),
        ("text/csv;q=0.2, text/tab-separated-values;charset=utf-8;q=0.9", "text/tab-separated-values", "tsv"),
        ("*/*, application/sparql-results+json;q=0", "application/sparql-results+xml", "xml"),
    ],
)
def test_formats_of_rows(campus, accept, media_type, parser):
    response = get(campus, PEOPLE, accept)
    assert response.headers["content-type"].partition(";")[0] == media_type
    assert {str(row.x) for row in rdflib.query.Result.parse(io.BytesIO(response.content), format=parser)} == EVERYONE


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("accept", ["*/*", "application/n-triples", "application/rdf+xml", "application/ld+json"])
def test_formats_of_triples(campus, accept):
    response = get(campus, STAFF, accept)
    media_type = response.headers["content-type"].partition(";")[0]
    assert media_type == accept.replace("*/*", "text/turtle")
    assert set(map(str, rdflib.Graph().parse(data=response.text, format=media_type).subjects())) == {
        name for name in EVERYONE if "staff" in name
    }


def test_ask(campus):
    assert [get(campus, f"ASK {{ :staff2 a :{name} }}").json()["boolean"] for name in ("Professor", "Unit")] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("query", "accept", "status", "words"),
    [
        (PEOPLE, "text/turtle", 406, "text/csv"),
        (STAFF, "text/csv", 406, "text/turtle"),
        ("SELECT ?x {\n ?x", "*/*", 400, "query:2:"),
        ("", "*/*", 400, "expected SELECT"),
        ("INSERT DATA { :a :b :c }", "*/*", 400, "never changes data"),
        ("ASK " + "{" * 500 + "}" * 500, "*/*", 422, "64"),
        ("ASK { FILTER(<urn:f>(1)) }", "*/*", 422, "<urn:f> is unknown"),
        ("SELECT ?x { :bell :note ?x }", "application/sparql-results+xml", 422, "U+0007"),
        ("DESCRIBE :bell", "application/rdf+xml", 422, "control character"),
        ("CONSTRUCT { :a <urn:p:1> :b } {}", "application/rdf+xml", 422, "XML name"),
        ("ASK {} #" + "x" * 20_000, "*/*", 414, "20,000 bytes"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refused_queries(campus, query, accept, status, words):
    response = get(campus, query, accept)
    assert (response.status_code, response.headers["content-type"]) == (status, "text/plain; charset=utf-8")
    assert words in response.text


@pytest.mark.parametrize(
    ("method", "suffix", "body", "headers", "status"),
    [
        ("PUT", "?query=ASK{}", b"", FORM, 405),
        ("OPTIONS", "", b"", {}, 405),
        ("GET", "?query=ASK{}&query=ASK{}", b"", {}, 400),
        ("GET", "?default-graph-uri=urn:g:1", b"", {}, 400),
        ("GET", "?query=ASK{}%23%FF", b"", {}, 400),
        ("GET", "?query=ASK{}&default-graph-uri=relative", b"", {}, 400),
        ("GET", "?query=ASK{}&named-graph-uri=urn:a%3E%20%7B", b"", {}, 400),
        ("GET", "?update=CLEAR%20ALL", b"", {}, 403),
        ("POST", "", b"update=CLEAR+ALL", FORM, 403),
        ("POST", "", b"CLEAR ALL", {"Content-Type": "application/sparql-update"}, 403),
        ("POST", "", b"", FORM, 400),
        ("POST", "?query=ASK{}", b"ASK {}", DIRECT, 400),
        ("POST", "", b"ASK {} #\xff", DIRECT, 400),
        ("POST", "", b"ASK {}", {}, 415),
        ("POST", "", b"ASK {}", {"Content-Type": "text/plain"}, 415),
        ("POST", "", "ASK {}".encode("utf-16"), {"Content-Type": "application/sparql-query; charset=UTF-16"}, 415),
        ("POST", "", b"ASK {}", {**DIRECT, "Content-Encoding": "gzip"}, 415),
        ("POST", "", b"ASK {}" + b" " * 20_000, DIRECT, 413),
        ("POST", "", [b"ASK {}", *[b" " * 1000] * 21], DIRECT, 413),
    ],
    ids=lambda value: str(value)[:20],
)
def test_refused_requests(campus, method, suffix, body, headers, status):
    assert client.request(method, campus.url + suffix, content=body, headers=headers).status_code == status
    assert column(get(campus, PEOPLE)) == EVERYONE


def test_dataset_parameters_override_from(campus):
    query = "SELECT ?x FROM <urn:g:1> { ?x a :Person }"
    assert column(get(campus, query)) == column(get(campus, query, default_graph_uri="")) == {f"{U}ann"}
    assert column(get(campus, query, default_graph_uri="urn:g:2")) == {f"{U}bob"}
    assert column(get(campus, PEOPLE, default_graph_uri=["urn:g:1", "urn:g:2"])) == {f"{U}ann", f"{U}bob"}
    assert column(get(campus, query, named_graph_uri="urn:g:2")) == set()
    assert column(get(campus, "SELECT ?x { GRAPH ?g { ?x a :Person } }", named_graph_uri="urn:g:2")) == {f"{U}bob"}
    posted = client.post(f"{campus.url}?default-graph-uri=urn:g:2", content=query, headers=DIRECT)
    assert column(posted) == {f"{U}bob"}


def test_service_description(campus):
    graph = rdflib.Graph().parse(data=client.get(campus.url).text, format="turtle")
    sd = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
    service = graph.value(None, sd.endpoint, rdflib.URIRef(campus.url))
    assert list(graph.objects(service, sd.supportedLanguage)) == [sd.SPARQL11Query]
    assert graph.value(service, sd.defaultEntailmentRegime).endswith("OWL-Direct")
    assert sorted(name[-2:] for name in graph.objects(service, sd.defaultSupportedEntailmentProfile)) == ["QL", "RL"]


def test_head_runs_nothing(campus):
    response = client.head(campus.url, params={"query": "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l }"})
    assert (response.status_code, response.content) == (200, b"")
    assert "content-length" not in response.headers


@pytest.mark.parametrize("query", ["SELECT ?x { ?x a :Shop }", "DESCRIBE :corner"])
def test_warnings_reach_the_client_each_time(campus, query):
    for _ in range(2):
        header = get(campus, query).headers["omq-warning"]
        assert header.isascii()
        assert "may miss answers" in unquote(header)
        assert "Café" in unquote(header)
    assert "omq-warning" not in get(campus, PEOPLE).headers


def test_long_warnings_are_cut_between_characters():
    header = warning_header(["😀" * 5000, "é" * 5000])
    assert len(header) < 3100
    assert [set(unquote(part, errors="strict")) for part in header.split(", ")] == [{"😀", "."}, {"é", "."}]


LONG = "SELECT ?a ?d ?x { { ?a ?b ?c . ?d ?e ?f } UNION { :%s :note ?x } }"
XML = "application/sparql-results+xml"


def test_a_long_result_streams_whole(campus):
    response = get(campus, LONG % "markup", XML)
    count = get(campus, "SELECT (COUNT(*) AS ?x) { ?a ?b ?c }")
    assert response.headers["transfer-encoding"] == "chunked"
    assert response.text.count("<result>") == int(column(count).pop()) ** 2 + 1


LATE_FAILURE = "SELECT ?a ?x { { ?a ?b ?c . ?d ?e ?f } UNION { :bell :note ?x } } ORDER BY ?x"


def test_a_late_failure_never_looks_whole(campus):
    with pytest.raises(httpx.RemoteProtocolError, match="incomplete chunked read"):
        get(campus, LATE_FAILURE, XML)


@pytest.mark.parametrize(
    ("query", "status"), [(LONG % "markup", b"200"), (LATE_FAILURE, b"422")], ids=["whole", "failing"]
)
def test_http_1_0_gets_a_length_or_a_status(campus, query, status):
    address = urlsplit(campus.url)
    with socket.create_connection((address.hostname, address.port)) as connection:
        connection.sendall(f"GET /sparql?query={quote(query)} HTTP/1.0\r\nAccept: {XML}\r\n\r\n".encode())
        head, _, body = connection.makefile("rb").read().partition(b"\r\n\r\n")
    assert head.split()[1] == status
    assert f"content-length: {len(body)}\r\n".encode() in head
