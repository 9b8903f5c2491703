"""The order and the method (loop or hash) of a join. Oxigraph itself has no statistics, and plans badly around unions.

Unlike `passes.join_order`, which only orders the look-ups of a pipeline, this compares the cost of whole plans: what
a part costs depends on the method that joins it, and that on how many rows come before.
"""

from dataclasses import replace

from owl2rules.base.components import shared_members
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.backends.oxigraph.lateral import Lateral, takes_bindings
from sparql.backends.oxigraph.plans import Context, PartPlanner, Plan
from sparql.conditions import implied_values, split_filters
from sparql.passes import Declined
from sparql.traversal import always_bound, expression_variables, in_scope, mentioned

_MOST_PARTS = 64
"""Both Oxigraph and the printer recurse once for each part."""

_STARTS_TRIED = 4
_FEW_ROWS = 100
_NEGLIGIBLE = 3_000
"""Outside a loop, a plan that costs less has run before the sizes of a union's branches could be counted."""

_HASHING = 1.5
"""The cost of a row on either side of a hash join."""

_PASSING = 0.7
"""The share of rows taken to pass a condition."""


class JoinPlanner:
    """Greedy from each of the smallest parts: the next part is always the one that costs least and leaves least."""

    def __init__(self, planner: PartPlanner, node: Pattern, context: Context) -> None:
        self._planner = planner
        node, self._conditions = split_filters(node)
        self._parts: list[Pattern] = list(node.parts) if isinstance(node, a.Join) else [node]
        if len(self._parts) > _MOST_PARTS:
            raise Declined("a very wide join")
        certain = always_bound(node) - context.bound - context.loose
        self._parts += filter(None, (implied_values(condition, certain) for condition in self._conditions))
        self._mentioned = [mentioned(part) for part in self._parts]
        self._reads = [expression_variables(condition) for condition in self._conditions]
        self._scope = frozenset(in_scope(node))
        self._above = context
        self._negligible = 0 if context.bound else _NEGLIGIBLE
        self._context = replace(context, needed=context.needed.union(shared_members(self._mentioned), *self._reads))

    def plan(self) -> Plan:
        self._planner.had_choice |= len(self._parts) > 1
        simple = [index for index, part in enumerate(self._parts) if not isinstance(part, a.Union)]
        if 0 < len(simple) < len(self._parts):
            first = min(simple, key=lambda index: self._start(index).cost)
            if self._start(first).rows < _FEW_ROWS and (plan := self._completed(first)).cost < self._negligible:
                return plan
        starts = sorted(range(len(self._parts)), key=lambda index: self._start(index).cost)
        return min(map(self._completed, starts[: _STARTS_TRIED if len(starts) <= 16 else 1]), key=lambda p: p.cost)

    def _start(self, index: int) -> Plan:
        return self._planner.plan(self._parts[index], self._context)

    def _completed(self, first: int) -> Plan:
        plan = self._start(first)
        parts = [index for index in range(len(self._parts)) if index != first]
        conditions = list(range(len(self._conditions)))
        context = self._context.after(self._parts[first])
        repeats = isinstance(self._parts[first], a.Union)
        while True:
            # A variable that no part binds is as settled now as it will ever be.
            ready = [i for i in conditions if not parts or self._reads[i] & self._scope <= context.bound]
            conditions = [index for index in conditions if index not in ready]
            plan = self._filtered(plan, ready, context)
            if not parts:
                return plan
            self._planner.deadline.check()
            live = self._above.needed.union(*(self._mentioned[i] for i in parts), *(self._reads[i] for i in conditions))
            plan = self._thinned(plan, live, repeats=repeats)
            steps = {index: self._joined(plan, index, context) for index in parts}
            best = min(steps, key=lambda index: steps[index].cost + 2 * steps[index].rows)
            plan, context = steps[best], context.after(self._parts[best])
            parts.remove(best)
            repeats = False

    def _thinned(self, plan: Plan, live: frozenset[Variable], *, repeats: bool) -> Plan:
        """Rows that agree on all that is still to be read need go through the rest of the join only once."""
        above = self._above
        if not above.as_set or above.bound or plan.rows < _FEW_ROWS:
            return plan
        if not repeats and live.issuperset(in_scope(plan.pattern)):
            return plan
        pattern = a.Distinct(replace(above, needed=live).subquery(plan.pattern))
        return Plan(pattern, plan.rows * _PASSING, plan.cost + plan.rows / 3)

    def _filtered(self, plan: Plan, indexes: list[int], context: Context) -> Plan:
        conditions = []
        for index in indexes:
            if hashed := self._hashed_test(plan, self._conditions[index], context):
                plan = hashed
            else:
                conditions.append(self._planner.expression(self._conditions[index], context))
        rows = plan.rows * (_PASSING if conditions else 1)
        return Plan(a.filtered(plan.pattern, conditions), rows, plan.cost + plan.rows * len(conditions) / 2)

    def _hashed_test(self, left: Plan, condition: Expression, context: Context) -> Plan | None:
        """EXISTS as a hash join and NOT EXISTS as MINUS, if they mean the same and cost less than a test per row."""
        match condition:
            case a.Exists(inner) | a.Call("!", (a.Exists(inner),)) if not (self._above.bound or self._above.loose):
                shared = mentioned(inner) & (context.bound | context.loose)
            case _:
                return None
        if not (shared and shared <= context.bound & always_bound(inner) and takes_bindings(inner, shared, set())):
            return None
        self._planner.had_choice = True
        whole = Context(shared, as_set=True)
        alone, each = self._planner.plan(inner, whole), self._planner.plan(inner, replace(whole, bound=shared))
        cost = alone.cost + (alone.rows + left.rows) * _HASHING
        if left.rows * each.cost <= cost:
            return None
        matches, rows = a.Distinct(whole.subquery(alone.pattern)), left.rows * _PASSING
        if isinstance(condition, a.Exists):
            return Plan(a.Join((self._context.subquery(left.pattern), matches)), rows, left.cost + cost)
        return Plan(a.Minus(left.pattern, matches), rows, left.cost + cost)

    def _joined(self, left: Plan, index: int, context: Context) -> Plan:
        part, variables = self._parts[index], self._mentioned[index]
        looped = self._looped(left, part, context.within(variables))
        if looped and looped.cost - left.cost <= max(left.rows * _HASHING, self._negligible):
            return looped
        alone = self._start(index)
        linked = not variables.isdisjoint(context.bound)
        rows = looped.rows if looped else max(left.rows, alone.rows) if linked else left.rows * alone.rows
        cost = left.cost + alone.cost + (left.rows + alone.rows) * _HASHING + rows
        if looped and looped.cost <= cost:
            return looped
        return Plan(a.Join((self._context.subquery(left.pattern), self._context.subquery(alone.pattern))), rows, cost)

    def _looped(self, left: Plan, part: Pattern, context: Context) -> Plan | None:
        if not takes_bindings(part, context.bound, context.loose):
            return None
        pattern, rows, cost, _ = self._planner.plan(part, context)
        new = set(in_scope(part)) - context.bound
        if context.as_set and context.needed.isdisjoint(new) and (new or isinstance(part, a.Union)):
            # Only whether it matches matters, so the first match ends the search.
            pattern, rows = a.Filter(a.UNIT, a.Exists(pattern)), min(rows, _PASSING)
        return Plan(Lateral((left.pattern, pattern)), left.rows * rows, left.cost + left.rows * cost)
