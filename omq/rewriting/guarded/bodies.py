"""From frontier-guarded rules to rules that need only ever match inside one bag.

`b(X) :- r(X,Y), s(Y,Z)` can match across two bags. `b(X) :- r(X,Y), part(Y)` and `part(Y) :- s(Y,Z)` say the same, and
each is guarded. In general, pick variables that must lie in one bag, and give each piece that hangs off them a
predicate of its own.

A body with a cycle may have no atom to pick. But if a piece hangs off terms of one bag, walk from that bag towards the
piece's other variables: the terms come along, since each shares an atom with one of those, so some bag holds them and
one variable more. Which one depends on the match, so there is a rule for each. These rules are not guarded, but one bag
is all that they need, and the named terms count as one.
"""

from collections.abc import Sequence, Set

from omq.rewriting.budget import Budget
from omq.rewriting.decomposition import Decomposer
from omq.rewriting.normalisation import pieces
from omq.rewriting.ucq.canonical import canonical
from owl2rules.logic.rules import CQ, Atom, Origin, Rule, variables_of
from owl2rules.rdf.terms import IRI, Term
from owl2rules.rdf.vocabulary import HELPER

_STEPS_OF_AN_ATOM = 20


class Splitter:
    """Rules with the same piece share its predicate."""

    def __init__(self, decomposer: Decomposer, budget: Budget) -> None:
        self.rules: list[Rule] = []
        self._decomposer, self._budget = decomposer, budget
        self._parts: dict[CQ, IRI] = {}

    def add(self, rule: Rule) -> None:
        """The rule has no existential variable, and any match of its body has the frontier in one bag."""
        variables = set(variables_of(rule.body))
        for bag in self._bags(set(rule.frontier), rule.body):
            self._budget.work(_STEPS_OF_AN_ATOM * len(rule.body))
            body = [self._atom_for(piece, bag, rule.origin) for piece in pieces(rule.body, variables - bag)]
            self.rules.append(Rule(tuple(body), rule.head, rule.origin))

    def _bags(self, frontier: Set[Term], body: Sequence[Atom]) -> list[Set[Term]]:
        """Sets of variables, of which any match has one in the same bag as the frontier."""
        variables = variables_of(body)
        others = [variable for variable in variables if variable not in frontier]
        if not others or not self._decomposer.may_be_null(CQ((), tuple(body))):
            return [set(variables)]
        if guards := [terms for atom in body if (terms := set(variables_of([atom]))) > frontier]:
            return [max(guards, key=len)]
        if len(pieces(body, others)) > 1:
            return [frontier]
        return [frontier | {variable} for variable in others]

    def _atom_for(self, piece: tuple[Atom, ...], bag: Set[Term], origin: Origin | None) -> Atom:
        variables = variables_of(piece)
        if (shared := tuple(variable for variable in variables if variable in bag)) == variables:
            return piece[0]
        if (key := canonical(CQ(shared, piece), self._budget.work)) not in self._parts:
            name = self._parts[key] = HELPER[f"piece-{len(self._parts) + 1}"]
            self.add(Rule(piece, (Atom(name, shared),), origin))
        return Atom(self._parts[key], shared)
