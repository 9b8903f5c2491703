"""Every way of computing a relation gives what naive evaluation does."""

import os
from collections import Counter
from contextlib import closing
from dataclasses import replace
from random import Random

import pytest

from owl2rules.rdf.terms import BlankNode
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.endpoint import EndpointBackend
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import active_graph, solutions, stored_support
from sparql.fixpoint import goals, joins, model
from sparql.traversal import in_scope
from tests.support.endpoints import rdflib_endpoint
from tests.support.oxigraph import oxigraph_backend
from tests.support.plain_evaluator import ChoosyBackend
from tests.support.random_programs import NODES, atom, naive_rows, random_derived, random_program, random_triples

SEEDS = range(int(os.environ.get("OMQ_SEEDS", 16)))
BACKENDS = (MemoryBackend, oxigraph_backend, ChoosyBackend, lambda quads: ChoosyBackend(quads, _is_look_up))


def _is_look_up(pattern):
    while isinstance(pattern, a.Distinct | a.Project):
        pattern = pattern.pattern
    return isinstance(pattern, a.Join) and [type(part) for part in pattern.parts] == [a.Values, a.BGP]


@pytest.mark.parametrize("equality", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_queries_in_turn_on_one_back_end(seed, equality, monkeypatch):
    random = Random(seed)
    monkeypatch.setattr(model, "FIRST_TRY", random.choice([0, 200, 10**9, 10**9]))
    monkeypatch.setattr(model, "KEY_COST", random.choice([2, 30]))
    monkeypatch.setattr(model, "ROWS_AT_ONCE", random.choice([2, 1000]))
    monkeypatch.setattr(goals, "FIRST_SWEEP", random.choice([1, 10**9]))
    monkeypatch.setattr(joins, "_NESTED_LOOPS", random.choice([1, 15]))
    monkeypatch.setattr(active_graph, "_READ_FROM_INDEX", random.choice([2, 500]))
    triples, program = random_triples(random), random_program(random, equality=equality)
    backend = BACKENDS[seed % len(BACKENDS)]([(*triple, None) for triple in triples])
    for _ in range(4):
        pattern = node = random_derived(random, program)
        expected, variables = naive_rows(node, triples), in_scope(node)
        if variables and random.random() < 0.5:
            given = random.sample(variables, random.randint(1, len(variables)))
            keys = {tuple(random.choices(NODES, k=len(given))) for _ in range(6)}
            expected = {row for row in expected if tuple(row[variables.index(v)] for v in given) in keys}
            pattern = a.Project(a.Join((a.Values(tuple(given), tuple(sorted(keys))), node)), variables)
        elif variables and random.random() < 0.3:
            pattern, expected = a.Distinct(a.Project(node, variables[-1:])), {row[-1:] for row in expected}
        elif random.random() < 0.2:
            first = list(solutions(a.Slice(node, 0, 1), backend, Run()).rows)
            assert len(first) == bool(expected) and expected.issuperset(first)
        assert sorted(solutions(pattern, backend, Run()).rows) == sorted(expected)


@pytest.mark.parametrize("equality", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_row_follows_from_its_support_alone(seed, equality):
    random = Random(seed)
    triples, program = random_triples(random), replace(random_program(random, equality=equality), all_names=True)
    node, backend = random_derived(random, program), MemoryBackend(triples)
    rows = sorted(solutions(node, backend, Run()).rows)
    for row in random.sample(rows, min(len(rows), 3)):
        found = stored_support(node, dict(zip(in_scope(node), row, strict=True)), backend, Run())
        assert set(found.triples) <= set(triples)
        assert row in solutions(node, MemoryBackend(found.triples), Run()).rows
    assert rows or stored_support(node, {}, backend, Run()) is None


@pytest.mark.service
def test_an_endpoint_whose_blank_nodes_change_their_labels():
    def unlabelled(rows):
        return Counter(tuple("blank" if isinstance(term, BlankNode) else term for term in row) for row in rows)

    with rdflib_endpoint() as server, closing(EndpointBackend(server.url)) as backend:
        for seed in SEEDS[: len(SEEDS) // 2]:
            random = Random(seed)
            triples, program = random_triples(random), random_program(random, equality=bool(seed % 2))
            server.load([(*triple, None) for triple in triples])
            for node in (random_derived(random, program), a.Derived(program, atom("p(?x, ?y)"))):
                assert unlabelled(solutions(node, backend, Run()).rows) == unlabelled(naive_rows(node, triples))
