from contextlib import closing

import pytest

from tests.support.endpoints import rdflib_endpoint, virtuoso
from tests.support.knowledge_bases import BACKENDS, Builder


@pytest.fixture(params=BACKENDS)
def build(request, tmp_path):
    """Makes knowledge bases on each back end in turn."""
    with closing(Builder(request.param, tmp_path, request)) as builder:
        yield builder


@pytest.fixture
def build_in_memory(tmp_path):
    with closing(Builder("rdflib", tmp_path)) as builder:
        yield builder


@pytest.fixture(scope="session")
def virtuoso_server(tmp_path_factory):
    with virtuoso(tmp_path_factory.mktemp("virtuoso")) as server:
        yield server


@pytest.fixture(scope="session")
def rdflib_endpoint_server():
    with rdflib_endpoint() as server:
        yield server
