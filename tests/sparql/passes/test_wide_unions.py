from collections import Counter

from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions
from sparql.passes import compact
from sparql.traversal import in_scope, walk
from tests.support.random_algebra import RandomAlgebra
from tests.support.reasoning_shapes import RandomShapes

X = Variable("x")


def triple(*terms):
    return a.BGP((a.TriplePattern(*terms),))


def test_classes_and_properties_each_become_one_branch():
    classes = [triple(X, RDF.type, IRI(f"urn:c{n}")) for n in range(2000)]
    properties = [triple(Variable(f".v{n}"), IRI(f"urn:p{n}"), X) for n in range(2000)]
    result = compact(a.Union((*classes, *properties)))
    assert len(result.branches) == 2
    assert [len(node.rows) for node in walk(result) if isinstance(node, a.Values)] == [2000, 2000]


def test_a_narrow_union_is_left_alone():
    union = a.Union(tuple(triple(X, RDF.type, IRI(f"urn:c{n}")) for n in range(3)))
    assert compact(union) == union


def test_the_bag_of_solutions_is_kept():
    changed = 0
    for seed in range(200):
        backend = MemoryBackend(RandomAlgebra(seed).quads())
        for pattern in (RandomAlgebra(seed).pattern(2), RandomShapes(seed).query()):
            merged = compact(pattern, frozenset(in_scope(pattern)), wide=2)
            changed += ".sn" in repr(merged)
            before, after = (solutions(a.Project(p, in_scope(pattern)), backend, Run()) for p in (pattern, merged))
            assert Counter(after.rows) == Counter(before.rows), seed
    assert changed > 50
