"""Seeded random rule sets of one class, with data and a query that usually has answers."""

import random
from functools import cache
from typing import NamedTuple

from owl2rules.dlgp import write_atom, write_cq, write_rule
from owl2rules.logic.rule_classes import classify
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import DLGP
from tests.support.plain_chase import answers, plain_chase

CONSTANTS = [DLGP[name] for name in "abc"]
ROUNDS = 8


class Case(NamedTuple):
    rules: list[Rule]
    facts: list[Atom]
    query: CQ
    certain: set
    """Answers that the plain chase found."""
    exact: bool
    """Whether the chase ended, so that there are no others."""
    needs_nulls: bool

    def __str__(self):
        facts = (write_atom(fact) + "." for fact in self.facts)
        return "\n".join([*map(write_rule, self.rules), *facts, write_cq(self.query)])

    def check(self, found):
        """The answers must be the chase's. If it was cut short and found fewer, it is run further."""
        certain = self.certain
        if not self.exact and found > certain:
            certain = answers([self.query], plain_chase(self.facts, self.rules, 3 * ROUNDS, max_atoms=1500)[0])
        assert found == certain, str(self)


@cache
def random_case(kind, seed, max_arity=4):
    """`kind` is linear, full (and linear), sticky, acyclic, guarded or frontier-guarded."""
    rng = random.Random(f"{kind} {seed}")
    signatures = [(DLGP[f"p{n}"], rng.randint(1, max_arity)) for n in range(rng.randint(2, 5))]
    rules = []
    for _ in range(rng.randint(2, 6) + 3 * kind.endswith("guarded")):
        candidates = (_rule(rng, kind, signatures) for _ in range(30))
        rules += next(([rule] for rule in candidates if kind != "sticky" or _is_sticky([*rules, rule])), [])
    facts = random_facts(rng, rules)
    chased, exact = plain_chase(facts, rules, ROUNDS, max_atoms=120)
    query = _query(rng, sorted(chased, key=repr))
    certain = answers([query], chased)
    named = {atom for atom in chased if not any(isinstance(term, tuple) for term in atom[1])}
    return Case(rules, facts, query, certain, exact, certain != answers([query], named))


def random_facts(rng, rules, constants=CONSTANTS, most=5):
    return [_atom(rng, rng.choice(rng.choice(rules).body).signature, constants) for _ in range(rng.randint(1, most))]


def _is_sticky(rules):
    return any(verdict.name == "sticky" and verdict.holds for verdict in classify(rules))


def _atom(rng, signature, terms):
    name, arity = signature
    distinct = len(terms) >= arity and rng.random() < 0.75
    return Atom(name, tuple(rng.sample(terms, arity) if distinct else rng.choices(terms, k=arity)))


def _rule(rng, kind, signatures):
    cut = rng.randint(1, len(signatures) - 1)
    below, above = (signatures[:cut], signatures[cut:]) if kind == "acyclic" else (signatures, signatures)
    constants = CONSTANTS[:1] if rng.random() < 0.15 else []
    size = 1 if kind in ("linear", "full") else rng.randint(1, 2)
    body = tuple(_atom(rng, rng.choice(below), [*map(Variable, "WXYZ"), *constants]) for _ in range(size))
    frontier = variables_of(body)
    if kind.endswith("guarded"):
        frontier = variables_of(body[:1])
        sides = [*frontier, *constants, *map(Variable, "AB" if kind == "frontier-guarded" else "")]
        body = (
            body[0],
            *(_atom(rng, rng.choice(below), sides) for _ in range(rng.randint(0, 2 if kind == "guarded" else 3))),
        )
    invented = [] if kind == "full" else list(map(Variable, "UV"))[: rng.choice([0, 1, 1, 2])]
    terms = [*frontier, *invented, *constants] or CONSTANTS
    return Rule(body, tuple(_atom(rng, rng.choice(above), terms) for _ in range(rng.choice([1, 1, 2]))))


def _query(rng, chased):
    """A few connected atoms of the chase, with variables for their terms; then a join may be broken or added."""
    picked = [rng.choice(chased)]
    for _ in range(rng.randint(0, 2)):
        seen = {term for _, terms in picked for term in terms}
        by_null = [atom for atom in chased if any(isinstance(term, tuple) and term in seen for term in atom[1])]
        picked.append(rng.choice(by_null or [atom for atom in chased if seen.intersection(atom[1])]))
    names = {}
    for term in (term for _, terms in picked for term in terms):
        names.setdefault(term, term if term in CONSTANTS and rng.random() < 0.1 else Variable(f"Q{len(names)}"))
    others = [*names.values(), *map(Variable, "AB")]
    atoms = tuple(
        Atom(name, tuple(rng.choice(others) if rng.random() < 0.15 else names[term] for term in terms))
        for name, terms in picked
    )
    of_nulls = {variable for term, variable in names.items() if isinstance(term, tuple)}
    return CQ(tuple(v for v in variables_of(atoms) if rng.random() < (0.05 if v in of_nulls else 0.5)), atoms)
