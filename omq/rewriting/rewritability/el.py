"""Verdicts for EL-style rules, which need no rewriting to be built, and so also come quickly on large ontologies.

As in Hansen and Lutz (2017), a query is brought down to atomic ones. A tree with one answer variable is a class, once
a rule gives it a name. Any other query is the join of its parts, and so has a rewriting if they all do.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

from omq.rewriting.budget import Budget, Spent
from omq.rewriting.decomposition import Decomposer
from omq.rewriting.normalisation import relevant_rules
from omq.rewriting.rewritability.chains import endless_chain
from omq.rewriting.rewritability.concepts import Concepts, OutsideEL
from omq.rewriting.rewritability.roles import Role, Roles
from owl2rules.base.deadline import Deadline
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import HELPER

FAR = "a fact at any distance can decide an answer"

_STEPS = 3_000_000
_GOAL = HELPER["goal"]


class Finding(NamedTuple):
    answer: Literal["yes", "no", "unknown"] = "unknown"
    reason: str = ""
    cycle: tuple[Rule, ...] = ()
    """Unless the answer is `no`, it may do the query no harm."""
    rules: tuple[Rule, ...] = ()
    """Enough rules to reach the cycle and go round it."""


def examine(query: CQ, rules: Sequence[Rule], deadline: Deadline) -> Finding:
    with suppress(Spent), (budget := Budget(deadline)).allowance(_STEPS):
        whole = _examine_part(query, rules, budget)
        if whole.answer != "unknown" or len(parts := Decomposer(rules).decompose(query)) == 1:
            return whole
        findings = [_examine_part(part, rules, budget) for part in parts]
        if all(finding.answer == "yes" for finding in findings):
            return Finding("yes", "each of its parts is")
        return next((finding._replace(answer="unknown") for finding in findings if finding.cycle), whole)
    return Finding()


def _examine_part(query: CQ, rules: Sequence[Rule], budget: Budget) -> Finding:
    first, variables = query.atoms[0], variables_of(query.atoms)
    if len(query.atoms) == 1 and len(variables) == len(first.terms) == 2 and set(variables) == set(query.answer):
        return _examine_property(first.predicate, rules)
    roles = Roles(relevant_rules([(_GOAL, 1)], [*rules, goal := Rule(query.atoms, (Atom(_GOAL, query.answer),))]))
    if len(query.answer) != 1:
        return Finding()
    try:
        concepts = Concepts(roles, budget.work)
    except OutsideEL:
        return Finding()
    if (chain := endless_chain(concepts.name(_GOAL), concepts)) is None:
        return Finding("yes", "every cycle of its rules is subsumed by a shorter derivation")
    used = _with_inclusions((rule for rule in chain.cycle + chain.lead_in if rule != goal), roles)
    # Data cannot state a class expression that has only a helper's name.
    return Finding("no" if chain.is_stated else "unknown", FAR, chain.cycle, used)


def _examine_property(name: IRI, rules: Sequence[Rule]) -> Finding:
    """An edge to an unnamed individual is no answer, so without joins only inclusions and transitivity count."""
    roles = Roles(relevant_rules([(name, 2)], [rule for rule in rules if not rule.existentials]))
    if roles.others:
        return Finding()
    for role in roles.below(Role(name)):
        if rule := roles.transitive.get(role.name):
            return Finding("no", "a path of any length can give an answer", (rule,), _with_inclusions([rule], roles))
    return Finding("yes", "only inclusions of properties derive it between named individuals")


def _with_inclusions(rules: Iterable[Rule], roles: Roles) -> tuple[Rule, ...]:
    """The rules, and the inclusions that lead on from the properties that they derive."""
    rules = tuple(rules)
    derived = {atom.predicate for rule in rules for atom in rule.head}
    below = ((rule, roles.below(Role(rule.body[0].predicate))) for rule in roles.inclusions)
    return (*rules, *(rule for rule, found in below if any(role.name in derived for role in found)))
