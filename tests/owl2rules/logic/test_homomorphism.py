import itertools
import random

import pytest

from owl2rules.logic.homomorphism import AtomIndex, core, homomorphisms, subsumes
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.rdf.terms import IRI, Variable

R = IRI("r")
SIGNATURES = [(IRI("a"), 1), (R, 2), (R, 2), (R, 1), (IRI("t"), 3)]
VARIABLES = [Variable(name) for name in "wxyz"]
TERMS = [*VARIABLES, IRI("c")]


def random_atoms(rng, count):
    return [Atom(name, tuple(rng.choices(TERMS, k=arity))) for name, arity in rng.choices(SIGNATURES, k=count)]


def by_enumeration(atoms, target, fixed):
    free = [variable for variable in variables_of(atoms) if variable not in fixed]
    for values in itertools.product(TERMS, repeat=len(free)):
        mapping = fixed | dict(zip(free, values, strict=True))
        if all(atom.substitute(mapping) in target for atom in atoms):
            yield mapping


def test_the_search_finds_what_enumeration_finds():
    rng = random.Random(1)
    for _ in range(250):
        atoms, target = random_atoms(rng, rng.randint(0, 5)), dict.fromkeys(random_atoms(rng, rng.randint(3, 60)))
        fixed = {VARIABLES[0]: rng.choice(TERMS)} if rng.random() < 0.5 else {}
        found = sorted(sorted(mapping.items()) for mapping in homomorphisms(atoms, target, fixed))
        assert found == sorted(sorted(mapping.items()) for mapping in by_enumeration(atoms, target, fixed))


def test_a_core_is_equivalent_and_has_no_smaller_image():
    rng = random.Random(2)
    for _ in range(300):
        atoms = random_atoms(rng, rng.randint(1, 7))
        query = CQ(variables_of(atoms)[: rng.randint(0, 1)], tuple(atoms))
        reduced = core(query)
        fixed = {variable: variable for variable in query.answer}
        assert len(set(reduced.atoms)) == len(reduced.atoms)
        assert set(reduced.atoms) <= set(atoms)
        assert subsumes(query, reduced)
        for mapping in by_enumeration(reduced.atoms, reduced.atoms, fixed):
            assert {atom.substitute(mapping) for atom in reduced.atoms} == set(reduced.atoms)


def test_subsumption_respects_the_answer():
    _, x, y, _, c = TERMS
    edge = (Atom(R, (x, y)),)
    assert subsumes(CQ((x, y), edge), CQ((x, x), (Atom(R, (x, x)),)))
    assert subsumes(CQ((x, y), edge), CQ((x, c), (Atom(R, (x, c)),)))
    assert not subsumes(CQ((x,), edge), CQ((y,), edge))
    assert not subsumes(CQ((c,), edge), CQ((x,), edge))


def test_an_index_sees_atoms_added_after_a_lookup():
    index = AtomIndex(Atom(R, (IRI(str(n)), IRI("b"))) for n in range(20))
    pattern = [Atom(R, (IRI("new"), VARIABLES[0]))]
    assert not list(homomorphisms(pattern, index))
    index.add(Atom(R, (IRI("new"), IRI("b"))))
    assert list(homomorphisms(pattern, index)) == [{VARIABLES[0]: IRI("b")}]


def test_independent_branches_do_not_multiply():
    hub, end = Variable("hub"), Variable("end")
    star = [Atom(R, (hub, Variable(f"v{n}"))) for n in range(40)]
    target = [Atom(R, (IRI("h"), IRI(str(n)))) for n in range(3)]
    steps = []
    assert not list(homomorphisms([*star, Atom(R, (hub, end)), Atom(R, (end, end))], target, meter=steps.append))
    assert sum(steps) < 2000


def test_long_queries_need_no_recursion():
    nodes = [Variable(f"v{n}") for n in range(3000)]
    path = CQ((nodes[0],), tuple(Atom(R, pair) for pair in itertools.pairwise(nodes)))
    assert subsumes(path, path)
    assert core(path) == path


def test_the_meter_can_end_a_hard_search():
    def clique(size):
        return [Atom(R, pair) for pair in itertools.permutations([Variable(f"v{n}") for n in range(size)], 2)]

    def meter(steps):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        next(homomorphisms(clique(15), clique(14), meter=meter))
