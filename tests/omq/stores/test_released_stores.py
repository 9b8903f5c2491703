"""Release 0.1.0 wrote each store in the archive, from `released-data.trig` and then `LATER`. Neither may change."""

import re
import zipfile
from pathlib import Path

import pyoxigraph as ox
import pytest

import omq

HERE = Path(__file__).parent
LATER = b"<http://example.org/di> a <http://example.org/Pilot> ."


def unlabelled(rows):
    return sorted(tuple(re.sub("^_:.*", "_:", str(term)) for term in row) for row in rows)


@pytest.mark.parametrize("engine", ["oxigraph", "duckdb", "parquet"])
def test_a_released_store_opens_whole(tmp_path, engine):
    with zipfile.ZipFile(HERE / "release-0.1.0.zip") as archive:
        archive.extractall(tmp_path)
    loaded = ox.parse((HERE / "released-data.trig").read_bytes() + LATER, ox.RdfFormat.TRIG)
    with omq.KnowledgeBase(store=tmp_path / engine, semantics="none") as kb:
        everything = kb.query("SELECT ?s ?p ?o ?g { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }")
    found = ox.parse_query_results(everything.serialize(format="json"), ox.QueryResultsFormat.JSON)
    assert unlabelled([term or ox.DefaultGraph() for term in row] for row in found) == unlabelled(loaded)
    with omq.KnowledgeBase(store=tmp_path / engine) as kb:
        flying = kb.query("SELECT ?x { ?x a :Person ; :flies [ a :Plane ] }", init_ns={"": "http://example.org/"})
    assert sorted(str(x)[-3:] for (x,) in flying) == ["/di", "amy"]
