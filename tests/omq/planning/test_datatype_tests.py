"""What the translation concludes of two datatypes must hold of every literal that the filters put in them."""

import random
from itertools import product

from omq.planning.knowledge.datatype_tests import datatype_test
from owl2rules.owl.value_spaces import excludes, implies
from owl2rules.rdf.restrictions import BOUNDS, LENGTHS, Complement, Enumeration, Facet, Intersection, Union, named
from owl2rules.rdf.terms import Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import solutions

NUMBERS = [Literal(str(n / 2), XSD.decimal) for n in range(-3, 6)] + [Literal(str(n), XSD.int) for n in range(-2, 4)]
OTHERS = [*map(Literal, ("", "a", "b", "ab")), Literal("a", language="en"), Literal("1e0", XSD.double)]
VALUE = Variable("v")


def random_datatype(rng, depth=2):
    simple = (
        rng.choice((XSD.integer, XSD.decimal, XSD.positiveInteger, XSD.string, XSD.double)),
        named(Facet(rng.choice((XSD.int, XSD.decimal, XSD.double)), rng.choice(list(BOUNDS)), rng.choice(NUMBERS))),
        named(Facet(XSD.string, rng.choice(list(LENGTHS)), Literal(rng.choice("012"), XSD.integer))),
        named(Enumeration(tuple(rng.sample(NUMBERS + OTHERS, rng.randint(1, 2))))),
    )
    if not depth or rng.random() < 0.6:
        return rng.choice(simple)
    parts = random_datatype(rng, depth - 1), random_datatype(rng, depth - 1)
    return named(rng.choice((Complement(parts[0]), Union(parts), Intersection(parts))))


def members(datatype):
    values = a.Values((VALUE,), tuple((value,) for value in NUMBERS + OTHERS))
    return set(solutions(a.Filter(values, datatype_test(datatype, VALUE)), MemoryBackend(()), Run()).rows)


def test_inclusion_and_disjointness_of_datatypes_are_sound():
    rng = random.Random(0)
    found = {datatype: members(datatype) for datatype in (random_datatype(rng) for _ in range(90))}
    included = apart = 0
    for (one, inner), (other, outer) in product(found.items(), repeat=2):
        if one != other and implies(one, other):
            included += 1
            assert inner <= outer, (one, other)
        if excludes(one, other):
            apart += 1
            assert not inner & outer, (one, other)
    assert min(included, apart) > 200
