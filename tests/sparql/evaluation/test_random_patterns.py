"""Whatever plan the evaluator makes, and whatever a back end takes over, the bag of solutions is the plain one."""

import zlib
from collections import Counter
from contextlib import closing
from itertools import islice
from weakref import WeakSet

import pytest

from owl2rules.base.collector import collector_paused
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.evaluation.relation import Relation
from sparql.traversal import in_scope
from tests.support.plain_evaluator import ChoosyBackend, PlainEvaluator
from tests.support.random_algebra import RandomAlgebra

ONCE_WRONG = [3083, 3896]
BACKENDS = {
    "indexed": MemoryBackend,
    "single triples": ChoosyBackend,
    "a third of all patterns": lambda quads: ChoosyBackend(quads, lambda p: zlib.crc32(repr(p).encode()) % 3 == 0),
}


def check(seed, make_backend):
    generate = RandomAlgebra(seed)
    quads, pattern = generate.quads(), generate.pattern(3)
    for asked in (pattern, a.Distinct(a.Project(pattern, generate.some(in_scope(pattern))))):
        expected = PlainEvaluator(quads).rows(asked)
        assert Counter(solutions(asked, make_backend(quads), Run()).rows) == Counter(expected), (seed, asked)
    return bool(expected)


@pytest.mark.parametrize("backend", BACKENDS)
def test_solutions_equal_those_of_nested_loops(backend):
    answered = sum(check(seed, BACKENDS[backend]) for seed in [*range(150), *ONCE_WRONG])
    assert answered > 60


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("rows_read", [1, None])
def test_a_plan_is_freed_without_the_cycle_collector(backend, rows_read, monkeypatch):
    alive, made = WeakSet(), []
    start = Relation.__init__

    def recording(relation, *arguments):
        start(relation, *arguments)
        alive.add(relation)
        made.append(type(relation))

    monkeypatch.setattr(Relation, "__init__", recording)
    with collector_paused():
        for seed in range(150):
            generate = RandomAlgebra(seed)
            quads, pattern = generate.quads(), generate.pattern(3)
            with closing(solutions(pattern, BACKENDS[backend](quads), Run())) as found:
                list(islice(found.rows, rows_read))
            assert not list(alive), seed
    assert len(set(made)) > 6
