"""No silent loss: on random ontologies that are not Horn, a query that does not warn has all that HermiT finds.

HermiT only classifies. Its copy has a class for each individual, which holds it on condition that all the facts are
true. Every axiom has a class or property on its left, so that copy is consistent even where the facts are not.
"""

import os
import random
import shutil

import pytest

import omq
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL
from tests.support.knowledge_bases import rows_and_warnings
from tests.support.random_horn import hermit_superclasses

pytestmark = [pytest.mark.service, pytest.mark.skipif(not shutil.which("java"), reason="HermiT needs Java")]

SEEDS = range(*map(int, os.environ.get("OMQ_SEEDS", "0 100").split()))
CLASSES, PROPERTIES, INDIVIDUALS = (":A", ":B", ":C", ":D", ":E"), (":p", ":q"), (":i", ":j", ":k")
QUERIES = {f"Q{name[1]}": (name, f"?x a {name}") for name in CLASSES}
QUERIES |= {f"Qp{name[1]}": (f"ObjectSomeValuesFrom(:p {name})", f"?x :p [ a {name} ]") for name in CLASSES[:3]}
QUERIES |= {f"Qq{name[1]}": (f"ObjectHasValue(:q {name})", f"?x :q {name}") for name in INDIVIDUALS[:2]}


def random_axioms(rng):
    def name():
        return rng.choice(CLASSES)

    def role():
        return rng.choice((*PROPERTIES, *PROPERTIES, f"ObjectInverseOf({rng.choice(PROPERTIES)})"))

    def simple():
        return rng.choice((name(), name(), name(), f"ObjectSomeValuesFrom({role()} {name()})"))

    horn = (
        lambda: f"SubClassOf({simple()} {simple()})",
        lambda: f"SubClassOf({simple()} {simple()})",
        lambda: f"SubClassOf(ObjectIntersectionOf({name()} {simple()}) {name()})",
        lambda: f"SubClassOf({name()} ObjectAllValuesFrom({role()} {name()}))",
        lambda: f"SubClassOf({name()} ObjectComplementOf({simple()}))",
        lambda: f"ObjectPropertyDomain({role()} {name()})",
        lambda: rng.choice((f"FunctionalObjectProperty({role()})", f"SubObjectPropertyOf({role()} {role()})")),
    )
    by_cases = (
        *[lambda: f"ObjectUnionOf({simple()} {simple()})"] * 3,
        lambda: f"ObjectSomeValuesFrom({role()} ObjectUnionOf({name()} {name()}))",
        lambda: f"ObjectUnionOf({name()} ObjectAllValuesFrom({role()} {name()}))",
        lambda: f"ObjectOneOf({' '.join(rng.sample(INDIVIDUALS, 2))})",
        lambda: f"Object{rng.choice(('Min', 'Max', 'Exact'))}Cardinality(2 {role()} {rng.choice((name(), ''))})",
    )
    untestable = (
        lambda: f"ObjectComplementOf({simple()})",
        lambda: f"ObjectAllValuesFrom({role()} {name()})",
        lambda: f"ObjectMinCardinality(2 {role()})",
        lambda: f"ObjectMaxCardinality(1 {role()} {name()})",
    )
    axioms = [rng.choice(horn)() for _ in range(rng.randint(2, 5))]
    # Answers are lost mostly where the data rules a case out.
    axioms += [f"SubClassOf(:N ObjectComplementOf({simple()}))" for _ in range(2)]
    for _ in range(rng.randint(2, 4)):
        if rng.random() < 0.65:
            axioms.append(f"SubClassOf({simple()} {rng.choice(by_cases)()})")
        else:
            axioms.append(f"SubClassOf(ObjectIntersectionOf({name()} {rng.choice(untestable)()}) {name()})")
    return axioms


def random_facts(rng):
    types = [(rng.choice(INDIVIDUALS), None, rng.choice(CLASSES)) for _ in range(rng.randint(2, 5))]
    edges = [tuple(map(rng.choice, (INDIVIDUALS, PROPERTIES, INDIVIDUALS))) for _ in range(rng.randint(0, 4))]
    return types + edges + [(name, None, ":N") for name in INDIVIDUALS if rng.random() < 0.4]


def write(path, seed, axioms):
    declared = [f"Class({name})" for name in CLASSES] + [f"ObjectProperty({name})" for name in PROPERTIES]
    lines = [*(f"Declaration({entity})" for entity in declared), *axioms]
    path.write_text("\n".join([f"Prefix(:=<urn:s{seed}#>)", f"Ontology(<urn:s{seed}>", *lines, ")"]))
    return path


def for_hermit(facts):
    said = (f"ObjectOneOf({s}) {f'ObjectHasValue({p} {o})' if p else o}" for s, p, o in facts)
    all_true = " ".join(f"ObjectSomeValuesFrom(:somewhere ObjectIntersectionOf({fact}))" for fact in said)
    axioms = [
        f"EquivalentClasses({name}_ ObjectIntersectionOf(ObjectOneOf({name}) {all_true}))" for name in INDIVIDUALS
    ]
    return axioms + [f"SubClassOf({expression} :{name})" for name, (expression, _) in QUERIES.items()]


def test_no_answer_is_lost_without_a_warning(tmp_path):
    cases = {seed: (random_axioms(rng := random.Random(seed)), random_facts(rng)) for seed in SEEDS}
    copies = [write(tmp_path / f"h{s}.ofn", s, axioms + for_hermit(facts)) for s, (axioms, facts) in cases.items()]
    superclasses = hermit_superclasses(copies)
    quiet = lost = 0
    for seed, (axioms, facts) in cases.items():
        above = {name[1]: superclasses(IRI(f"urn:s{seed}#{name[1]}_")) for name in INDIVIDUALS}
        if OWL.Nothing in above["i"]:
            continue
        asserted = [f"ObjectPropertyAssertion({p} {s} {o})" if p else f"ClassAssertion({o} {s})" for s, p, o in facts]
        with omq.KnowledgeBase(path := write(tmp_path / f"{seed}.ofn", seed, axioms + asserted)) as kb:
            for name, (_, pattern) in QUERIES.items():
                rows, warnings = rows_and_warnings(kb, f"SELECT DISTINCT ?x {{ {pattern} }}")
                found, certain = {x for (x,) in rows}, {x for x in above if IRI(f"urn:s{seed}#{name}") in above[x]}
                assert found <= certain, (path, pattern)
                assert found == certain or warnings, (path, pattern, certain - found)
                quiet, lost = quiet + (not warnings), lost + (found != certain)
    print(f"{quiet} queries gave no warning; {lost} lost an answer, and warned")
    assert quiet > len(SEEDS)
    assert lost
