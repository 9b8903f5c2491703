"""The search among tree-like databases, from both ends at once.

A query has a first-order rewriting exactly if a bounded number of facts always suffices for an answer, and under
guarded rules it is enough to look at data that is shaped like a tree (Barceló, Berger and Pieris, in Pieris's talk).
The talk gathers the least such databases in an automaton, and asks whether they are finitely many. Here they are listed
as they are needed: they are the CQs that PURE keeps, read as data.

If PURE ends, they are the rewriting. If not, some branch of the trees grows without bound, and so repeats itself: an
atom is derived, through some facts, from another atom of its own predicate. Such steps are among the rewritings of that
predicate's own query. So each round lets PURE run for longer, and tries each step at each atom of each CQ.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from itertools import takewhile
from typing import TypeVar

from omq.rewriting.budget import Budget, Spent
from omq.rewriting.normalisation import without_idle_things
from omq.rewriting.rewritability.witnesses import Judge, Witness, as_step, fitted
from omq.rewriting.ucq import pure
from omq.rewriting.ucq.cover import Cover
from omq.rewriting.ucq.resolution import Run, has_no_helper
from owl2rules.base.graphs import strongly_connected
from owl2rules.logic.rules import CQ, Atom, Rule, Signature, Substitution
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import HELPER

Item = TypeVar("Item")

_FIRST_ROUND = 2_000
"""The steps of work that PURE gets for the query. They triple with each round."""

_STEPS_OF_A_RULE = 15

_SHARES = 3
"""How many times as much each look for a witness may take."""


class Search:
    def __init__(self, query: CQ, rules: Sequence[Rule], budget: Budget) -> None:
        self._query, self._rules, self._budget = query, rules, budget
        self._upholds = cache(Judge(query, rules, budget).upholds)

    def run(self) -> list[CQ] | Witness:
        """The minimal UCQ or a witness. It ends with neither only by passing an allowance of the budget."""
        rules, allowance = self._without_helpers(self._rules), _FIRST_ROUND
        cycles = _cycles(self._query, rules)
        while True:
            starts, is_whole = self._rewritings(self._query, rules, allowance)
            if is_whole:
                return starts
            # Rules off a cycle mostly put more facts for those of a step. But a rule's head may need them to fit.
            for step_rules in (cycles, dict.fromkeys(cycles, rules)):
                if witness := self._witness(starts, step_rules, allowance):
                    return witness
            allowance *= 3

    def along(self, likely: Sequence[Rule]) -> Witness | None:
        """A witness that uses only these few rules. All the others still count against it."""
        helpers = [rule for rule in self._rules if rule.head[0].predicate in HELPER]
        rules = self._without_helpers(list(dict.fromkeys([*likely, *helpers])))
        cycles = _cycles(self._query, rules)
        for allowance in (_FIRST_ROUND * 3**number for number in range(5)):
            if witness := self._witness(self._rewritings(self._query, rules, allowance)[0], cycles, allowance):
                return witness
        return None

    def _witness(self, starts: list[CQ], cycles: Mapping[Signature, Sequence[Rule]], allowance: int) -> Witness | None:
        """Only the steps that are needed for their own head can be needed for an answer."""
        end = self._budget.steps + _SHARES * allowance
        places: dict[Signature, list[tuple[CQ, Atom]]] = {}
        for start in starts:
            for atom in start.atoms:
                places.setdefault(atom.signature, []).append((start, atom))
        for signature in filter(cycles.__contains__, places):
            queries, _ = self._rewritings(atomic_query(signature), cycles[signature], allowance // 2)
            steps = (as_step(query, atom) for query in queries for atom in query.atoms if atom.signature == signature)
            for step in self._for_a_while(filter(None, steps), allowance):
                if step.head != step.rest and self._upholds(step.alone(), step.head.predicate):
                    for start, atom in self._for_a_while(places[signature], allowance // 2):
                        if (found := fitted(start, atom, step.head.terms)) and self._upholds(Witness(*found, step)):
                            return Witness(*found, step)
            if self._budget.steps > end:
                break
        return None

    def _for_a_while(self, items: Iterable[Item], allowance: int) -> Iterator[Item]:
        """What an earlier round has tried is remembered and costs nothing, so each round gets further."""
        end = self._budget.steps + allowance
        return takewhile(lambda _: self._budget.steps <= end, items)

    def _without_helpers(self, rules: Sequence[Rule]) -> list[Rule]:
        """Unfold the helpers that full rules define. No data has them, so a CQ that holds one only seems to be new."""
        defining = {rule: None for rule in rules if rule.head[0].predicate in HELPER and not rule.existentials}
        others = [rule for rule in rules if rule not in defining]
        empty = {rule.head[0].predicate for rule in defining} - {a.predicate for rule in others for a in rule.head}
        unfolded = []
        for rule in others:
            if not any(atom.predicate in HELPER for atom in rule.body):
                unfolded.append(rule)
                continue
            self._budget.work(len(defining))
            run = Run(CQ(rule.frontier, rule.body), list(defining), self._budget)
            pure.fill(cover := Cover(self._budget.work), run)
            for answer, body in run.finish(cover):
                if empty.isdisjoint(atom.predicate for atom in body):
                    names: Substitution = dict(zip(rule.frontier, answer, strict=True))
                    unfolded.append(Rule(body, tuple(atom.substitute(names) for atom in rule.head), rule.origin))
        return unfolded

    def _rewritings(self, query: CQ, rules: Sequence[Rule], allowance: int) -> tuple[list[CQ], bool]:
        """PURE's cover after so much work, the smallest first, and whether that is all."""
        run, is_whole = _Run(query, rules, Budget(self._budget.deadline)), False
        cover = Cover(run.budget.work)
        with suppress(Spent), run.budget.allowance(allowance):
            pure.fill(cover, run)
            is_whole = True
        self._budget.work(run.budget.steps + _STEPS_OF_A_RULE * len(run.rules) + len(rules))
        return sorted(run.finish(filter(has_no_helper, cover)), key=lambda found: len(found.atoms)), is_whole


class _Run(Run):
    def generate(self, query: CQ) -> CQ:
        """No data states that its terms are Things, so such atoms must not keep a CQ from subsuming another."""
        return super().generate(without_idle_things(query))


def atomic_query(signature: Signature) -> CQ:
    terms = tuple(Variable(f"X{number}") for number in range(1, signature[1] + 1))
    return CQ(terms, (Atom(signature[0], terms),))


def _cycles(query: CQ, rules: Sequence[Rule]) -> dict[Signature, tuple[Rule, ...]]:
    """For each predicate that depends on itself, the rules by which it does."""
    producers: dict[Signature, list[Rule]] = {}
    for rule in rules:
        for signature in dict.fromkeys(atom.signature for atom in rule.head):
            producers.setdefault(signature, []).append(rule)
    cycles = {}
    for group in strongly_connected(
        (atom.signature for atom in query.atoms),
        lambda goal: (atom.signature for rule in producers.get(goal, ()) for atom in rule.body),
    ):
        members = set(group)
        deriving = (rule for signature in group for rule in producers.get(signature, ()))
        if own := [rule for rule in deriving if any(atom.signature in members for atom in rule.body)]:
            cycles.update(dict.fromkeys(group, tuple(dict.fromkeys(own))))
    return cycles
