"""The verdict, from the cheapest argument that settles it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from omq.rewriting.budget import Budget, Spent
from omq.rewriting.normalisation import relevant_rules, split_heads
from omq.rewriting.rewritability.chains import endless_chain
from omq.rewriting.rewritability.concepts import Concepts, OutsideEL
from omq.rewriting.rewritability.roles import Role, Roles
from omq.rewriting.ucq import pure
from owl2rules.base.errors import LimitError
from owl2rules.dlgp import write_rule
from owl2rules.logic.rule_classes import classify, rewritable_as
from owl2rules.logic.rules import CQ, Atom, Rule, Signature
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import OWL

SEARCH_STEPS = 3_000_000
REWRITING_BUDGET = 30_000
"""In CQs. Both keep a verdict to a second or two."""


@dataclass(frozen=True)
class Verdict:
    answer: Literal["yes", "no", "unknown"]
    reason: str
    cycle: tuple[Rule, ...] = ()
    """For `no`: the rules that data can make repeat without bound, from the query backwards."""


def decide(predicate: IRI, rules: Sequence[Rule]) -> Verdict:
    """Whether the query for all facts of this predicate has a first-order rewriting that holds for all data.

    >>> from owl2rules.dlgp import parse_dlgp
    >>> rules = parse_dlgp("human(X) :- hasChild(X,Y), human(Y).").rules
    >>> verdict = decide(rules[0].head[0].predicate, rules)
    >>> verdict.answer, verdict.cycle == tuple(rules)
    ('no', True)
    """
    split = split_heads(rules)
    signatures = dict.fromkeys(atom.signature for rule in split for atom in rule.head if atom.predicate == predicate)
    verdicts = [_decide(found, relevant_rules([found], split)) for found in signatures]
    default = Verdict("yes", "no rule derives it")
    return min(verdicts, key=lambda verdict: ("no", "unknown", "yes").index(verdict.answer), default=default)


def _decide(signature: Signature, rules: list[Rule]) -> Verdict:
    if classes := rewritable_as(classify(rules)):
        return Verdict("yes", f"the rules that it depends on are {classes[0]}")
    name, arity = signature
    exact = {1: _decide_class, 2: _decide_property}.get(arity)
    verdict = exact(name, rules) if exact else Verdict("unknown", "it is no class or property")
    if verdict.answer == "no" and (rule := next(filter(_reads_top_property, rules), None)):
        verdict = _outside(rule, "it reads the top property")
    return _try_rewriting(signature, rules) or verdict if verdict.answer == "unknown" else verdict


def _reads_top_property(rule: Rule) -> bool:
    """It links everything, so it can cut any chain short."""
    return any(atom.predicate == OWL.topObjectProperty for atom in rule.body)


def _decide_class(name: IRI, rules: list[Rule]) -> Verdict:
    try:
        with (budget := Budget()).allowance(SEARCH_STEPS):
            concepts = Concepts(Roles(rules), budget.work)
            chain = endless_chain(concepts.name(name), concepts)
    except OutsideEL as outside:
        return _outside(outside.rule, outside.why)
    except Spent:
        return Verdict("unknown", "the search for a cycle passed its budget")
    if chain is None:
        return Verdict("yes", "every cycle of its rules is subsumed by a shorter derivation")
    if not chain.is_stated:
        return Verdict("unknown", "its cycle of rules needs a class expression that data cannot state directly")
    return Verdict("no", "a fact at any distance can decide an answer", chain.cycle)


def _decide_property(name: IRI, rules: list[Rule]) -> Verdict:
    """An edge to an unnamed individual is no answer, so without joins only inclusions and transitivity count."""
    roles = Roles(relevant_rules([(name, 2)], [rule for rule in rules if not rule.existentials]))
    if roles.others:
        return _outside(roles.others[0], "it derives a property, and is no inclusion or transitivity")
    for role in roles.below(Role(name)):
        if role.name in roles.transitive:
            return Verdict("no", "a path of any length can give an answer", (roles.transitive[role.name],))
    return Verdict("yes", "only inclusions of properties derive it between named individuals")


def _outside(rule: Rule, why: str) -> Verdict:
    return Verdict("unknown", f"this rule is outside the decided fragment, as {why}: {rule.origin or write_rule(rule)}")


def _try_rewriting(signature: Signature, rules: list[Rule]) -> Verdict | None:
    name, arity = signature
    terms = tuple(Variable(f"X{number}") for number in range(arity))
    try:
        pure.rewrite(CQ(terms, (Atom(name, terms),)), rules, Budget(max_generated=REWRITING_BUDGET))
    except LimitError:
        return None
    return Verdict("yes", "rewriting it comes to an end")
