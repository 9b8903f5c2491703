"""The DuckDB engine on what applications and people ask: look-ups with new constants, and ad hoc queries."""

import time
from collections.abc import Callable, Iterator

import pyoxigraph as ox

from benchmarks import lubm_data
from benchmarks.harness import Figure, Samples, Setting
from benchmarks.look_ups import on_a_store
from omq import KnowledgeBase

UNIVERSITIES = 10
_PREFIXES = """PREFIX ub: <http://swat.cse.lehigh.edu/onto/univ-bench.owl#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> """
_AD_HOC = {
    "LCASE": "SELECT ?x { ?x ub:name ?name FILTER CONTAINS(LCASE(?name), 'fullprofessor1') }",
    "UCASE": "SELECT ?x { ?x ub:researchInterest ?topic FILTER (UCASE(?topic) = 'RESEARCH12') }",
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
    with KnowledgeBase(lubm_data.ontology_file(setting), data, engine="duckdb") as kb:
        kb.query(f"{_PREFIXES} SELECT * {{ ?x ub:subOrganizationOf ?y }}").serialize(format="csv")  # imports
        for name, text in _AD_HOC.items():
            ours, our_lines = _once(lambda query: kb.query(query).serialize(format="csv"), text)
            theirs, their_lines = _once(lambda query: _csv(peer, query), text)
            if our_lines != their_lines:
                raise RuntimeError(f"the answers for {name} differ")
            what = f"LUBM({UNIVERSITIES}) on DuckDB, first use: {name}"
            yield Figure(what, ours, "Oxigraph, materialised", theirs, 1, f"{len(our_lines) - 1:,} rows, to CSV")


def _once(answer: Callable[[str], bytes | None], text: str) -> tuple[Samples, list[bytes]]:
    start = time.perf_counter()
    document = answer(_PREFIXES + text) or b""
    return Samples((1000 * (time.perf_counter() - start),), "ms"), sorted(document.splitlines())


def _csv(store: ox.Store, query: str) -> bytes | None:
    solutions = store.query(query)
    assert isinstance(solutions, ox.QuerySolutions)
    return solutions.serialize(format=ox.QueryResultsFormat.CSV)
