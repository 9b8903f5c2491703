"""The verdict, from the cheapest argument that settles it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from omq.rewriting.auto import Rewriter
from omq.rewriting.budget import Budget, Spent
from omq.rewriting.chase import chase
from omq.rewriting.datalog import Program
from omq.rewriting.flatten.programs import as_program, union_as_program
from omq.rewriting.normalisation import relevant_rules, split_heads, without_idle_things
from omq.rewriting.rewritability.el import FAR, Finding, examine
from omq.rewriting.rewritability.search import Search, atomic_query
from omq.rewriting.rewritability.witnesses import Step, Witness
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from owl2rules.base.graphs import reachable
from owl2rules.logic.rule_classes import classify, rewritable_as
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import HELPER, OWL

SEARCH_STEPS = 2_000_000
"""Some seconds."""

_TOP_PROPERTY = atomic_query((OWL.topObjectProperty, 2))
_LINKS_EVERYTHING = Rule(tuple(Atom(OWL.Thing, (term,)) for term in _TOP_PROPERTY.answer), _TOP_PROPERTY.atoms)


@dataclass(frozen=True)
class Verdict:
    answer: Literal["yes", "no", "unknown"]
    reason: str
    cycle: tuple[Rule, ...] = ()
    """For `no`: the rules that data can make repeat without bound, from the query backwards."""
    witness: Witness | None = None
    rewriting: Program | None = None
    """A verdict on a large ontology can be exact, and yet lack its witness or rewriting for want of budget."""


def decide(
    query: CQ | IRI, rules: Sequence[Rule], deadline: Deadline | None = None, steps: int = SEARCH_STEPS
) -> Verdict:
    """Whether the query, or that for all facts of a predicate, has a first-order rewriting that holds for all data.

    >>> from owl2rules.dlgp import parse_dlgp
    >>> document = parse_dlgp("human(X) :- hasChild(X,Y), human(Y). ?(X) :- human(X). ?() :- human(X).")
    >>> [decide(query, document.rules).answer for query in document.queries]
    ['no', 'yes']
    """
    split = split_heads([*rules, _LINKS_EVERYTHING])
    if isinstance(query, CQ):
        queries = [without_idle_things(query)]
    else:
        signatures = dict.fromkeys(atom.signature for rule in split for atom in rule.head if atom.predicate == query)
        queries = list(map(atomic_query, signatures or [(query, 1)]))
    verdicts = (_Decision(asked, split, deadline or Deadline(), steps).verdict() for asked in queries)
    return min(verdicts, key=lambda verdict: ("no", "unknown", "yes").index(verdict.answer))


class _Decision:
    def __init__(self, query: CQ, rules: Sequence[Rule], deadline: Deadline, steps: int) -> None:
        self._query, self._deadline, self._steps = query, deadline, steps
        self._rules = relevant_rules([atom.signature for atom in query.atoms], rules)
        self._taken = {atom.predicate for rule in rules for atom in (*rule.body, *rule.head)}
        self._taken.update(atom.predicate for atom in query.atoms)

    def verdict(self) -> Verdict:
        if not self._rules:
            return self._yes("no rule derives it")
        if classes := rewritable_as(classify(self._rules)):
            return self._yes(f"the rules that it depends on are {classes[0]}")
        finding = examine(self._query, self._rules, self._deadline)
        if finding.answer == "yes":
            return self._yes(finding.reason)
        witness = self._search(self._steps, finding) if finding.cycle else None
        if finding.answer == "no":
            return Verdict("no", finding.reason, finding.cycle, witness if isinstance(witness, Witness) else None)
        found = witness or self._search(self._steps // 40) or self._factorised() or self._search(self._steps)
        if isinstance(found, Witness):
            return Verdict("no", FAR, self._rules_of(found.step), found)
        if found is not None:
            return Verdict("yes", "rewriting it comes to an end", rewriting=found)
        return Verdict("unknown", f"the search spent its budget of {self._steps:,} steps")

    def _yes(self, reason: str) -> Verdict:
        found = self._factorised() or self._search(self._steps)
        return Verdict("yes", reason, rewriting=found if isinstance(found, Program) else None)

    def _factorised(self) -> Program | None:
        """`auto` finds what is large but shallow much sooner than the search does."""
        try:
            rewriting = Rewriter(self._rules).rewrite(self._query, Budget(self._deadline, max_effort=self._steps))
        except LimitError:
            self._deadline.check()
            return None
        if rewriting.missed:
            return None
        return as_program(rewriting, self._taken.__contains__, lambda atom: atom.predicate not in HELPER)

    def _search(self, steps: int, finding: Finding | None = None) -> Program | Witness | None:
        with suppress(Spent), (budget := Budget(self._deadline)).allowance(steps):
            search = Search(self._query, self._rules, budget)
            found = search.along(finding.rules) if finding else search.run()
            return union_as_program(self._query, found, self._taken.__contains__) if isinstance(found, list) else found
        return None

    def _rules_of(self, step: Step) -> tuple[Rule, ...]:
        """The rules by which the step derives its head."""
        facts, answer = step.alone().data(1)
        things = [Atom(OWL.Thing, (term,)) for fact in facts for term in fact.terms]
        derivations = chase(facts + things, self._rules, Budget(self._deadline), max_depth=10).derivations
        head = step.head._replace(terms=answer)
        atoms = reachable([head], lambda atom: derivations[atom].premises if atom in derivations else ())
        return tuple({derivations[atom].rule: None for atom in atoms if atom in derivations})
