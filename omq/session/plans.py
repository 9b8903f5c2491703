"""From a request to a plan, which is kept while the axioms and what it assumed of the data stay the same."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace

from omq.planning.conjunctive import plan_conjunctive
from omq.planning.context import Context
from omq.planning.planner import plan_query
from omq.reports import missed_warning
from omq.requests import Request
from owl2rules.base.cache import Cache
from owl2rules.logic.ontology import Profile
from owl2rules.logic.rules import CQ
from sparql.algebra import Query

_CACHED_PLANS = 256


@dataclass(frozen=True)
class Plan:
    query: Query
    """Gives the answers on the data as it is."""
    context: Context
    warnings: tuple[str, ...]
    seconds: float


class Plans:
    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._cache: Cache[Request, Plan] = Cache(_CACHED_PLANS)

    def cached(self, request: Request, context: Context, prefixes: Mapping[str, str]) -> Plan:
        return self._cache.get(
            request,
            lambda: self.compile(request, context, prefixes),
            lambda plan: (
                plan.context.reasoner is context.reasoner and plan.context.probes.still_hold(context.budget.deadline)
            ),
        )

    def compile(self, request: Request, context: Context, prefixes: Mapping[str, str]) -> Plan:
        started = time.perf_counter()
        if request.algorithm != "auto":
            from omq.planning.strategies import Strategy

            context.answer_with = Strategy(request.algorithm, request.jobs)
        query = request.parse(prefixes)
        if isinstance(query, CQ):
            planned = plan_conjunctive(query, replace(context, literal_subjects=True))
        else:
            if request.bindings:
                from sparql.evaluation import prebind

                query = prebind(query, dict(request.bindings))
            planned = plan_query(replace(query, dataset=request.dataset or query.dataset), context)
        return Plan(planned, context, self.warnings(context), time.perf_counter() - started)

    def warnings(self, context: Context, loss: str = "this query may miss answers") -> tuple[str, ...]:
        missed = missed_warning(context, loss, with_unused=self._profile != "ql" and context.semantics != "none")
        return tuple(dict.fromkeys((*context.notes, *([missed] if missed else ()))))
