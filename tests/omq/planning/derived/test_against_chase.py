"""Random recursive ontologies over long chains of data: the answers of a plain chase, and no warning."""

import random

import pytest

from tests.support import equality_oracle, random_owl
from tests.support.equality_oracle import ModelWithEquality
from tests.support.knowledge_bases import rows

pytestmark = pytest.mark.filterwarnings("error::omq.OmqWarning")

FAMILIES = [equality_oracle.rl, equality_oracle.rl_with_equality, equality_oracle.horn, equality_oracle.horn_shiq]
MAKERS = (*[random_owl.conjunctive_query] * 4, random_owl.compound_query, random_owl.open_query)


def compare(build, seed, family):
    """How many of the queries had answers that the data alone lacks."""
    rng = random.Random(seed)
    axioms = family(rng)
    facts = equality_oracle.facts(rng, same_as=family in FAMILIES[1::2])
    ontology, data = equality_oracle.ontology_text(axioms), equality_oracle.facts_text(facts)
    kb = build(ontology, data, same_as="all")
    model, plain = ModelWithEquality(axioms, facts, 2), ModelWithEquality([], facts, 0)
    needed_reasoning = 0
    for make_query in MAKERS:
        query = make_query(rng, rng.choice((model.triples, *[model.triples - plain.triples or model.triples] * 2)))
        found, expected = rows(kb, query), model.rows(query)
        for depth in () if model.complete else (4, 7):
            expected = expected if found == expected else ModelWithEquality(axioms, facts, depth).rows(query)
        assert found == expected, f"seed {seed}\n{ontology}\n{data}\n{query}"
        needed_reasoning += expected != plain.rows(query)
    return needed_reasoning


@pytest.mark.parametrize("family", FAMILIES)
def test_in_memory(build_in_memory, family):
    seeds = range(20)
    assert sum(compare(build_in_memory, seed, family) for seed in seeds) > len(seeds) * len(MAKERS) / 3


def test_aliases_among_the_constants_of_rules_and_queries(build_in_memory):
    needed_unnamed = 0
    for seed in range(60):
        rng = random.Random(seed)
        axioms = equality_oracle.horn_with_values(rng)
        facts = [*random_owl.facts(rng), ("i", "sameAs", "k"), ("j", "sameAs", "l")]
        kb = build_in_memory(equality_oracle.ontology_text(axioms), equality_oracle.facts_text(facts))
        model, shallow, named_only = (ModelWithEquality(axioms, facts, depth) for depth in (5, 2, 0))
        for _ in range(4):
            query = random_owl.conjunctive_query(rng, shallow.triples, constants=0.5)
            expected = model.rows(query)
            assert rows(kb, query) == expected, f"seed {seed}: {query}"
            needed_unnamed += expected != named_only.rows(query)
    assert needed_unnamed > 40


@pytest.mark.parametrize("family", FAMILIES)
def test_on_every_back_end(build, family):
    assert sum(compare(build, seed, family) for seed in (1000, 1001))
