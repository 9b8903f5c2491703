"""A second opinion, from the tableau reasoner that owlready2 carries."""

import random
import shutil

import owlready2
import pytest
import rdflib

from tests.support import random_owl
from tests.support.knowledge_bases import answers

pytestmark = [pytest.mark.service, pytest.mark.skipif(not shutil.which("java"), reason="HermiT needs Java")]


@pytest.mark.parametrize("seed", range(6))
def test_tree_shaped_queries(build_in_memory, tmp_path, seed):
    """Each query is also a defined class, whose members HermiT finds."""
    rng = random.Random(seed)
    axioms, facts = random_owl.ql_axioms(rng), random_owl.facts(rng)
    shapes = [(p, q, name) for p in random_owl.PROPERTIES for q in ("p", "-q", "r") for name in ("A", "C", "Thing")]
    definitions = [("sub", ("some", p, ("some", q, name)), f"Q{n}") for n, (p, q, name) in enumerate(shapes)]
    declarations = [f":Q{n} a owl:Class ." for n in range(len(shapes))]
    declarations += [f":{name} a owl:NamedIndividual ." for name in random_owl.INDIVIDUALS]
    text = [random_owl.ontology_text(axioms + definitions), *declarations, random_owl.triples_text(facts)]
    graph = rdflib.Graph().parse(data=random_owl.PREFIXES + "<urn:o> a owl:Ontology ." + "\n".join(text))
    graph.serialize(path := tmp_path / "whole.owl", format="xml")
    world = owlready2.World()
    world.get_ontology(path.as_uri()).load()
    owlready2.sync_reasoner_hermit(world, debug=0)

    named = " ".join(f":{name} a owl:NamedIndividual ." for name in random_owl.INDIVIDUALS)
    kb = build_in_memory(random_owl.ontology_text(axioms), named + random_owl.triples_text(facts), profile="ql")
    for n, (p, q, name) in enumerate(shapes):
        second = ("?z", q[1:], "?y") if q[0] == "-" else ("?y", q, "?z")
        pattern = random_owl.triples_text([("?x", p, "?y"), second, ("?z", "a", name)])
        defined = world[f"{random_owl.NAMESPACE}Q{n}"]
        is_everything = owlready2.Thing in defined.equivalent_to or defined in owlready2.Thing.equivalent_to
        members = sorted(random_owl.INDIVIDUALS if is_everything else {member.name for member in defined.instances()})
        assert answers(kb, f"SELECT DISTINCT ?x {{ {pattern} }}") == members, pattern
