"""From a request to a plan, which is kept while the axioms and what it assumed of the data stay the same."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from omq.planning.context import Context
from omq.planning.patterns.basic_patterns import Duplicates
from omq.planning.patterns.conjunctive import plan_conjunctive
from omq.planning.planner import plan_pattern, plan_query
from omq.reports import QUERY_LOSS, missed_warning
from omq.requests import Request
from omq.rewriting.budget import Budget
from omq.session.shapes import KnownTerms, NeedsConstants, TemplateProbes
from omq.session.skeletons import Reading, Skeleton, reading_of, skeleton_of
from owl2rules.base.cache import Cache
from owl2rules.logic.ontology import Profile
from owl2rules.logic.rules import CQ
from owl2rules.rdf.terms import Constant, Term
from sparql.algebra import Instance, Pattern, Query, Select, Values
from sparql.passes.templates import Arguments, as_template, can_be_filled, filler, is_placeholder
from sparql.traversal import in_scope, walk

_CACHED_PLANS = 256
_MOST_KEPT_RESOURCES = 100


@dataclass(frozen=True)
class Plan:
    query: Query
    """Gives the answers on the data as it is."""
    context: Context
    warnings: tuple[str, ...]
    seconds: float


class _Shape(NamedTuple):
    """The plan of a template. `fill` is None if each choice of constants needs a plan of its own."""

    plan: Plan
    fill: Callable[[Arguments], Pattern] | None


class Plans:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._requests: Cache[Request, Plan] = Cache(_CACHED_PLANS)
        self._shapes: Cache[Query, _Shape] = Cache(_CACHED_PLANS)
        self._skeletons: Cache[Skeleton, tuple[Reading, _Shape]] = Cache(_CACHED_PLANS)
        self._descriptions: Cache[tuple[Pattern, str], Plan] = Cache(_CACHED_PLANS)
        self._known: KnownTerms | None = None

    def cached(self, request: Request, context: Context, prefixes: Mapping[str, str]) -> Plan:
        """A query that differs from an earlier one only in its constants reuses its plan."""
        return self._requests.get(request, partial(self._new, request, context, prefixes), partial(_holds, context))

    def described(self, pattern: Pattern, context: Context) -> Plan:
        """For a pattern that DESCRIBE makes up for the resources that it has found."""

        def make() -> Plan:
            started, variables = time.perf_counter(), in_scope(pattern)
            query = Query(Select(variables), plan_pattern(pattern, set(variables), Duplicates.COUNTED, context))
            return Plan(query, context, self.warnings(context), time.perf_counter() - started)

        if any(isinstance(node, Values) and len(node.rows) > _MOST_KEPT_RESOURCES for node in walk(pattern)):
            return make()
        return self._descriptions.get((pattern, context.semantics), make, partial(_holds, context))

    def _new(self, request: Request, context: Context, prefixes: Mapping[str, str]) -> Plan:
        started = time.perf_counter()
        if request.algorithm != "auto":
            return self.compile(request, context, prefixes)

        def may_vary(term: Constant, predicate: Term | None) -> bool:
            return self._known_terms(context).may_vary(term, predicate)

        skeleton, terms = skeleton_of(request)
        reading, shape = self._skeletons.find(skeleton) or (None, None)
        arguments = reading and reading.arguments(terms, may_vary)
        if not (shape and arguments and _holds(context, shape.plan)):
            query = _parsed(request, prefixes)
            if isinstance(query, CQ) or not (template := as_template(query, may_vary)):
                return self._planned(query, request, context, started)
            make = partial(self._shape, template.query, request, context)
            shape = self._shapes.get(template.query, make, lambda shape: _holds(context, shape.plan))
            if shape.fill is None:
                return self._planned(query, request, context, started)
            if reading := reading_of(request, template, partial(_parsed, prefixes=prefixes)):
                self._skeletons.put(skeleton, (reading, shape))
            arguments = template.arguments
        assert shape.fill
        plan, pattern = shape.plan, shape.fill(arguments)
        query = replace(plan.query, pattern=pattern, instance=Instance(pattern, plan.query.pattern, arguments))
        return Plan(query, plan.context, plan.warnings, time.perf_counter() - started)

    def _shape(self, template: Query, request: Request, context: Context) -> _Shape:
        context = _unused_copy(context)
        with suppress(NeedsConstants):
            plan = self._planned(template, request, context, time.perf_counter())
            if can_be_filled(plan.query.pattern) and not any(map(is_placeholder, plan.warnings)):
                return _Shape(plan, filler(plan.query.pattern))
        return _Shape(Plan(template, context, (), 0), None)

    def _known_terms(self, context: Context) -> KnownTerms:
        if (known := self._known) is None or not known.are_those_of(context):
            known = self._known = KnownTerms(context)
        return known

    def compile(self, request: Request, context: Context, prefixes: Mapping[str, str]) -> Plan:
        started = time.perf_counter()
        return self._planned(_parsed(request, prefixes), request, context, started)

    def _planned(self, query: Query | CQ, request: Request, context: Context, started: float) -> Plan:
        if request.algorithm != "auto":
            from omq.planning.strategies import Strategy

            context.answer_with = Strategy(request.algorithm, request.jobs)
        if isinstance(query, CQ):
            planned = plan_conjunctive(query, replace(context, literal_subjects=True))
        else:
            planned = plan_query(query, context)
        return Plan(planned, context, self.warnings(context, query=query), time.perf_counter() - started)

    def warnings(self, context: Context, loss: str = QUERY_LOSS, query: Query | CQ | None = None) -> tuple[str, ...]:
        with_unused = self._profile != "ql" and context.semantics != "none"
        missed = missed_warning(context, loss, with_unused=with_unused, query=query)
        return tuple(dict.fromkeys((*context.notes, *([missed] if missed else ()))))


def _parsed(request: Request, prefixes: Mapping[str, str]) -> Query | CQ:
    query = request.parse(prefixes)
    if isinstance(query, CQ):
        return query
    if request.bindings:
        from sparql.evaluation import prebind

        query = prebind(query, dict(request.bindings))
    return replace(query, dataset=request.dataset) if request.dataset else query


def _holds(context: Context, plan: Plan) -> bool:
    return plan.context.reasoner is context.reasoner and plan.context.probes.still_hold(context.budget.deadline)


def _unused_copy(context: Context) -> Context:
    """If the template cannot be planned, what that noted must not count for the query itself."""
    notes: dict[str, Any] = {
        name: copy(value) for name, value in vars(context).items() if isinstance(value, dict | set | list)
    }
    return replace(context, **notes, probes=TemplateProbes(context.probes), budget=Budget(context.budget.deadline))
