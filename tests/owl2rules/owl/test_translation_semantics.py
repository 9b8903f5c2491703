"""The translation against the Direct Semantics, on random axioms and random small interpretations.

A model of an axiom must satisfy its rules. If nothing was reported as unused, only a model of the axiom may; nor
may any other satisfy the rules together with the disjunctions that were reported.
"""

import random
from itertools import chain, combinations, permutations, product

import pytest

from owl2rules.logic.ontology import UNDECIDED, Disjunction
from owl2rules.logic.rules import variables_of
from owl2rules.rdf.vocabulary import HELPER, OWL
from tests.owl2rules.reading import functional, name

DOMAIN = frozenset(range(3))
INDIVIDUALS = {":a": 0, ":b": 1}
SUBSETS = [set(chosen) for size in range(4) for chosen in combinations(DOMAIN, size)]
BUILT_IN = {
    OWL.Thing: DOMAIN,
    OWL.sameAs: {(x, x) for x in DOMAIN},
    OWL.differentFrom: set(permutations(DOMAIN, 2)),
    UNDECIDED.predicate: {()},
}


def random_property(rng):
    return ("ObjectInverseOf", rng.choice([":r", ":s"])) if rng.random() < 0.25 else rng.choice([":r", ":s"])


def random_class(rng, depth):
    if depth == 0 or rng.random() < 0.3:
        return rng.choices([":A", ":B", ":C", "owl:Thing", "owl:Nothing"], [5, 5, 5, 2, 1])[0]
    one, other, role = random_class(rng, depth - 1), random_class(rng, depth - 1), random_property(rng)
    count = str(rng.choice([0, 1, 1, 2]))
    return rng.choice(
        [
            *[("ObjectSomeValuesFrom", role, one), ("ObjectIntersectionOf", one, other)] * 3,
            *[("ObjectUnionOf", one, other), ("ObjectComplementOf", one), ("ObjectAllValuesFrom", role, one)] * 2,
            ("ObjectHasValue", role, ":a"),
            ("ObjectHasSelf", role),
            ("ObjectOneOf", *rng.sample(sorted(INDIVIDUALS), rng.randint(1, 2))),
            *((f"Object{bound}Cardinality", count, role, one) for bound in ("Min", "Max", "Exact")),
        ]
    )


def random_axiom(rng):
    one, other, role = random_class(rng, 2), random_class(rng, 3), random_property(rng)
    return rng.choice(
        [
            *[("SubClassOf", one, other), ("SubClassOf", ":A", other), ("SubClassOf", other, ":A")] * 2,
            ("EquivalentClasses", ":A", one),
            ("DisjointClasses", one, random_class(rng, 1)),
            ("ObjectPropertyDomain", role, one),
            ("ObjectPropertyRange", role, one),
            ("ClassAssertion", ("ObjectIntersectionOf", one, "owl:Thing"), ":b"),
        ]
    )


def written(node):
    return node if isinstance(node, str) else f"{node[0]}({' '.join(map(written, node[1:]))})"


def meaning(node, world):
    """The extension of an expression, or the truth of an axiom."""
    if isinstance(node, str):
        return int(node) if node.isdigit() else world[node]
    arguments = [meaning(argument, world) for argument in node[1:]]

    def counting(role, members, test):
        return {x for x in DOMAIN if test(sum((x, y) in role for y in members))}

    return {
        "ObjectInverseOf": lambda r: {(y, x) for x, y in r},
        "ObjectIntersectionOf": lambda c, d: c & d,
        "ObjectUnionOf": lambda c, d: c | d,
        "ObjectComplementOf": lambda c: DOMAIN - c,
        "ObjectOneOf": lambda *members: set(members),
        "ObjectSomeValuesFrom": lambda r, c: counting(r, c, bool),
        "ObjectAllValuesFrom": lambda r, c: counting(r, DOMAIN - c, lambda found: not found),
        "ObjectHasValue": lambda r, a: counting(r, {a}, bool),
        "ObjectHasSelf": lambda r: {x for x, y in r if x == y},
        "ObjectMinCardinality": lambda n, r, c: counting(r, c, lambda found: found >= n),
        "ObjectMaxCardinality": lambda n, r, c: counting(r, c, lambda found: found <= n),
        "ObjectExactCardinality": lambda n, r, c: counting(r, c, lambda found: found == n),
        "SubClassOf": lambda c, d: c <= d,
        "EquivalentClasses": lambda c, d: c == d,
        "DisjointClasses": lambda c, d: not c & d,
        "ObjectPropertyDomain": lambda r, c: all(x in c for x, _ in r),
        "ObjectPropertyRange": lambda r, c: all(y in c for _, y in r),
        "ClassAssertion": lambda c, a: a in c,
    }[node[0]](*arguments)


