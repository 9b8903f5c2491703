"""The client against a small server on loopback that misbehaves on request."""

import base64
import gzip
import io
import json
import threading
from contextlib import ExitStack, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError, LimitError, UnsupportedError
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql.backend import Run, Solutions
from sparql.backends.endpoint import EndpointBackend
from sparql.backends.endpoint.replies import BadReply, read_bindings
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from sparql.parser import parse_query
from sparql.results import write_result
from tests.support.ports import free_port

S, P = IRI("urn:s"), IRI("urn:p")
OBJECTS = [S, Literal(' é𝄞"<\r\n', language="en"), Literal("01", XSD.integer), Literal("")]
QUERY = "SELECT ?o { <urn:s> <urn:p> ?o }"


def document(result, format_name="json"):
    output = io.BytesIO()
    write_result(result, format_name, output)
    return output.getvalue()


def column(terms, format_name="json"):
    return document(Solutions((Variable("o"),), zip(terms)), format_name)


def engine(*triples):
    backend = MemoryBackend((*triple, None) for triple in triples)
    return lambda request: request.reply(document(evaluate(parse_query(request.query), backend, Run())))


class Request(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.parameters = parse_qs(urlsplit(self.path).query) | parse_qs(body)
        [self.query] = self.parameters["query"]
        self.server.requests.append(self)
        with suppress(ConnectionError):
            self.server.respond(self)

    do_POST = do_GET

    def reply(self, body=b"", status=200, headers=()):
        self.send_response(status)
        for name, value in dict(headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve():
    with ExitStack() as stack:

        def start(respond):
            server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Request))
            server.respond, server.requests = respond, []
            server.url = f"http://127.0.0.1:{server.server_port}/sparql"
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start


def rows(url, text=QUERY, run=None, **credentials):
    return list(evaluate(parse_query(text), EndpointBackend(url, **credentials), run or Run()).rows)


@pytest.mark.parametrize("format_name", ["json", "xml"])
@pytest.mark.parametrize("packed", [False, True])
def test_terms_arrive_exactly(serve, format_name, packed):
    body, headers = column([*OBJECTS, None], format_name), {"Content-Encoding": "gzip"} if packed else {}
    server = serve(lambda request: request.reply(gzip.compress(body) if packed else body, headers=headers))
    assert rows(server.url) == list(zip([*OBJECTS, None]))


@pytest.mark.parametrize("format_name", ["json", "xml"])
def test_a_reply_may_be_split_anywhere_and_cut_nowhere(format_name):
    body = b"\xef\xbb\xbf" + column(OBJECTS, format_name).strip().replace(b'{"head"', b'{"n":12.5e1,"head"')
    assert len(list(read_bindings(iter([body])))) == len(OBJECTS)
    assert list(read_bindings(bytes([byte]) for byte in body)) == list(read_bindings(iter([body])))
    for end in range(len(body)):
        with pytest.raises(BadReply):
            list(read_bindings(iter([body[:end]])))


def test_long_queries_are_posted_and_the_url_keeps_its_parameters(serve):
    server = serve(engine((S, P, S)))
    for length in (1, 5000):
        assert rows(f"{server.url}?key=é", f"SELECT ?o {{ ?s ?p ?o FILTER(?o != <urn:{'x' * length}>) }}") == [(S,)]
    assert [(r.command, r.parameters["key"]) for r in server.requests] == [("GET", ["é"]), ("POST", ["é"])]


def test_credentials(serve):
    server = serve(engine())
    rows(server.url.replace("//", "//ann:p@ss@"))
    rows(server.url.replace("//", "//ann:p%40ss@"))
    rows(server.url, token="t0ken")
    basic = "Basic " + base64.b64encode(b"ann:p@ss").decode()
    assert [request.headers["Authorization"] for request in server.requests] == [basic, basic, "Bearer t0ken"]


