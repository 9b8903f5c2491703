"""A transitive property from one constant over a million edges, beside a recursive CTE written by hand.

The edges are a tree in which each node has four children. Both sides fetch every row, omq through `kb.query` on a new
constant each time.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any

import duckdb
import psycopg

from benchmarks.harness import Figure, Samples, Setting
from benchmarks.postgres import execute, scratch_database
from omq import KnowledgeBase

EDGES = 1_000_000
_ONTOLOGY = """@prefix : <urn:x:> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
:below a owl:TransitiveProperty . :parent <http://www.w3.org/2000/01/rdf-schema#subPropertyOf> :below ."""
_MAPPING = """[MappingDeclaration] @collection [[
mappingId edges
target <urn:x:n{child}> <urn:x:parent> <urn:x:n{parent}> .
source SELECT child, parent FROM edge
]]"""
_BY_HAND = """WITH RECURSIVE below(node) AS (
    SELECT child FROM edge WHERE parent = {} UNION SELECT child FROM edge JOIN below ON parent = node
) SELECT node FROM below"""
_STARTS = {"a quarter of the tree": range(1, 5), "a few thousand nodes": range(85, 105)}
"""The nodes of one level have about as many descendants."""

Fetch = Callable[[str], Sequence[Any]]


def run(setting: Setting) -> Iterator[Figure]:
    (setting.scratch / "below.ttl").write_text(_ONTOLOGY)
    (setting.scratch / "edges.obda").write_text(_MAPPING)
    path = setting.scratch / "edges.duckdb"
    with duckdb.connect(path) as connection:
        connection.execute(_table(EDGES))
    with duckdb.connect(path, read_only=True) as connection, _opened(setting, f"duckdb:///{path}") as kb:
        yield from _compared("DuckDB", kb, lambda sql: connection.execute(sql).fetchall())
    if not setting.postgres:
        yield Figure("Recursion on PostgreSQL", note="no server: give --postgres")
        return
    with ExitStack() as stack:
        url = stack.enter_context(scratch_database(setting.postgres))
        execute(url, f"{_table(EDGES)}; CREATE INDEX ON edge (parent); ANALYZE edge")
        server = stack.enter_context(closing(psycopg.connect(url, autocommit=True)))
        kb = stack.enter_context(_opened(setting, url))
        yield from _compared("PostgreSQL", kb, lambda sql: server.execute(sql.encode()).fetchall())
        before = _ours(kb, range(105, 125))[0]
        # The new edges form trees of their own, on negative numbers.
        execute(
            url, f"INSERT INTO edge SELECT -n, -(n / 4) - 1 FROM generate_series(2, {9 * EDGES}) t(n); ANALYZE edge"
        )
        what = "PostgreSQL, a few thousand nodes, with ten times the edges"
        yield Figure(what, _ours(kb, range(125, 145))[0], "omq with a million", before, at_most=2)


def _table(edges: int) -> str:
    rows = f"SELECT n, (n - 1 - (n - 1) % 4) / 4 FROM generate_series(1, {edges}) t(n)"
    return f"CREATE TABLE edge (child INTEGER NOT NULL, parent INTEGER NOT NULL); INSERT INTO edge {rows}"


def _opened(setting: Setting, url: str) -> KnowledgeBase:
    return KnowledgeBase(setting.scratch / "below.ttl", db=url, mapping=setting.scratch / "edges.obda")


def _compared(name: str, kb: KnowledgeBase, fetch: Fetch) -> Iterator[Figure]:
    for size, starts in _STARTS.items():
        ours, results = _ours(kb, starts)
        theirs, rows = _timed(lambda start: fetch(_BY_HAND.format(start)), starts)
        for result, expected in zip(results, rows, strict=True):
            if sorted(int(node.removeprefix("urn:x:n")) for (node,) in result) != sorted(n for (n,) in expected):
                raise RuntimeError(f"the answers on {name} differ")
        note = f"{len(rows[0]):,} rows; the first query takes {ours.values[0]:.3g} ms"
        yield Figure(f"{name}, {size}", ours, "a recursive CTE", theirs, 3, note)


def _ours(kb: KnowledgeBase, starts: range) -> tuple[Samples, list[Any]]:
    def answer(start: int) -> Any:
        len(result := kb.query(f"SELECT ?x {{ ?x <urn:x:below> <urn:x:n{start}> }}"))
        return result

    return _timed(answer, starts)


def _timed(answer: Callable[[int], Any], starts: range) -> tuple[Samples, list[Any]]:
    times, answers = [], []
    for start in starts:
        before = time.perf_counter()
        answers.append(answer(start))
        times.append(1000 * (time.perf_counter() - before))
    return Samples(tuple(times), "ms"), answers