def random_world(rng):
    density = rng.choice([0.15, 0.4, 0.8])
    roles = {role: {pair for pair in product(DOMAIN, DOMAIN) if rng.random() < density} for role in (":r", ":s")}
    classes = {one: rng.choice(SUBSETS) for one in (":A", ":B", ":C")}
    return {**roles, **classes, **INDIVIDUALS, "owl:Thing": DOMAIN, "owl:Nothing": set()}


def matches(atoms, binding, tables):
    free = [variable for variable in variables_of(atoms) if variable not in binding]
    for values in product(DOMAIN, repeat=len(free)):
        full = binding | dict(zip(free, values, strict=True))
        rows = ((predicate, tuple(full[term] for term in terms)) for predicate, terms in atoms)
        if all((row if len(row) != 1 else row[0]) in tables[predicate] for predicate, row in rows):
            yield full


def satisfies(world, disjunctions):
    """Whether some reading of the helper classes makes every disjunction true."""
    named = {name(key[1:]): value for key, value in world.items() if key[0] == ":"}
    constants = {name(key[1:]): value for key, value in INDIVIDUALS.items()}
    helpers = helpers_of(disjunctions)
    for extensions in product(SUBSETS, repeat=len(helpers)):
        tables = named | BUILT_IN | dict(zip(helpers, extensions, strict=True))
        triggers = ((cases, binding) for body, cases in disjunctions for binding in matches(body, constants, tables))
        if all(any(any(matches(case, binding, tables)) for case in cases) for cases, binding in triggers):
            return True
    return False


def helpers_of(disjunctions):
    atoms = (atom for body, cases in disjunctions for atom in chain(body, *cases))
    return {atom.predicate for atom in atoms if atom.predicate in HELPER and atom.terms}


@pytest.mark.parametrize("profile", ["ql", "horn"])
def test_rules_say_what_the_axiom_says(profile):
    rng = random.Random(profile)
    exact = refuted = by_cases = 0
    for _ in range(400):
        axiom = random_axiom(rng)
        ontology = functional(written(axiom), profile)
        rules = chain(ontology.rules, ontology.constraints, ontology.equalities)
        said = [Disjunction(rule.body, (rule.head,) if rule.head else ()) for rule in rules]
        said += [disjunction for part in ontology.unused for disjunction in part.disjunctions + part.definitions]
        if len(helpers_of(said)) > 2:
            continue
        # A minimum over 1 is only marked as lost. All else is said exactly, by rules or by disjunctions.
        has_minimum = any(case[0].predicate == OWL.differentFrom for _, cases in said for case in cases if case)
        is_exact = not ontology.unused or (profile == "horn" and not has_minimum)
        exact += not ontology.unused
        for world in (random_world(rng) for _ in range(12)):
            if meaning(axiom, world):
                assert satisfies(world, said), ("unsound", written(axiom), world)
            elif is_exact:
                refuted += 1
                by_cases += bool(ontology.unused)
                assert not satisfies(world, said), ("silently incomplete", written(axiom), world)
        if profile == "ql":
            assert all(len(rule.body) == 1 for rule in ontology.rules), written(axiom)
    assert exact > 120
    assert refuted > 400
    assert profile == "ql" or by_cases > 100
