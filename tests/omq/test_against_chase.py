"""Random ontologies, data and queries: the answers equal those of a plain chase."""

import random
from functools import partial

import pytest

from tests.support import random_owl
from tests.support.knowledge_bases import rows_and_warnings
from tests.support.owl_oracle import Model

QUERIES_PER_CASE = 8
MAKERS = (random_owl.conjunctive_query, random_owl.compound_query, random_owl.open_query)
pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")


def compare(build, seed, make_axioms, make_query, **options):
    """For each query: whether it needed unnamed individuals, and whether omq warned."""
    rng = random.Random(seed)
    axioms, facts = make_axioms(rng), random_owl.facts(rng)
    ontology = random_owl.ontology_text(axioms)
    kb = build(ontology, random_owl.triples_text(facts), **options)
    model, named_only = Model(axioms, facts, 4), Model(axioms, facts, 0)
    outcomes = []
    for _ in range(QUERIES_PER_CASE):
        query = make_query(rng, Model(axioms, facts, 2).triples)
        found, warned = rows_and_warnings(kb, query)
        if found != (expected := model.rows(query)) and not model.complete:
            expected = Model(axioms, facts, 9).rows(query)
        context = f"seed {seed}\n{ontology}\n{random_owl.triples_text(facts)}\n{query}\n{warned}"
        if warned:
            assert found <= expected if isinstance(found, bool) else set(found) <= set(expected), context
        else:
            assert found == expected, context
        outcomes.append((expected != named_only.rows(query), bool(warned)))
    return outcomes


def test_ql_conjunctive_queries(build_in_memory):
    make = random_owl.conjunctive_query
    outcomes = [
        o for seed in range(150) for o in compare(build_in_memory, seed, random_owl.ql_axioms, make, profile="ql")
    ]
    assert sum(unnamed for unnamed, _ in outcomes) > len(outcomes) / 3
    assert not any(warned for _, warned in outcomes)


@pytest.mark.parametrize("make_query", MAKERS[1:])
def test_ql_other_queries(build_in_memory, make_query):
    outcomes = [o for seed in range(40) for o in compare(build_in_memory, seed, random_owl.ql_axioms, make_query)]
    assert not any(warned for _, warned in outcomes)


@pytest.mark.parametrize(("make_query", "cases"), [(random_owl.conjunctive_query, 80), (random_owl.open_query, 20)])
def test_horn_is_sound_and_complete_unless_it_warns(build_in_memory, make_query, cases):
    outcomes = [o for seed in range(cases) for o in compare(build_in_memory, seed, random_owl.horn_axioms, make_query)]
    assert sum(warned for _, warned in outcomes) < len(outcomes) / 5


def test_paths_without_repetition_are_complete(build_in_memory):
    make = partial(random_owl.path_query, repeats=("{0,1}",))
    outcomes = [o for seed in range(12) for o in compare(build_in_memory, seed, random_owl.ql_axioms, make)]
    assert sum(unnamed for unnamed, _ in outcomes) > len(outcomes) / 8
    assert not any(warned for _, warned in outcomes)


@pytest.mark.parametrize("make_axioms", [random_owl.ql_axioms, random_owl.horn_axioms])
def test_repeated_paths_are_complete_unless_they_warn(build_in_memory, make_axioms):
    outcomes = [o for seed in range(6, 16) for o in compare(build_in_memory, seed, make_axioms, random_owl.path_query)]
    assert 0 < sum(warned for _, warned in outcomes) < len(outcomes) / 3


@pytest.mark.parametrize("make_query", MAKERS)
def test_ql_on_every_back_end(build, make_query):
    for seed in range(1000, 1004):
        assert not any(warned for _, warned in compare(build, seed, random_owl.ql_axioms, make_query))


def test_horn_on_every_back_end(build):
    for seed in range(1000, 1005):
        compare(build, seed, random_owl.horn_axioms, random_owl.conjunctive_query)
