import os
from collections import Counter
from contextlib import closing

import pytest

from owl2rules.rdf.terms import IRI, Variable
from sparql import algebra as a
from sparql.backend import Run
from sparql.evaluation import solutions
from tests.support.columnar import columnar_backend
from tests.support.plain_evaluator import PlainEvaluator
from tests.support.random_algebra import PROPERTIES, VARIABLES, RandomAlgebra

X, Y, Z = VARIABLES[1:]
P, Q, R = PROPERTIES
HIDDEN = Variable(".v1")


def one(*triple):
    return a.BGP((a.TriplePattern(*triple),))


def members(variable, forward, backward):
    return a.Distinct(
        a.Project(a.Union((one(variable, forward, HIDDEN), one(HIDDEN, backward, variable))), (variable,))
    )


def scans_in_each_run(quads, pattern, store):
    for _ in range(3):
        rows = solutions(pattern, store, run := Run()).rows
        assert Counter(rows) == Counter(PlainEvaluator(quads).rows(pattern)), pattern
        yield sum(sql.count("triples") for sql in run.sent)


@pytest.mark.parametrize(("subjects", "scans"), [("ab", [3, 1, 1]), ("abc", [3, 3, 3])])
def test_a_test_that_every_subject_passes_is_dropped_when_it_comes_again(subjects, scans):
    node = {name: IRI(f"urn:{name}") for name in "abcd"}
    quads = [(node["a"], Q, node["d"], None), (node["d"], R, node["b"], None), (node["c"], Q, node["d"], node["d"])]
    quads += [(node[name], P, node["d"], None) for name in subjects]
    with closing(columnar_backend(quads)) as store:
        assert list(scans_in_each_run(quads, a.Join((members(X, Q, R), one(X, P, Y))), store)) == scans


@pytest.mark.parametrize("seed", range(int(os.environ.get("OMQ_SEEDS", 2))))
def test_random_joins_with_sets(seed):
    dice = RandomAlgebra(seed)
    quads = dice.quads()[: dice.randint(10, 25)]
    with closing(columnar_backend(quads)) as store:
        for _ in range(6):
            tests = (
                members(variable, *dice.choices(PROPERTIES, k=2))
                for variable in dice.sample([X, Y], dice.randint(1, 2))
            )
            joined = a.Join((one(X, dice.choice(PROPERTIES), Y), *tests))
            pattern = dice.choice([
                a.Distinct(a.Project(joined, (X,))),
                a.LeftJoin(joined, one(Y, dice.choice(PROPERTIES), Z)),
                a.Minus(joined, one(Y, dice.choice(PROPERTIES), X)),
                a.Group(joined, (Y,), ((Z, a.Aggregate("COUNT", X)),)),
                a.Graph(joined, quads[0][0]),
            ])  # fmt: skip
            assert len(set(scans_in_each_run(quads, pattern, store))) <= 2
