"""Damaged files load, or fail with one of our errors. OMQ_FUZZ_ROUNDS sets how many are tried."""

import os
import random
import re
from pathlib import Path

import pytest

from owl2rules.base.errors import OmqError
from owl2rules.ontology.listing import list_rules
from owl2rules.ontology.loading import Documents, build_ontology
from owl2rules.owl.vocabulary import AXIOM_PREDICATES, AXIOM_TYPES
from owl2rules.rdf.terms import BlankNode, Literal
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD
from tests.owl2rules.reading import load, name

ROUNDS = int(os.environ.get("OMQ_FUZZ_ROUNDS", 150))
FIXTURES = Path(__file__).parent / "fixtures"
SPARE_TOKENS = [
    *"()[]<>\"'\\&=?!@#%:.,;-_/0\0\n⊥⊤∃",
    "X = a",
    ":-",
    "funct",
    "relation",
    "[2]",
    "^^",
    "_:b",
    "99999999999",
]


def damaged(text, rng):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(tokens))
        tokens[start : start + rng.choice([0, 1, 1, 2, 9])] = rng.choices(
            tokens + SPARE_TOKENS * 3, k=rng.randint(0, 2)
        )
    return "".join(tokens)


@pytest.mark.parametrize("file", sorted(FIXTURES.glob("zoo.*")), ids=lambda file: file.suffix)
def test_damaged_text(file):
    rng, text, refused = random.Random(file.name), file.read_text(encoding="utf-8"), 0
    for _ in range(ROUNDS):
        try:
            list_rules(load(damaged(text, rng), file_name=file.name))
        except OmqError as error:
            assert str(error).startswith(file.name)
            refused += 1
    assert 0 < refused < ROUNDS


def test_random_triples_of_owl_vocabulary_never_stop_the_load():
    rng = random.Random(1)
    nodes = [name("a"), name("b"), *map(BlankNode, "xyz")]
    values = [*nodes * 3, RDF.nil, OWL.Thing, OWL.Nothing, XSD.int, RDFS.Literal, Literal("1"), Literal("true")]
    common = [RDFS.subClassOf, RDFS.range, OWL.equivalentClass, OWL.onProperty, OWL.someValuesFrom, RDF.first, RDF.rest]
    predicates, types = sorted(AXIOM_PREDICATES) + common * 8, sorted(AXIOM_TYPES) + nodes
    translated = 0
    for _ in range(ROUNDS * 5):
        triples = [(rng.choice(nodes), rng.choice(predicates), rng.choice(values)) for _ in range(rng.randint(2, 12))]
        triples += [(rng.choice(nodes), RDF.type, rng.choice(types)) for _ in range(rng.randint(0, 3))]
        ontology = build_ontology(Documents(), rng.choice(["ql", "horn"]), triples)
        assert all(rule.body and rule.head for rule in ontology.rules)
        translated += bool(ontology.rules)
    assert translated > ROUNDS
