"""The unused axioms that matter to a query, once the data has been asked whether it satisfies them anyway."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from omq.planning.context import Context
from omq.planning.formulas import formula
from omq.planning.schema.relations import RELATIONS
from owl2rules.base.components import connected
from owl2rules.base.errors import UnsupportedError
from owl2rules.logic.computed import is_computed
from owl2rules.logic.ontology import UNDECIDED, Disjunction, Unused
from owl2rules.logic.relevance import Goal
from owl2rules.logic.rules import CQ, Atom, variables_of
from owl2rules.rdf.terms import BlankNode, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL
from sparql import algebra as a

T = TypeVar("T")

_MOST_QUESTIONS = 32


class Suspects:
    def __init__(self, context: Context, *, may_ask: bool) -> None:
        """`may_ask` says that the query reads the default graph alone, so that its rows can clear an axiom."""
        self._context = context
        self._may_ask = may_ask and context.probes.has_data and not context.as_text
        self._satisfied: dict[Disjunction, bool] = {}

    def first(self, goals: Iterable[Goal], *, contradiction_counts: bool = False) -> Unused | None:
        # The hierarchy is about names, which no equality merges. What it may lack is noted as it is read.
        context, goals = self._context, [goal for goal in goals if goal.signature[0] not in RELATIONS]
        if not goals and not contradiction_counts:
            return None
        relevance = context.reasoner.relevance
        if not contradiction_counts and not relevance.may_reach(goal.signature for goal in goals):
            return None
        populated = self._once("populated", lambda: frozenset(filter(context.populated, relevance.signatures)))
        populated |= {goal.signature for goal in goals if context.populated(goal.signature)}
        for unused, said in relevance.suspects(populated, goals, contradiction_counts=contradiction_counts):
            context.budget.deadline.check()
            if said and said not in self._satisfied and self._may_ask and len(self._satisfied) < _MOST_QUESTIONS:
                self._satisfied[said] = self._once(said, partial(self._is_satisfied, said))
            if not (said and self._satisfied.get(said)):
                return unused
        return None

    def _once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Other queries share the answer, if the back end can tell that its data is the same."""
        context = self._context
        version = context.probes.data_version()
        return make() if version is None else context.reasoner.once(("losses", key, version, context.facts), make)

    def _is_satisfied(self, said: Disjunction) -> bool:
        """Whether the rules already make some case hold wherever the body does."""
        context = replace(self._context, missed={}, asked=set(), notes=[], written=set(), answer_with=None)
        body = tuple(atom for atom in said.body if atom.predicate != NAMED and not is_computed(atom.predicate))
        bound = set(variables_of(body))
        cases = [case for case in said.cases if _says_something_of(case, bound)]
        shared = tuple(v for v in variables_of(atom for case in cases for atom in case) if v in bound)
        if not body or len(connected([variables_of([atom]) for atom in body])) > 1:
            return False  # A product may be far larger than the data.
        try:
            failing = formula(CQ(shared, body), context)
            for case in cases:
                failing = _without(failing, case, shared, context)
            return not context.missed and context.probes.is_empty(failing, context.budget.deadline)
        except UnsupportedError:
            return False


def _says_something_of(case: tuple[Atom, ...], bound: set[Variable]) -> bool:
    """Other cases only mark what an axiom may conclude."""
    terms = {term for atom in case for term in atom.terms}
    return UNDECIDED not in case and not bound.isdisjoint(terms) and not any(is_computed(x.predicate) for x in case)


def _without(rows: a.Pattern, case: tuple[Atom, ...], shared: tuple[Variable, ...], context: Context) -> a.Pattern:
    match case:
        case (Atom(OWL.sameAs, (one, other)),) if not isinstance(one, BlankNode) and not isinstance(other, BlankNode):
            return a.Filter(rows, a.Call("!", (a.Call("SAMETERM", (one, other)),)))
    return a.Minus(rows, formula(CQ(tuple(v for v in variables_of(case) if v in shared), case), context))
