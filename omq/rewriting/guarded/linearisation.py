"""Linearisation (Gottlob, Manna and Pieris 2014): the type of a guard becomes one predicate.

What holds in a bag depends on what holds of its frontier, and a linear rule cannot ask. So each condition that makes
a difference becomes a predicate, a *type*, which Datalog derives. With `r(X,null)`, and `c(null)` if `d(X)`:

    type-1(X) :- birth(X).          r(X,Y) :- type-1(X).
    type-2(X) :- birth(X), d(X).    r(X,Y), c(Y) :- type-2(X).

The rules on the left join the saturation like any other, so a bag's facts come to include the types of its children.
A bag then has several types, and gets a copy of its nulls for each. That adds no answer, as each copy maps into the
real bag; and it loses none, as one of the types has all that the query can see there.

Only those types are built which show something more than a smaller one, in the predicates that the query reads.
"""

from collections.abc import Container, Iterator

from omq.rewriting.budget import Budget
from omq.rewriting.guarded.saturation import Bag, Condition, Fact, Saturation, holds_null, is_null
from owl2rules.logic.rules import Atom, Rule, Signature, variables_of
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import HELPER

_STEPS_OF_A_FACT = 10


class Types:
    def __init__(self, saturation: Saturation, visible: Container[Signature], budget: Budget) -> None:
        self.rules: list[Rule] = []
        """The full rules that derive the types."""
        self._saturation, self._visible, self._budget = saturation, visible, budget
        self._generators: dict[Condition, Rule] = {}
        self._names: set[Signature] = set()

    def generators(self) -> list[Rule]:
        """The linear rules."""
        return list(self._generators.values())

    def build(self) -> None:
        """A new type of a child can be a new fact of its parent, which may then need new types of its own."""
        while changed := self._saturation.run():
            for bag in changed:
                for condition, atoms in self._types_of(bag):
                    self._define(bag, condition, atoms)

    def _types_of(self, bag: Bag) -> Iterator[tuple[Condition, list[Atom]]]:
        """Start from what holds in every bag of this rule, and add the condition of one missing fact at a time."""
        shown = (facts for found, facts in bag.facts.items() if found in self._visible or found in self._names)
        facts = [fact for facts in shown for fact in facts if holds_null(fact.atom)]
        seen = set(conditions := [Condition(bag.birth)])
        for condition in conditions:
            self._budget.work(_STEPS_OF_A_FACT * len(facts))
            if atoms := _atoms_under(condition, facts):
                yield condition, atoms
            for fact in facts:
                if (joined := condition.joined(fact.condition)) and joined[0] not in seen:
                    larger, unifier = joined
                    if fact.atom.substitute(unifier) not in (atom.substitute(unifier) for atom in atoms):
                        seen.add(larger)
                        conditions.append(larger)

    def _define(self, bag: Bag, condition: Condition, atoms: list[Atom]) -> None:
        if condition in self._generators:
            (type_,) = self._generators[condition].body
        else:
            type_ = Atom(HELPER[f"type-{len(self._generators) + 1}"], variables_of([condition.birth]))
            self._names.add(type_.signature)
            self.rules.append(Rule((condition.birth, *condition.premises), (type_,), bag.rule.origin))
            self._saturation.add_rule(self.rules[-1])
        nulls = dict.fromkeys(term for atom in atoms for term in atom.terms if is_null(term))
        names: dict[Term, Term] = {null: Variable(f"Y{number}") for number, null in enumerate(nulls, 1)}
        head = tuple(atom.substitute(names) for atom in atoms)
        self._generators[condition] = Rule((type_,), head, bag.rule.origin)


def _atoms_under(condition: Condition, facts: list[Fact]) -> list[Atom]:
    found = ((fact.atom, fact.condition.onto(condition)) for fact in facts)
    return list({atom.substitute(names): None for atom, names in found if names is not None})
