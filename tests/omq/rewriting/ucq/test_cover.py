import random

from omq.rewriting.budget import Budget
from omq.rewriting.ucq.canonical import canonical
from omq.rewriting.ucq.cover import Cover, minimise
from owl2rules.logic.homomorphism import core, subsumes
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import DLGP

VARIABLES = list(map(Variable, "VWXYZ"))


def random_query(rng):
    terms = [*VARIABLES, DLGP.c]
    signatures = rng.choices([(DLGP.a, 1), (DLGP.r, 2), (DLGP.r, 2), (DLGP.s, 2)], k=rng.randint(2, 5))
    atoms = tuple({Atom(name, tuple(rng.choices(terms, k=arity))): None for name, arity in signatures})
    return CQ((rng.choice([*variables_of(atoms), DLGP.c]),), atoms)


def unmetered(steps):
    pass


def test_the_index_keeps_what_comparing_all_pairs_keeps():
    rng = random.Random(1)
    for _ in range(30):
        queries = [random_query(rng) for _ in range(30)]
        expected = [
            core(query)
            for n, query in enumerate(queries)
            if not any(
                subsumes(other, query) and (m < n or not subsumes(query, other)) for m, other in enumerate(queries)
            )
        ]
        assert minimise(queries, Budget()) == expected
        in_batches = Cover(unmetered)
        for start in range(0, 30, 10):
            in_batches.extend(map(core, queries[start : start + 10]))
        assert list(in_batches) == expected


def test_variants_of_a_core_have_one_spelling():
    rng = random.Random(2)
    for _ in range(500):
        query = core(random_query(rng))
        answer, atoms = query.substitute(dict(zip(VARIABLES, rng.sample(VARIABLES, 5), strict=True)))
        spelling = canonical(query, unmetered)
        assert canonical(CQ(answer, tuple(rng.sample(atoms, len(atoms)))), unmetered) == spelling
        assert subsumes(spelling, query)
        assert subsumes(query, spelling)
