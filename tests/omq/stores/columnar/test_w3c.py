"""The tables are filled directly, in one DuckDB instance: a load for each test would take five times as long."""

from contextlib import ExitStack, closing

import duckdb
import pytest

from mappings.sql.dialects.duckdb import DUCKDB
from omq.stores.columnar.backend import ColumnarBackend
from omq.stores.columnar.database import StoreDatabase
from omq.stores.columnar.tables import COLUMNS
from owl2rules.rdf.terms import Literal
from owl2rules.rdf.vocabulary import RDF
from tests.support.w3c_evaluation import check_evaluation
from tests.support.w3c_manifests import evaluation_tests


def rows_of(quads):
    terms = list({term: None for quad in quads for term in quad if term})
    ids = {term: -number if isinstance(term, Literal) else number for number, term in enumerate(terms, 1)}
    return {
        "terms": [(ids[term], term) for term in terms],
        "term_ranges": [(-len(terms), len(terms), min(terms), max(terms))] if terms else [],
        "triples": {(ids[s], ids[p], ids[o]) for s, p, o, g in quads if not g},
        "quads": {(ids[g], ids[s], ids[p], ids[o]) for s, p, o, g in quads if g},
        "properties": [(ids[p], p, 1, int(isinstance(o, Literal))) for _, p, o, _ in quads],
        "classes": [(ids[o], o, 1) for _, p, o, _ in quads if p == RDF.type],
    }


def script(name, rows):
    listed = (", ".join(DUCKDB.quote_text(v) if isinstance(v, str) else str(v) for v in row) for row in sorted(rows))
    insert = f"INSERT INTO {name} VALUES ({'), ('.join(listed)});" if rows else ""
    return f"CREATE OR REPLACE TABLE {name} ({COLUMNS[name]}); {insert}"


@pytest.fixture(scope="module")
def make_backend():
    connection, scripts = duckdb.connect(config={"threads": 1}), {}

    def make(quads):
        for name, rows in rows_of(quads).items():
            if scripts.get(name) != (text := script(name, rows)):
                connection.execute(text)
                scripts[name] = text
        return ColumnarBackend(database, ExitStack())

    with closing(StoreDatabase(connection)) as database:
        yield make


@pytest.mark.slow
@pytest.mark.parametrize("test", evaluation_tests(), ids=lambda test: test.id)
def test_w3c(test, make_backend):
    check_evaluation(test, make_backend)
