"""Named relations on the DuckDB store: as recursive statements, and in rounds."""

import os
import random
from contextlib import closing

import pytest

from omq.stores.columnar import compiler
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.rdf.terms import IRI, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.backend import Run
from sparql.evaluation import solutions
from tests.support.columnar import columnar_backend
from tests.support.random_programs import Y, derived, naive_rows, random_derived, random_program, random_triples

GRAPHS = int(os.environ.get("OMQ_RANDOM_DATABASES", "2"))
ODD_PATHS = "t(?x, ?y) :- { ?x :p ?y }\nt(?x, ?z) :- t(?x, ?y), t(?y, ?w), t(?w, ?z)"


def chain(length):
    nodes = [IRI(f"urn:x:n{number}") for number in range(length + 1)]
    ages = [(node, IRI("urn:x:age"), Literal(str(n), XSD.integer)) for n, node in enumerate(nodes)]
    return [*((nodes[n], IRI("urn:x:p"), nodes[n + 1]) for n in range(length)), *ages]


def opened(triples):
    return closing(columnar_backend([(*triple, None) for triple in triples]))


def leftovers(backend):
    return list(backend._source.rows("SELECT table_name FROM duckdb_tables() WHERE table_name LIKE 'omq%'"))


@pytest.fixture
def in_rounds(monkeypatch):
    monkeypatch.setattr(compiler, "_TRIPLES_FOR_A_CLAUSE", 1)


@pytest.mark.parametrize("seed", range(GRAPHS))
def test_random_programs(in_rounds, seed):
    chance = random.Random(seed)
    triples, in_sql = random_triples(chance), 0
    with opened(triples) as backend:
        for _ in range(25):
            node, run = random_derived(chance, random_program(chance)), Run()
            assert sorted(solutions(node, backend, run).rows) == sorted(naive_rows(node, triples)), run.sent
            in_sql += not run.finished_in_process
        assert leftovers(backend) == []
    assert in_sql > 5


def test_a_small_store_leaves_rounds_to_the_evaluator():
    with opened(chain(9)) as backend:
        assert len(list(solutions(derived(ODD_PATHS, "t(:n0, ?y)"), backend, run := Run()).rows)) == 5
    assert "not linear" in run.finished_in_process[0]


def test_rounds_leave_nothing_behind(in_rounds):
    node = derived(ODD_PATHS, "t(?x, ?y)")
    with opened(chain(9)) as backend:
        one, other = solutions(node, backend, run := Run()), solutions(node, backend, run)
        next(one.rows)
        assert set(other.rows) == naive_rows(node, chain(9))
        one.close()
        assert solutions(node, backend, Run()).arrow_texts().num_rows == 25
        assert leftovers(backend) == []
    assert run.finished_in_process == []


def test_a_timeout_stops_the_rounds(in_rounds):
    with opened(chain(3000)) as backend:
        with pytest.raises(LimitError):
            list(solutions(derived(ODD_PATHS, "t(?x, ?y)"), backend, Run(Deadline(0.3))).rows)
        assert leftovers(backend) == []


def test_values_are_tested_in_clauses_and_above_them():
    program = """age(?x, ?n) :- { ?x :age ?n }
        later(?x, ?n) :- age(?x, ?n), [?n < 8]
        later(?x, ?n) :- { ?x :p ?y }, later(?y, ?n)"""
    pattern = a.Filter(derived(program, "later(:n1, ?y)"), a.Call(">", (Y, Literal("5", XSD.integer))))
    with opened(chain(9)) as backend:
        rows = solutions(pattern, backend, run := Run()).rows
        assert sorted(age.lexical for (age,) in rows) == ["6", "7"]
    assert run.finished_in_process == []
