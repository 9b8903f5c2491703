"""Parts that carry values and limits give the solutions that an index gives."""

from collections import Counter

import pytest

from owl2rules.base.errors import BackendError
from owl2rules.rdf.terms import IRI
from sparql import algebra as a
from sparql.backend import Backend, Run, Solutions
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.parser import parse_query
from sparql.traversal import walk
from tests.support.reasoning_shapes import RandomShapes


class Remote(Backend):
    """It takes only joins of triples and VALUES, and fails on a result of more than `most` rows."""

    takes_bindings = True

    def __init__(self, quads, most=None):
        self.memory, self.most, self.asked = MemoryBackend(quads), most, []

    def solve(self, pattern, run):
        if not all(isinstance(n, a.BGP | a.Join | a.Values | a.Project | a.Distinct | a.Slice) for n in walk(pattern)):
            return None
        self.asked.append(pattern)
        found = solutions(pattern, self.memory, Run())
        return Solutions(found.variables, self._capped(found.rows))

    def _capped(self, rows):
        for count, row in enumerate(rows):
            if count == self.most:
                raise BackendError("cut short")
            yield row

    def graph_names(self):
        return self.memory.graph_names()


def test_random_patterns_with_and_without_a_limit():
    remote, with_values = Remote([quad for quad in RandomShapes(0).quads() if quad[3] is None]), 0
    for seed in range(120):
        pattern = RandomShapes(seed).query()
        expected = Counter(solutions(pattern, remote.memory, Run()).rows)
        remote.asked.clear()
        assert Counter(solutions(pattern, remote, Run()).rows) == expected, seed
        with_values += any(isinstance(node, a.Values) for asked in remote.asked for node in walk(asked))
        first = Counter(solutions(a.Slice(pattern, 1, 3), remote, Run()).rows)
        assert first <= expected and first.total() == min(3, max(0, expected.total() - 1)), seed
    assert with_values > 60


@pytest.mark.parametrize(("most", "requests"), [(None, range(6)), (50, range(10, 20))])
def test_many_keys_try_the_whole_part_once(monkeypatch, most, requests):
    monkeypatch.setattr("sparql.evaluation.bind_joins._KEYS_IN_A_REQUEST", 4)
    monkeypatch.setattr("sparql.evaluation.bind_joins._MANY_KEYS", 10)
    nodes = [IRI(f"urn:{n}") for n in range(60)]
    remote = Remote(
        [(n, IRI(f"urn:{p}"), n, None) for p, some in (("p", nodes[:40]), ("q", nodes)) for n in some], most
    )
    pattern = parse_query("SELECT * { ?x <urn:p> ?y OPTIONAL { ?x <urn:q> ?z } }").pattern
    assert sorted(solutions(pattern, remote, Run()).rows) == sorted((node,) * 3 for node in nodes[:40])
    assert len(remote.asked) in requests
