"""Plans for unions. A rewriting's branches overlap, so where duplicates do not count, work is saved between them."""

from operator import attrgetter

from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backends.oxigraph.estimates import Estimates
from sparql.backends.oxigraph.plans import Context, PartPlanner, Plan
from sparql.traversal import always_bound

WORTH_SAVING = 20_000
"""The least cost at which looking for overlaps pays."""

WORTH_TWO_CORES = 100_000
_LEAST_SHARE = 0.2
_FAILING = 0.5
_LONGEST_UNION = 48
"""Oxigraph takes quadratic time to plan one union, so a longer one is cut into subqueries."""


def plan_union(planner: PartPlanner, node: a.Union, context: Context, earlier_cost: float) -> Plan:
    """If the whole query was thought to cost little, this union is only an alternative that will be rejected."""
    plans = [planner.plan(branch, context) for branch in node.branches]
    if context.as_set and context.needed and not (context.bound or context.loose) and earlier_cost >= WORTH_SAVING:
        for place, branch in enumerate(node.branches):
            if isinstance(branch, a.Join) and WORTH_SAVING <= plans[place].cost <= 16 * earlier_cost:
                others = (planner.plan(other, context) for other in _less_known(branch, node, context))
                plans[place] = min((plans[place], *others), key=attrgetter("cost"))
    cost = sum(plan.cost for plan in plans)
    if context.as_set and context.bound and context.needed <= context.bound:
        # A test, which the first match ends: the large, simple branches are the likeliest to give one.
        plans.sort(key=lambda plan: -_size_if_simple(plan.pattern, planner.estimates))
        cost = sum(plan.cost * _FAILING**place for place, plan in enumerate(plans))
    pattern = _short_unions([plan.pattern for plan in plans], context)
    return Plan(
        pattern, sum(plan.rows for plan in plans), cost, _halves(plans, context) if cost > WORTH_TWO_CORES else ()
    )


def _halves(plans: list[Plan], context: Context) -> tuple[Pattern, ...]:
    sides: tuple[list[Plan], ...] = [], []

    def cost(side: list[Plan]) -> float:
        return sum(plan.cost + plan.rows for plan in side)

    for plan in sorted(plans, key=lambda plan: -cost([plan])):
        min(sides, key=cost).append(plan)
    if min(map(cost, sides)) < _LEAST_SHARE * cost(plans):
        return ()
    fuller_first = sorted(sides, key=lambda side: -sum(plan.rows for plan in side))
    return tuple(_short_unions([plan.pattern for plan in side], context) for side in fuller_first)


def _less_known(branch: a.Join, union: a.Union, context: Context) -> list[a.Join]:
    """A join need not find again what the single triples beside it give, as a class's definition mostly does.

    `Student(x) ∪ takes(x, y) ⋈ Course(y)` has the same x as `Student(x) ∪ (takes(x, y) − Student(x)) ⋈ Course(y)`.
    """

    def is_simple(pattern: Pattern) -> bool:
        return isinstance(pattern, a.BGP) and context.needed <= always_bound(pattern)

    known, parts = a.union(filter(is_simple, union.branches)), branch.parts
    places = (place for place, part in enumerate(parts) if known != a.EMPTY and is_simple(part))
    return [a.Join((*parts[:place], a.Minus(parts[place], known), *parts[place + 1 :])) for place in places]


def _size_if_simple(branch: Pattern, estimates: Estimates) -> float:
    return estimates.rows(branch, frozenset()) if isinstance(branch, a.BGP | a.Graph) else 0


def _short_unions(branches: list[Pattern], context: Context) -> Pattern:
    while len(branches) > _LONGEST_UNION:
        starts = range(0, len(branches), _LONGEST_UNION)
        branches = [context.subquery(a.union(branches[start : start + _LONGEST_UNION])) for start in starts]
    return a.union(branches)
