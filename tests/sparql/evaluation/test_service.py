"""SERVICE, against a server that the test starts on loopback."""

import pytest

from owl2rules.base.errors import BackendError, UnsupportedError
from sparql.backends.memory import MemoryBackend
from tests.support.endpoints import rdflib_endpoint
from tests.support.small_queries import answer, quads

pytestmark = pytest.mark.service


@pytest.fixture(scope="module")
def url():
    with rdflib_endpoint() as server:
        server.load(quads(":a :name 'Ann' . :c :name 'Cy' ."))
        yield server.url


def ask(url, pattern):
    local = MemoryBackend(quads(f":a :at <{url}> . :b :at <{url}> ."))
    return sorted(answer(f"SELECT ?x ?name {{ {pattern} }}", local, allow_service=True))


@pytest.mark.parametrize("endpoint", ["<URL>", "?place"])
def test_remote_solutions_join_local_ones(url, endpoint):
    service = f"SERVICE {endpoint.replace('URL', url)} {{ ?x :name ?name }}"
    assert ask(url, f"?x :at ?place {service}") == [':a "Ann"']
    assert ask(url, f"?x :at ?place OPTIONAL {{ {service} }}") == [':a "Ann"', ":b -"]


def test_a_failure_is_an_error_unless_silent(url):
    wrong = url.rstrip("/") + "/no/such/path"
    with pytest.raises(BackendError):
        ask(url, f"?x :at [] SERVICE <{wrong}> {{ ?x :name ?name }}")
    assert ask(url, f"?x :at [] SERVICE SILENT <{wrong}> {{ ?x :name ?name }}") == [":a -", ":b -"]


def test_an_endpoint_variable_must_be_bound(url):
    with pytest.raises(UnsupportedError, match=r"\?place"):
        ask(url, "SERVICE ?place { ?x :name ?name }")
