"""What rules outside description logic entail between named classes and properties.

The saturation cannot use `sale(X, Y, Z) :- Seller(X)` or `Person(X) :- sale(X, Y, Z)`. But the rewriting of
`Person(X)` shows that `Seller(X)` alone gives it, and the *shortcut* `Person(X) :- Seller(X)` is a rule that the
saturation can use. If every such rewriting ends, as it does for linear rules, the shortcuts hold all that follows from
one supposed fact, which is all that a question between two names supposes.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from omq.planning.knowledge.vocabulary import downstream, is_listed
from omq.rewriting.auto import Rewriter
from omq.rewriting.auto.matching import maps_into
from omq.rewriting.auto.rewriter import fresh_variables
from omq.rewriting.auto.rule_index import THING, Liveness
from omq.rewriting.budget import Budget
from omq.saturation import Saturation
from owl2rules.base.deadline import Deadline
from owl2rules.logic.homomorphism import match
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import HELPER

_X, _Y = Variable("X"), Variable("Y")
_SUPPOSED: dict[Term, Term] = {_X: HELPER["a"], _Y: HELPER["b"]}
_PLACES = ([(_X,), (_X, _Y)], [(_X,), (_X, _Y), (_Y, _X)], [(_X, _Y), (_Y, _X)])
"""By the number of a query's answer variables, how one fact can hold them."""

_MAX_EFFORT = 100_000


class Shortcuts(NamedTuple):
    saturation: Saturation
    """Of the ontology with its shortcuts."""
    complete: bool
    """Whether they make up for every rule that the saturation does not use."""


def with_shortcuts(
    ontology: Ontology, saturation: Saturation, rewriter: Callable[[], Rewriter], deadline: Deadline
) -> Shortcuts:
    if not (uncovered := saturation.taxonomy(deadline).uncovered()):
        return Shortcuts(saturation, complete=False)
    finder = _Finder(ontology, rewriter(), Budget(deadline, max_effort=_MAX_EFFORT))
    found = dict.fromkeys(finder.shortcuts(uncovered))
    # The rewriting knows nothing of equality, computed values or the ontology's assertions.
    terms = (term for rule in ontology.rules for atom in (*rule.body, *rule.head) for term in atom.terms)
    uses_facts = bool(ontology.facts) and not all(isinstance(term, Variable) for term in terms)
    complete = not (finder.missed or uses_facts or ontology.equalities or ontology.computing)
    rules = (*ontology.rules, *(rule for rule in found if rule.head))
    constraints = (*ontology.constraints, *(rule for rule in found if not rule.head))
    return Shortcuts(
        Saturation(replace(ontology, rules=rules, constraints=constraints)) if found else saturation, complete
    )


class _Finder:
    def __init__(self, ontology: Ontology, rewriter: Rewriter, budget: Budget) -> None:
        self._ontology, self._rewriter, self._budget = ontology, rewriter, budget
        self.missed: list[Rule] = []

    def shortcuts(self, uncovered: Sequence[Rule]) -> Iterator[Rule]:
        """The first rewriting that does not end stops the search, since the others will cost as much."""
        affected = downstream((atom.signature for rule in uncovered for atom in rule.head), self._rewriter.index)
        for name, arity in takewhile(lambda _: not self.missed, filter(is_listed, affected)):
            goal = Atom(name, (_X, _Y)[:arity])
            yield from (Rule((fact,), (goal,)) for fact in self._sufficient(CQ(goal.terms, (goal,))) if fact != goal)
        for number, constraint in enumerate(takewhile(lambda _: not self.missed, self._ontology.constraints)):
            if constraint in uncovered or any(atom.signature in affected for atom in constraint.body):
                yield from (replace(constraint, body=(fact,)) for fact in self._sufficient(CQ((), constraint.body)))
                yield from self._disjointness(constraint, number)

    def _disjointness(self, constraint: Rule, number: int) -> Iterator[Rule]:
        """A helper for each side of a constraint of two atoms, over the variables that they share."""
        if len(constraint.body) != 2:
            return
        first, second = constraint.body
        shared = tuple(dict.fromkeys(t for t in first.terms if t in second.terms and isinstance(t, Variable)))
        if len(shared) in (1, 2):
            sides = tuple(Atom(HELPER[f"side-{number}-{side}"], (_X, _Y)[: len(shared)]) for side in "ab")
            yield replace(constraint, body=sides)
            for side, atom in zip(sides, constraint.body, strict=True):
                yield from (Rule((fact,), (side,)) for fact in self._sufficient(CQ(shared, (atom,))))

    def _sufficient(self, query: CQ) -> Iterator[Atom]:
        """The atoms that alone give the query the answer `X` or `X, Y`."""
        rewriter, size = self._rewriter, len(query.answer)
        part = rewriter.rewrite_whole(query, self._budget, Liveness(rewriter.index), fresh_variables())
        for pivot in part.pivots:
            if (fixed := match(pivot.answer, list(_SUPPOSED.values())[:size])) is None:
                continue
            uses = rewriter.hierarchy.uses(pivot)
            needed = [use.expansion.by_signature for use in uses if (THING, 1) not in use.expansion.by_signature]
            fewest = min(needed, key=len, default={})
            for name, arity in filter(is_listed, fewest) if needed else [(THING, 1)]:
                facts = (Atom(name, terms) for terms in _PLACES[size] if len(terms) == arity)
                yield from (fact for fact in facts if maps_into(uses, self._supposed(fact), fixed))
        self.missed += part.missed

    def _supposed(self, fact: Atom) -> list[Atom]:
        fact = fact.substitute(_SUPPOSED)
        individuals = fact.terms[:1] if fact.predicate in self._ontology.data_properties else fact.terms
        return [fact, *(Atom(THING, (term,)) for term in individuals)]
