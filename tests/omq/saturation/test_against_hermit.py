"""Random ontologies: the hierarchy, and the compiled program's facts, as HermiT finds them.

HermiT only classifies. Its copy has a class for each individual and for each thing that is asked of one.
"""

import os
import shutil
from itertools import product

import pytest

from omq.saturation import Role, Saturation
from owl2rules.base.deadline import Deadline
from owl2rules.logic.rules import CQ, Atom
from owl2rules.ontology.loading import build_ontology, read_documents
from owl2rules.rdf.vocabulary import OWL
from tests.support.compiled_model import plain_model, unfolded
from tests.support.plain_chase import answers
from tests.support.random_horn import CLASSES, FAMILIES, INDIVIDUALS, RandomOntology, hermit_superclasses

pytestmark = [pytest.mark.service, pytest.mark.skipif(not shutil.which("java"), reason="HermiT needs Java")]

SEEDS = range(*map(int, os.environ.get("OMQ_SEEDS", "0 12").split()))


class Case:
    def __init__(self, family, seed, folder):
        self.source = source = RandomOntology(family, seed, constraints=True)
        self.ontology = source.load(folder)
        self.saturation = Saturation(self.ontology)
        self.taxonomy = self.saturation.taxonomy(Deadline())
        trees = [f"ObjectSomeValuesFrom({source.role()} {source.subclass(1)})" for _ in range(6)]
        asked = [f"SubClassOf({tree} :Q{number})" for number, tree in enumerate(trees)]
        rules = source.load(folder, asked).rules
        self.queries = {r.head[0].predicate: CQ(r.head[0].terms, r.body) for r in rules if r not in self.ontology.rules}
        asked += [f"EquivalentClasses({name}_ ObjectOneOf({name}))" for name in INDIVIDUALS]
        for role, name in product(source.roles, (*CLASSES, *INDIVIDUALS)):
            restriction = "ObjectSomeValuesFrom" if name in CLASSES else "ObjectHasValue"
            asked.append(f"SubClassOf({restriction}({role} {name}) {role}_{name[1:]})")
        self.path = source.write(folder / f"{family}{seed}.ofn", asked)

    def individual(self, name):
        return CQ((self.source.iri(name),), (Atom(OWL.Thing, (self.source.iri(name),)),))

    def is_consistent(self):
        return not any(self.taxonomy.is_subclass(self.individual(name), OWL.Nothing) for name in INDIVIDUALS)

    def entailed(self, description):
        """The classes of HermiT's copy that are above the description."""
        iri = self.source.iri
        found = set(self.taxonomy.superclasses(description))
        found.update(name for name, query in self.queries.items() if self.taxonomy.is_subclass(description, query))
        restrictions = self.taxonomy.restrictions(description)
        for role, name in product(self.source.roles, (*CLASSES, *INDIVIDUALS)):
            if any(iri(name) in fillers for fillers in restrictions.get(Role(iri(role)), ())):
                found.add(iri(f"{role}_{name[1:]}"))
        return found

    def chased(self, description):
        """HermiT misses some consequences of chains. For those, a plain chase of its copy is the judge."""
        ontology = build_ontology(read_documents([self.path]), "horn", equality="use")
        subject = description.answer[0] if isinstance(description, CQ) else self.source.iri("supposed")
        facts = [*ontology.facts, (OWL.Thing if isinstance(description, CQ) else description, (subject,))]
        model = plain_model(ontology.rules + ontology.equalities, facts, rounds=9)
        return {name for name, terms in model if terms == (subject,)}

    def check_hierarchy(self, expected):
        iri = self.source.iri
        subjects = [(iri(name), iri(name)) for name in CLASSES]
        for description, name in subjects + [(self.individual(name), iri(name + "_")) for name in INDIVIDUALS]:
            found, wanted = self.entailed(description), {c for c in expected(name) if not c.endswith("_>")}
            if OWL.Nothing in wanted:
                found, wanted = found & {OWL.Nothing}, {OWL.Nothing}
            assert found <= wanted or found <= self.chased(description), (self.path, name, found - wanted)
            assert found >= wanted or self.taxonomy.uncovered(), (self.path, name, wanted - found)

    def check_compilation(self, expected):
        iri, facts = self.source.iri, self.ontology.facts
        compilation = self.saturation.compile({fact.signature for fact in facts}.__contains__, Deadline(60))
        model = plain_model(compilation.datalog, [*facts, *((OWL.Thing, (iri(name),)) for name in INDIVIDUALS)])
        with_unnamed = unfolded(compilation, model, 2 if len(compilation.generators) < 20 else 0)
        for name in INDIVIDUALS:
            possible = {iri(other): (iri(other), (iri(name),)) for other in CLASSES}
            for other in INDIVIDUALS:
                pair = iri(name), iri(other)
                possible |= {iri(f"{role}_{other[1:]}"): (iri(role), pair) for role in self.source.roles}
                possible |= {iri(other + "_"): (OWL.sameAs, pair)} if other != name else {}
            found = {key for key, atom in possible.items() if atom in model}
            found |= {key for key, query in self.queries.items() if (iri(name),) in answers([query], with_unnamed)}
            wanted = expected(iri(name + "_")) & {*possible, *self.queries}
            assert found <= wanted or found <= self.chased(self.individual(name)), (self.path, name, found - wanted)
            # Under chains, a query may need more of the unnamed individuals than were unfolded.
            missing = wanted - found - (self.queries.keys() if compilation.chains or with_unnamed == model else set())
            assert not missing or compilation.uncovered, (self.path, name, missing)
        return compilation


@pytest.mark.parametrize("family", FAMILIES)
def test_random_ontologies(family, tmp_path):
    cases = [case for seed in SEEDS if (case := Case(family, seed, tmp_path)).is_consistent()]
    expected = hermit_superclasses([case.path for case in cases])
    assert len(cases) > len(SEEDS) / 2
    for case in cases:
        case.check_hierarchy(expected)
        compilation = case.check_compilation(expected)
        assert family == "all" or not (compilation.uncovered or case.taxonomy.uncovered()), case.path
