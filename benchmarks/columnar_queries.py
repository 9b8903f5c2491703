"""The DuckDB engine on what applications and people ask: look-ups with new constants, and ad hoc queries."""

import gc
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pyoxigraph as ox

from benchmarks import lubm_data
from benchmarks.harness import Figure, Samples, Setting
from benchmarks.look_ups import on_a_store
from omq import KnowledgeBase

UNIVERSITIES = 10
_PREFIXES = """PREFIX ub: <http://swat.cse.lehigh.edu/onto/univ-bench.owl#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> """
_SMALL = "UCASE on a small property"
"""It shows what any first query costs on DuckDB, which is more than the peer's whole time."""
_AD_HOC = {
    "LCASE": "SELECT ?x { ?x ub:name ?name FILTER CONTAINS(LCASE(?name), 'fullprofessor1') }",
    "UCASE": "SELECT ?x { ?x ub:name ?name FILTER (UCASE(?name) = 'FULLPROFESSOR1') }",
    _SMALL: "SELECT ?x { ?x ub:researchInterest ?topic FILTER (UCASE(?topic) = 'RESEARCH12') }",
    "REGEX": "SELECT ?x { ?x ub:emailAddress ?mail FILTER REGEX(?mail, '^full.*y[0-3]', 'i') }",
    "SUBSTR": "SELECT ?start (COUNT(*) AS ?n) { ?x ub:name ?name BIND(SUBSTR(?name, 1, 4) AS ?start) } GROUP BY ?start",
    "STRBEFORE": "SELECT DISTINCT (STRBEFORE(?mail, '@') AS ?user) { ?x ub:emailAddress ?mail }",
    "STRAFTER and a cast": "SELECT ?x { ?x ub:name ?name FILTER (xsd:integer(STRAFTER(?name, 'Student')) > 500) }",
    "division": "SELECT (COUNT(*) AS ?n) { ?x ub:emailAddress ?mail FILTER (STRLEN(?mail) / 4 > 12.5) }",
    "doubles": "SELECT (COUNT(*) AS ?n) { ?x ub:name ?name FILTER (STRLEN(?name) * 1.5e0 > 30) }",
    "SAMPLE": "SELECT ?c (SAMPLE(?name) AS ?one) { ?x ub:takesCourse ?c . ?c ub:name ?name } GROUP BY ?c",
    "a count by class": "SELECT ?class (COUNT(*) AS ?n) { ?x a ?class } GROUP BY ?class",
}


def run(setting: Setting) -> Iterator[Figure]:
    yield from on_a_store(setting, "duckdb", 30, UNIVERSITIES)
    peer = ox.Store()
    peer.bulk_load(path=lubm_data.materialised(setting, UNIVERSITIES))
    data = lubm_data.data_file(setting, UNIVERSITIES)
    rounds = [_round(setting, data, peer) for _ in range(setting.repeats)]
    for name in _AD_HOC:
        ours, theirs, rows = zip(*(measured[name] for measured in rounds), strict=True)
        what, note = f"LUBM({UNIVERSITIES}) on DuckDB, first use: {name}", f"rows, to CSV: {rows[0]:,}"
        at_most = None if name == _SMALL else 1
        yield Figure(what, Samples(ours, "ms"), "Oxigraph, materialised", Samples(theirs, "ms"), at_most, note)


def _round(setting: Setting, data: Path, peer: ox.Store) -> dict[str, tuple[float, float, int]]:
    """For each query, on a new knowledge base: our milliseconds, the peer's, and the number of rows."""
    measured = {}
    with KnowledgeBase(lubm_data.ontology_file(setting), data, engine="duckdb") as kb:
        kb.query(f"{_PREFIXES} SELECT * {{ ?x ub:subOrganizationOf ?y }}").serialize(format="csv")  # imports
        gc.collect()
        for name, text in _AD_HOC.items():
            ours, our_lines = _once(lambda query: kb.query(query).serialize(format="csv"), text)
            theirs, their_lines = _once(lambda query: _csv(peer, query), text)
            if our_lines != their_lines:
                raise RuntimeError(f"the answers for {name} differ")
            measured[name] = ours, theirs, len(our_lines) - 1
    return measured


def _once(answer: Callable[[str], bytes | None], text: str) -> tuple[float, list[bytes]]:
    start = time.perf_counter()
    document = answer(_PREFIXES + text) or b""
    return 1000 * (time.perf_counter() - start), sorted(document.splitlines())


def _csv(store: ox.Store, query: str) -> bytes | None:
    solutions = store.query(query)
    assert isinstance(solutions, ox.QuerySolutions)
    return solutions.serialize(format=ox.QueryResultsFormat.CSV)