def test_credentials_follow_a_redirect_only_within_the_origin(serve):
    elsewhere = serve(engine((S, P, S)))
    server = serve(lambda r: r.reply(status=307, headers={"Location": elsewhere.url if "/b" in r.path else "/b"}))
    assert rows(f"{server.url}?key=secret", token="t") == [(S,)]
    assert [request.headers["Authorization"] for request in server.requests] == ["Bearer t"] * 2
    assert "Authorization" not in elsewhere.requests[0].headers and "key" not in elsewhere.requests[0].parameters


def binding(term):
    return json.dumps({"results": {"bindings": [term]}}).encode()


@pytest.mark.parametrize(
    ("body", "status", "headers", "message"),
    [
        (column(OBJECTS)[:-30], 200, {}, "cut short"),
        (column(OBJECTS), 200, {"Content-Length": "9999"}, "cut short"),
        (b"%x\r\n%b\r\n" % (len(column([S])), column([S])), 200, {"Transfer-Encoding": "chunked"}, "cut short"),
        (gzip.compress(column(OBJECTS))[:-4], 200, {"Content-Encoding": "gzip"}, "cut short"),
        (column(OBJECTS), 200, {"X-SPARQL-MaxRows": "4"}, "cut short: the server returns at most 4 rows"),
        (column(OBJECTS), 200, {"X-SQL-State": "S1TAT", "X-SQL-Message": "incomplete"}, "cut short: incomplete"),
        (column(OBJECTS), 206, {}, "cut short"),
        (column(OBJECTS) + b"## Query cancelled", 200, {}, "failed part of the way"),
        (b"", 200, {}, "is empty"),
        (b"<!DOCTYPE html><title>Log in</title>", 200, {}, "a web page"),
        (b'<!DOCTYPE sparql [<!ENTITY a "b">]><sparql><results/></sparql>', 200, {}, "not a SPARQL SELECT result"),
        (b'{"error": "busy"}', 200, {}, "not a SPARQL SELECT result"),
        (document(True), 200, {}, "not a SPARQL SELECT result"),
        (binding([1]), 200, {}, "not a SPARQL SELECT result"),
        (binding({"o": {"type": "uri", "value": 1}}), 200, {}, "malformed term"),
        (binding({"other": {"type": "uri", "value": "a"}}), 200, {}, "did not ask for"),
        (b"", 401, {}, "HTTP 401 Unauthorized: the credentials were not accepted"),
        (b"no hunter2 \x1b[2J", 500, {}, r"HTTP 500 Internal Server Error: no \*\*\* \?\[2J"),
        (b"", 302, {"Location": "/sparql"}, "redirects too many times"),
        (b"", 302, {"Location": "data:,x"}, "not an http or https URL"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_reply_is_a_clear_error(serve, body, status, headers, message):
    server = serve(lambda request: request.reply(body, status, headers))
    with pytest.raises(BackendError, match=message) as raised:
        rows(server.url.replace("//", "//ann:hunter2@") + "?key=hunter3")
    assert "hunter" not in str(raised.value) and server.url in str(raised.value)


def test_a_closed_port_and_bad_addresses():
    with pytest.raises(BackendError, match="Connection refused"):
        rows(f"http://127.0.0.1:{free_port()}/")
    for url in ("127.0.0.1/sparql", "data:,x", "http://ann:hunter2/x@127.0.0.1/", "http://[", "http://a b/"):
        with pytest.raises(InputError, match="not a valid http") as raised:
            EndpointBackend(url)
        assert "hunter" not in str(raised.value)
    with pytest.raises(InputError, match="token"):
        EndpointBackend("http://127.0.0.1/", token="a\r\nX-Other: b")


@pytest.mark.parametrize(("size", "whole"), [(100, True), (101, False)])
def test_a_silent_cap_on_rows_is_found_out(serve, size, whole):
    backend = MemoryBackend((S, P, IRI(f"urn:{n}"), None) for n in range(size))

    def capped(request):
        found = evaluate(parse_query(request.query), backend, Run())
        request.reply(document(Solutions(found.variables, iter(list(found.rows)[:100]))))

    if whole:
        assert len(rows(serve(capped).url)) == 100
    else:
        with pytest.raises(BackendError, match="stopped at 100 rows"):
            rows(serve(capped).url)


@pytest.mark.parametrize("start", [None, column(OBJECTS)[:-5]], ids=["before the headers", "in the body"])
@pytest.mark.parametrize("cancel", [False, True])
def test_a_stalled_server_is_left(serve, start, cancel):
    deadline, left = Deadline(None if cancel else 0.3, cancellable=cancel), threading.Event()

    def stall(request):
        if start:
            request.reply(start)
        if cancel:
            threading.Timer(0.05, deadline.cancel).start()
        request.rfile.read()
        left.set()

    server = serve(stall)
    with pytest.raises(LimitError):
        rows(server.url, run=Run(deadline))
    assert not server.requests or left.wait(30)


def refusing(keyword, respond):
    return lambda request: request.reply(b"unsupported", 400) if keyword in request.query else respond(request)


MINUS = "SELECT ?o { ?s <urn:p> ?o MINUS { ?o <urn:q> ?z } }"


def test_what_a_server_refuses_is_computed_from_its_parts(serve):
    server = serve(refusing("MINUS", engine((S, P, S), (S, P, P), (S, IRI("urn:q"), S))))
    assert rows(server.url, MINUS) == [(P,)]
    with pytest.raises(BackendError, match="HTTP 400 Bad Request: unsupported"):
        rows(serve(refusing("SELECT", None)).url, MINUS)


def test_blank_nodes_are_never_matched_between_replies(serve):
    respond = engine((S, P, BlankNode("b")), (BlankNode("b"), IRI("urn:q"), S))
    url = serve(respond).url
    assert rows(url, MINUS) == [] and rows(url) != rows(url)
    with pytest.raises(UnsupportedError, match="blank nodes cannot be matched"):
        rows(serve(refusing("MINUS", respond)).url, MINUS)


@pytest.mark.parametrize("location", ["{elsewhere}", "{elsewhere}?v=2", "/b?v=2"])
def test_the_dataset_follows_every_redirect(serve, location):
    elsewhere = serve(respond := engine((S, P, S)))
    moved = {"Location": location.format(elsewhere=elsewhere.url)}
    server = serve(lambda request: respond(request) if "/b" in request.path else request.reply(b"", 301, moved))
    rows(f"{server.url}?default-graph-uri=urn:a&default-graph-uri=urn:b&named-graph-uri=urn:c", user_agent="me")
    last = (elsewhere.requests or server.requests)[-1]
    assert (last.parameters["default-graph-uri"], last.parameters["named-graph-uri"]) == (["urn:a", "urn:b"], ["urn:c"])
    assert last.headers["User-Agent"] == "me"


def test_no_proxy_may_name_a_port(serve, monkeypatch):
    proxy, server = serve(engine()), serve(engine())
    monkeypatch.setattr("sparql.backends.endpoint.protocol._LOOPBACK", ())
    monkeypatch.setenv("http_proxy", proxy.url)
    for port in (server.server_port, proxy.server_port):
        monkeypatch.setenv("no_proxy", f"127.0.0.1:{port}")
        rows(server.url)
        assert len(server.requests) == 1
    assert len(proxy.requests) == 1


def test_the_user_agent_has_a_version_and_a_refusal_its_reason(serve, monkeypatch):
    server = serve(lambda request: request.reply(f"Say more than {request.headers['User-Agent']}".encode(), 403))
    with pytest.raises(BackendError, match=r"HTTP 403 Forbidden: Say more than rdflib-omq/\d+\.\d+"):
        rows(server.url)
    monkeypatch.setenv("OMQ_USER_AGENT", "Survey/1 (ann@example.org)")
    with pytest.raises(BackendError, match="Survey/1"):
        rows(server.url)
    with pytest.raises(InputError, match="User-Agent"):
        rows(server.url, user_agent="a\r\nX-Other: b")


@pytest.mark.parametrize(
    ("status", "wait", "timeout", "waits"),
    [
        (429, "2", None, [2]),
        (503, "Sat, 01 Jan 2000 00:00:00 GMT", 30, [0]),
        (429, "40", 30, []),
        (429, "90", None, []),
    ],
)
def test_a_busy_server_is_asked_again_if_there_is_time(serve, monkeypatch, status, wait, timeout, waits):
    waited, respond = [], engine((S, P, S))
    monkeypatch.setattr("sparql.backends.endpoint.protocol.Exchange._sleep", lambda _, seconds: waited.append(seconds))
    server = serve(lambda r: respond(r) if waited else r.reply(status=status, headers={"Retry-After": wait}))
    if waits:
        assert rows(server.url, run=Run(Deadline(timeout))) == [(S,)]
    else:
        with pytest.raises(BackendError, match=f"asks for a wait of {wait} s"):
            rows(server.url, run=Run(Deadline(timeout)))
    assert waited == waits


def test_a_wait_ends_when_the_query_is_cancelled(serve):
    deadline = Deadline(cancellable=True)

    def busy(request):
        request.reply(status=429, headers={"Retry-After": "60"})
        threading.Timer(0.05, deadline.cancel).start()

    with pytest.raises(LimitError):
        rows(serve(busy).url, run=Run(deadline))


def test_a_service_of_the_endpoints_own_is_passed_on(serve):
    service = "SERVICE <http://wikiba.se/ontology#label> { <urn:parameter> <urn:language> 'en' }"
    query = f"SELECT ?o ?oLabel {{ <urn:s> <urn:p> ?o {service} }} ORDER BY ?oLabel"
    labelled, plain = Solutions((Variable("o"), Variable("oLabel")), iter([(S, Literal("S"))])), engine()
    server = serve(lambda request: request.reply(document(labelled)) if "SERVICE" in request.query else plain(request))
    assert rows(server.url, query, Run(allow_service=True)) == [(S, Literal("S"))]
    assert parse_query(server.requests[-1].query) == parse_query(query)
    with pytest.raises(UnsupportedError, match="--allow-service"):
        rows(server.url, query)
    with pytest.raises(UnsupportedError, match=r"only the endpoint has SERVICE .*HTTP 400"):
        rows(serve(refusing("SERVICE", plain)).url, query, Run(allow_service=True))


def test_parts_are_sent_with_the_values_and_the_limit(serve):
    nodes = [IRI(f"urn:{n}") for n in range(300)]
    respond = engine(*((node, P, node) for node in nodes), *((node, IRI("urn:q"), S) for node in nodes[1:]))
    server = serve(refusing("OPTIONAL", respond))
    found = rows(server.url, "SELECT * { ?x <urn:p> ?x2 OPTIONAL { ?x <urn:q> ?y } } LIMIT 2")
    assert found == [(nodes[0], nodes[0], None), (nodes[1], nodes[1], S)]
    left, right = (request.query for request in server.requests[-2:])
    assert "LIMIT 2" in left and "<urn:0> <urn:1> }" in " ".join(right.split())
    assert len(rows(server.url, "SELECT * { ?x <urn:p> ?x2 OPTIONAL { ?x <urn:q> ?y } FILTER(BOUND(?y)) }")) == 299


def test_blank_nodes_of_one_part_still_come_in_one_reply(serve):
    nodes = [IRI(f"urn:{n}") for n in range(40)]
    respond = engine(*((node, P, S) for node in nodes), *((node, IRI("urn:q"), BlankNode("b")) for node in nodes))
    found = rows(serve(refusing("OPTIONAL", respond)).url, "SELECT ?y { ?x <urn:p> [] OPTIONAL { ?x <urn:q> ?y } }")
    assert len(found) == 40 and len(set(found)) == 1
