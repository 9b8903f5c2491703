from collections import Counter

import pytest

from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.passes import Declined
from sparql.passes.outer_unions import has_inner_unions, unions_outermost
from sparql.traversal import in_scope
from tests.support.random_algebra import RandomAlgebra
from tests.support.reasoning_shapes import RandomShapes
from tests.support.small_queries import query

EITHER = "{ ?x :p ?y } UNION { ?y :q ?x }"


def test_the_bag_of_solutions_is_kept():
    changed = 0
    for seed in range(400):
        backend = MemoryBackend(RandomAlgebra(seed).quads())
        for pattern in filter(has_inner_unions, (RandomAlgebra(seed).pattern(2), RandomShapes(seed).query())):
            try:
                lifted = unions_outermost(pattern)
            except Declined:
                continue
            changed += 1
            before, after = (solutions(a.Project(p, in_scope(pattern)), backend, Run()) for p in (pattern, lifted))
            assert Counter(after.rows) == Counter(before.rows) and not has_inner_unions(lifted), seed
    assert changed > 150


@pytest.mark.parametrize(
    "body",
    [
        f"?x :r ?z OPTIONAL {{ {EITHER} }}",
        f"?x :r [] {{ ?x :p [] }} UNION {{ ?x :q [] }} FILTER EXISTS {{ {EITHER} }}",
        "?x :r ?y { SELECT ?x { ?x :p ?y } }",
        f"{EITHER} FILTER(RAND() < 0.5)",
        f"{EITHER} " * 7,
    ],
)
def test_what_has_no_such_form_or_only_a_huge_one_is_declined(body):
    with pytest.raises(Declined):
        unions_outermost(query(f"SELECT * {{ {body} }}").pattern)
