"""From a pattern to Oxigraph's text, and what a frozen store can teach a query that is asked again.

Reasoning lists every way in which a fact could follow. On real data a costly way often finds nothing that the cheap
ones miss. When a query comes back, a probe settles that, and the branch is left out from then on.
"""

from collections.abc import Callable

from owl2rules.base.deadline import Deadline
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backend import Run
from sparql.backends.oxigraph.estimates import Estimates
from sparql.backends.oxigraph.lateral import LateralPrinter
from sparql.backends.oxigraph.odd_values import suspects
from sparql.backends.oxigraph.planner import Branch, Planner
from sparql.backends.oxigraph.plans import Context, Plan
from sparql.backends.oxigraph.refusals import check_exact
from sparql.backends.oxigraph.statistics import Statistics
from sparql.conditions import is_volatile
from sparql.passes import compact
from sparql.passes.lowering import lower
from sparql.printer import Printed, print_for_engine
from sparql.traversal import always_bound, expression_parts, in_scope, walk

_FIRST_CAP, _LAST_CAP = 1000, 64_000
_COST_PER_COUNTED_ROW = 8

WORTH_LEARNING = 20_000
"""The least cost of a branch that is probed."""

_MOST_PROBES = 3
_SECONDS_PER_COST = 1e-5
"""A generous bound, so that a probe does not use up a query's timeout."""


class Compiled:
    """Raises `Declined`."""

    def __init__(self, pattern: Pattern, run: Run, statistics: Statistics) -> None:
        check_exact(pattern, run)
        self.suspects = suspects(pattern)
        self._dataset, self._base, self._statistics = run.dataset, run.base, statistics
        self.columns = in_scope(pattern)
        self._lowered = lower(compact(pattern, frozenset(self.columns)), run.dataset)
        planner, plan = self._planned(self._lowered, run.deadline, set())
        self.printed = self._printed(plan)
        self.size = len(self.printed.text)
        least = max(WORTH_LEARNING, plan.cost / 4)
        costs = (item for node in walk(plan.pattern) for item in planner.costs.get(id(node), {}).items())
        costly = [(branch, cost) for branch, cost in costs if least <= cost]
        self._costly = sorted(costly, key=lambda pair: -pair[1])[:_MOST_PROBES]

    def learn(self, has_rows: Callable[[str], bool], deadline: Deadline) -> None:
        """Call this only if the data cannot change."""
        remaining = deadline.remaining()
        if remaining is not None and remaining < _SECONDS_PER_COST * sum(cost for _, cost in self._costly):
            return
        costly, self._costly = self._costly, []
        idle: set[Branch] = set()
        for branch, _ in costly:
            probe = _own_row(branch, idle)
            if probe and not has_rows(self._printed(self._planned(probe, deadline, set())[1]).text):
                idle.add(branch)
        if idle:
            self.printed = self._printed(self._planned(self._lowered, deadline, idle)[1])

    def _planned(self, pattern: Pattern, deadline: Deadline, idle: set[Branch]) -> tuple[Planner, Plan]:
        """Counts are capped low at first, and go further only while the best plan costs much more than they do."""
        cap, context = _FIRST_CAP, Context(frozenset(self.columns))
        while True:
            planner = Planner(Estimates(self._statistics, pattern, cap), deadline, idle)
            plan = planner.plan(pattern, context)
            affordable = min(_LAST_CAP, plan.cost / _COST_PER_COUNTED_ROW)
            if not (planner.had_choice and planner.estimates.capped) or cap >= affordable:
                return planner, plan
            cap *= 4

    def _printed(self, plan: Plan) -> Printed:
        query = a.Query(a.Select(self.columns), plan.pattern, self._dataset, self._base)
        return print_for_engine(query, LateralPrinter)


def _is_repeatable(pattern: Pattern) -> bool:
    """Whether the data alone decides the rows. LIMIT and SAMPLE may pick others the next time."""
    nodes = list(walk(pattern))
    changing = any(part == a.Call("NOW", ()) or is_volatile(part) for part in expression_parts(*nodes))
    return not changing and not any(isinstance(node, a.Slice | a.Group) for node in nodes)


def _own_row(branch: Branch, idle: set[Branch]) -> Pattern | None:
    """A pattern for the first row that only this branch gives, if MINUS can say that."""
    union, needed, index = branch
    others = [other for i, other in enumerate(union.branches) if i != index and Branch(union, needed, i) not in idle]
    columns = tuple(sorted(needed))
    if not (others and columns and always_bound(union) >= needed and _is_repeatable(union)):
        return None
    own = a.Minus(a.Project(union.branches[index], columns), a.Project(a.union(others), columns))
    return a.Slice(a.Project(own, ()), 0, 1)
