"""How a query follows from a few facts: a chase that keeps its steps.

The chase knows only rules and facts. So equality becomes rules that put one name for another, and whatever is built in
or computed becomes a fact, once the terms that it is about have come up.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, permutations

from omq.explaining.conditions import meeting, split_conditions
from omq.explaining.inspector import Inspector
from omq.planning.knowledge.datatype_tests import datatype_test, is_datatype_test, same_value
from omq.planning.knowledge.facts import matching
from omq.rewriting.budget import Budget
from omq.rewriting.chase import Chased, chase
from owl2rules.logic.homomorphism import AtomIndex, homomorphisms
from owl2rules.logic.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.rdf.terms import BlankNode, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL, Namespace
from sparql import algebra as a

SUPPOSED = Namespace("urn:omq:supposed:")
"""Individuals of which nothing is known but what is supposed."""
A, B = SUPPOSED.x, SUPPOSED.y

_MAX_DEPTH = 64
_MAX_ROUNDS = 2_000
_MATCHES_COMPARED = 100
_SAME_VALUE = Origin("the two literals having one value")
_SAME_INDIVIDUAL = Origin("the two being one individual")
_SYMMETRY = Origin("symmetry")
_X, _Y = Variable("X"), Variable("Y")


@dataclass(eq=False)
class Step:
    """An atom, with the rule that gives it from its premises, or with none if it is given."""

    atom: Atom
    graph: Constant | None = None
    rule: Rule | None = None
    premises: list["Step"] = field(default_factory=list)
    unnamed: frozenset[BlankNode] = frozenset()
    entailed: bool = False
    """It follows from the ontology and its premises, if any, but not by one rule."""


def derive(
    query: CQ, facts: Sequence[Atom], rules: Sequence[Rule], inspector: Inspector, graph: Constant | None
) -> list[Step]:
    """One tree for each atom. Unnamed individuals are invented one level at a time, so that proofs have few."""
    bodies = [query.atoms, *(rule.body for rule in rules)]
    read = [atom for body in bodies for atom in body]
    stated = [*facts, *(atom for rule in rules for atom in rule.head)]
    terms = list({term: None for atom in (*stated, *read) for term in atom.terms if not isinstance(term, Variable)})
    given = dict.fromkeys([*facts, *_built_in_facts(read, terms, inspector)])
    rules = [*rules, *_respellings(stated, inspector), *_equality_rules(stated, read, inspector)]
    computing = [parts for parts in map(split_conditions, bodies) if parts[1]]
    depth = size = 0
    for _ in range(_MAX_ROUNDS):
        chased = chase(given, rules, Budget(inspector.run.deadline), depth)
        index = AtomIndex(chased.atoms)
        if matches := list(islice(homomorphisms(query.atoms, index), _MATCHES_COMPARED)):
            steps = _steps(chased, graph)
            rank = {atom: position for position, atom in enumerate(chased.atoms)}
            best = min(matches, key=lambda match: sum(rank[atom.substitute(match)] for atom in query.atoms))
            return [steps[atom.substitute(best)] for atom in query.atoms]
        computed = [x for parts in computing for x in _computed(*parts, index, chased, inspector) if x not in given]
        values = [term for atom in computed for term in atom.terms]
        given.update(dict.fromkeys([*computed, *_built_in_facts(read, values, inspector)] if computed else ()))
        if not computed and (chased.complete or len(chased.atoms) <= size):  # It has met its depth or its allowance.
            break
        depth, size = min(depth + 1, _MAX_DEPTH), len(chased.atoms)
    return []


def _steps(chased: Chased, graph: Constant | None) -> dict[Atom, Step]:
    steps: dict[Atom, Step] = {}
    for atom in chased.atoms:
        rule, premises = chased.derivations.get(atom, (None, ()))
        steps[atom] = Step(atom, graph, rule, [steps[premise] for premise in premises], chased.nulls)
    return steps


def _built_in_facts(read: Sequence[Atom], terms: Sequence[Term], inspector: Inspector) -> Iterator[Atom]:
    individuals = [term for term in terms if not isinstance(term, Literal)]
    for name, arity in dict.fromkeys(atom.signature for atom in read):
        if name == OWL.Thing:
            yield from (Atom(name, (term,)) for term in individuals or [A])
        elif name == NAMED:
            yield from (Atom(name, (term,)) for term in terms if term not in SUPPOSED)
        elif name == OWL.differentFrom:
            for group in inspector.context.reasoner.ontology.all_different:
                yield from (Atom(name, pair) for pair in permutations(sorted(set(individuals).intersection(group)), 2))
        elif arity == 1 and is_datatype_test(name):
            value = inspector.context.fresh()
            members = a.Filter(matching((value,), [(term,) for term in terms]), datatype_test(name, value))
            yield from (Atom(name, (row[value],)) for row in inspector.rows(members))
    yield from (atom for atom in read if is_trivial(atom))


def is_trivial(atom: Atom) -> bool:
    """Whether it says that a constant is the same as itself."""
    return atom.predicate == OWL.sameAs and len(set(atom.terms)) == 1 and not variables_of([atom])


def _computed(
    stored: Sequence[Atom], conditions: Sequence[Atom], index: AtomIndex, chased: Chased, inspector: Inspector
) -> Iterator[Atom]:
    variables = tuple(variable for variable in variables_of(stored) if variable in variables_of(conditions))
    rows = (tuple(match[variable] for variable in variables) for match in homomorphisms(stored, index))
    named = matching(variables, filter(chased.nulls.isdisjoint, rows))
    for row in inspector.rows(meeting(named, variables, conditions)):
        instances = (atom.substitute(dict(row.items())) for atom in conditions)
        yield from (atom for atom in instances if not variables_of([atom]))


def _respellings(stated: Iterable[Atom], inspector: Inspector) -> Iterator[Rule]:
    """A rule for each atom whose literal is another spelling of one that an axiom tests."""
    tested, other = inspector.context.reasoner.tested_values, inspector.context.fresh()
    valued = (atom for atom in stated if len(atom.terms) == 2) if tested else ()
    for name, value in dict.fromkeys((atom.predicate, atom.terms[1]) for atom in valued):
        if isinstance(value, Literal):
            equal = a.Filter(matching((other,), [(literal,) for literal in sorted(tested)]), same_value(other, value))
            for row in inspector.rows(equal):
                yield Rule((Atom(name, (_X, value)),), (Atom(name, (_X, row[other])),), _SAME_VALUE)


def _equality_rules(stated: Sequence[Atom], read: Sequence[Atom], inspector: Inspector) -> Iterator[Rule]:
    if any(atom.predicate == OWL.differentFrom for atom in read):
        yield Rule((Atom(OWL.differentFrom, (_X, _Y)),), (Atom(OWL.differentFrom, (_Y, _X)),), _SYMMETRY)
    if inspector.context.same_as == "ignore" or all(atom.predicate != OWL.sameAs for atom in stated):
        return
    yield Rule((Atom(OWL.sameAs, (_X, _Y)),), (Atom(OWL.sameAs, (_Y, _X)),), _SYMMETRY)
    for name, arity in dict.fromkeys(atom.signature for atom in (*stated, *read)):
        atom = Atom(name, tuple(Variable(f"X{place}") for place in range(arity)))
        for term in atom.terms if name not in (NAMED, OWL.Thing) else ():
            yield Rule((atom, Atom(OWL.sameAs, (term, _Y))), (atom.substitute({term: _Y}),), _SAME_INDIVIDUAL)
