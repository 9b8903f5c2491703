"""A pattern over mapped tables has the solutions that it has over their materialised graph."""

import os
from collections import Counter
from contextlib import closing

import pytest

from mappings.backend import PASSES, MappedBackend
from mappings.databases.connect import connect
from mappings.materialize import quads
from owl2rules.rdf.terms import BlankNode
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.traversal import in_scope, walk
from sparql.values.comparison import ordering_key
from tests.support.compiled import pattern_of
from tests.support.databases import DIALECTS, GENERIC, fresh_database, run_sql
from tests.support.random_algebra import NODES
from tests.support.random_mappings import RandomMappings

DATABASES = int(os.environ.get("OMQ_RANDOM_DATABASES", "1"))
MAPPINGS = 14
ALL_TRIPLES = pattern_of("SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }")
IN_ORDER = sorted(PASSES, key=lambda each: each.__name__)
SETTINGS = [frozenset(), *(PASSES - {each} for each in IN_ORDER), *({each} for each in IN_ORDER)]


@pytest.fixture(params=[*DIALECTS, *GENERIC])
def dialect(request):
    return request.param


@pytest.fixture(params=range(DATABASES))
def world(request, dialect, tmp_path):
    """A database of random rows, and its seed."""
    seed = f"{dialect} {request.param}"
    with fresh_database(dialect, tmp_path) as url:
        run_sql(url, RandomMappings(seed).script())
        with closing(connect(url)) as database:
            yield database, seed


def rounds(world, test):
    """For each of some mappings: a generator, the graph, and back ends with all passes and with some.

    The first three tests go through every setting between them.
    """
    database, seed = world
    for step in range(test * MAPPINGS, (test + 1) * MAPPINGS):
        random = RandomMappings(f"{seed} {step}")
        mapping = random.mapping(database)
        graph = set(quads(database, mapping))
        random.terms = sorted({term for quad in graph for term in quad[:3:2] if not isinstance(term, BlankNode)})
        other = SETTINGS[step % len(SETTINGS)]
        yield (
            random,
            MemoryBackend(sorted(graph, key=str)),
            [MappedBackend(database, mapping, passes=p) for p in (PASSES, other)],
            mapping,
        )


def depends_on_ties(pattern, memory):
    """Whether the solutions may depend on an order that SPARQL leaves open."""
    terms = {term for row in solutions(ALL_TRIPLES, memory, Run()).rows for term in row if term}
    return len(set(map(_place, terms))) < len(terms) and any(
        isinstance(node, a.Slice)
        or (isinstance(node, a.Group) and any(call.function in ("MIN", "MAX") for _, call in node.aggregates))
        for node in walk(pattern)
    )


def is_cautious(backend):
    """Such a back end leaves most operators to the evaluator."""
    return backend._database.sqlalchemy_dialect is not None


def compare(pattern, memory, backends, mapping, dataset=None):
    """How many of the back ends computed a pattern with solutions in SQL alone."""
    if depends_on_ties(pattern, memory):
        return 0
    expected = list(solutions(pattern, memory, Run(dataset=dataset)).rows)
    whole = 0
    for backend in backends:
        run = Run(dataset=dataset)
        found = list(solutions(pattern, backend, run).rows)
        report = "\n\n".join([repr(pattern), *map(repr, mapping.assertions), *run.sent])
        assert Counter(found) == Counter(expected), report
        whole += bool(expected) and (not run.finished_in_process or is_cautious(backend))
    return whole


def test_algebra(world):
    whole = 0
    for random, *rest in rounds(world, 0):
        for _ in range(6):
            pattern = random.pattern(random.randint(1, 3))
            dataset = random.choice([None] * 5 + [a.Dataset(random.some(NODES), random.some(NODES))])
            whole += compare(pattern, *rest, dataset)
    assert whole > 5


def test_joins_of_unions(world):
    whole = sum(compare(random.star(), *rest) for random, *rest in rounds(world, 1) for _ in range(4))
    assert whole > 5


def test_expressions_and_aggregates(world):
    whole = 0
    for random, *rest in rounds(world, 2):
        for _ in range(8):
            whole += compare(random.computation(), *rest)
    assert whole > 5


def test_order_and_limit(world):
    whole = 0
    for random, memory, backends, _ in rounds(world, 3):
        for _ in range(3):
            inner = random.computation()
            keys = tuple(a.OrderKey(key, random.random() < 0.5) for key in random.sample(in_scope(inner), 1))
            pattern = a.Slice(
                a.Project(a.OrderBy(inner, keys), (keys[0].expression,)), random.randrange(3), random.choice([None, 3])
            )
            run = Run()
            found, expected = (
                [_place(term) for (term,) in solutions(pattern, backend, run).rows] for backend in (backends[0], memory)
            )
            assert found == expected, (pattern, run.sent)
            is_sorted_there = len(run.sent) == 1 and "ORDER BY" in run.sent[0]
            whole += len(found) > 1 and (is_sorted_there or is_cautious(backends[0]))
    assert whole


def _place(term):
    """SPARQL leaves the order of blank nodes open."""
    return "blank" if isinstance(term, BlankNode) else ordering_key(term)
