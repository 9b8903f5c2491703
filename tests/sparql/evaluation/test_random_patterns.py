"""Whatever plan the evaluator makes, and whatever a back end takes over, the bag of solutions is the plain one."""

import zlib
from collections import Counter

import pytest

from sparql import algebra as a
from sparql.backend import Run
from sparql.evaluation import solutions
from sparql.stores.memory import MemoryBackend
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
