"""From a lowered pattern to the one that Oxigraph runs, by estimated cost."""

from dataclasses import replace

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.backends.oxigraph.estimates import Estimates
from sparql.backends.oxigraph.join_methods import JoinPlanner
from sparql.backends.oxigraph.lateral import Lateral, takes_bindings
from sparql.backends.oxigraph.plans import Context, Plan
from sparql.backends.oxigraph.unions import plan_union
from sparql.passes import Declined
from sparql.passes.needs import as_set_below, has_no_duplicates, needed_below, with_explicit_columns
from sparql.traversal import always_bound, children, map_exists, map_expressions, mentioned

_LOOK_UP = 2.0
_WORTH_SAMPLING = 1_000


class Planner:
    def __init__(self, estimates: Estimates, deadline: Deadline, earlier_cost: float) -> None:
        """`earlier_cost` is that of the whole pattern on rougher estimates, or 0 the first time."""
        self.estimates, self.deadline, self._earlier_cost = estimates, deadline, earlier_cost
        self.had_choice = False
        self._fresh = Hidden.BACK_END.fresh("p")
        self._plans: dict[tuple[int, Context], tuple[Pattern, Plan]] = {}

    def plan(self, node: Pattern, context: Context) -> Plan:
        """The node must take the context's bindings."""
        context = context.within(mentioned(node))
        key = id(node), context
        if key not in self._plans:
            self._plans[key] = node, self._plan(node, context)
        return self._plans[key][1]

    def expression(self, expression: Expression, context: Context) -> Expression:
        return map_exists(lambda pattern: self._exists(pattern, context), expression)

    def _plan(self, node: Pattern, context: Context) -> Plan:
        match node:
            case a.BGP() | a.PathPattern() | a.Graph():
                rows = self.estimates.rows(node, context.bound)
                return Plan(node, rows, rows + _LOOK_UP * (1 if isinstance(node, a.BGP | a.Graph) else 4))
            case a.Values():
                return self._values(node, context)
            case a.Join() | a.Filter():
                return JoinPlanner(self, node, context).plan()
            case a.Union():
                return plan_union(self, node, context, self._earlier_cost)
            case a.LeftJoin() | a.Minus():
                return self._optional_or_minus(node, context)
            case a.Distinct(inner) if context.as_set or has_no_duplicates(inner):
                return self.plan(inner, context)
            case a.Project(a.Distinct(a.Project(_, below)) as inner, variables) if variables == below:
                return self.plan(inner, context)
            case a.Project(a.Project(inner, below), variables) if set(variables) <= set(below):
                return self.plan(a.Project(inner, variables), context)
            case a.Extend(inner, variable, expression) if variable in context.bound:
                return self.plan(a.Filter(inner, a.Call("SAMETERM", (variable, expression))), context)
            case _:
                return self._unary(with_explicit_columns(node), context)

    def _unary(self, node: Pattern, context: Context) -> Plan:
        [operand] = children(node)
        below = replace(context, needed=needed_below(node, context.needed), as_set=as_set_below(node, context.as_set))
        pattern, rows, cost, halves = self.plan(operand, below)
        node = map_expressions(lambda expression: self.expression(expression, below.after(operand)), node)
        cost += rows / 4
        if isinstance(node, a.Slice) and node.limit is not None and node.limit < rows:
            rows, cost = float(node.limit), cost * min(1, (node.offset + node.limit) / rows + 0.05)
        elif isinstance(node, a.Group) and not node.keys:
            rows = 1
        halves = tuple(replace(node, pattern=half) for half in halves if isinstance(node, a.Project | a.Distinct))
        return Plan(replace(node, pattern=pattern), rows, cost, halves)  # type: ignore[arg-type]

    def _values(self, node: a.Values, context: Context) -> Plan:
        """LATERAL may not assign a variable that has a value, so those are compared."""
        size = float(len(node.rows))
        if context.bound.isdisjoint(node.variables):
            return Plan(node, size, 1 + size / 2)
        terms = {row[0]: None for row in node.rows if isinstance(row[0], IRI)}
        if len(node.variables) == 1 and len(terms) == size:
            return Plan(a.Filter(a.UNIT, a.Call("IN", (*node.variables, *terms))), 0.5, 1 + size / 16)
        aliases = {variable: next(self._fresh) for variable in node.variables if variable in context.bound}
        renamed = a.Values(tuple(aliases.get(variable, variable) for variable in node.variables), node.rows)
        return Plan(a.filtered(renamed, (a.Call("SAMETERM", pair) for pair in aliases.items())), 0.5, 1 + size)

    def _optional_or_minus(self, node: a.LeftJoin | a.Minus, context: Context) -> Plan:
        context = replace(context, needed=needed_below(node, context.needed))
        left = self.plan(node.left, context)
        right_context = replace(context, as_set=True) if isinstance(node, a.Minus) else context
        right = self.plan(node.right, right_context)
        after = right_context.after(node.left)
        planned = map_expressions(lambda expression: self.expression(expression, after.after(node.right)), node)
        assert isinstance(planned, a.LeftJoin | a.Minus)
        hashed = replace(planned, left=left.pattern, right=context.subquery(right.pattern))
        is_sampled = isinstance(node, a.Minus) and left.rows > _WORTH_SAMPLING
        rows = left.rows * (self.estimates.share_left(node.left, node.right) if is_sampled else 1)
        plans = [Plan(hashed, rows, left.cost + right.cost + left.rows + right.rows)]
        self.had_choice = True
        if takes_bindings(node.right, after.bound, after.loose):
            each = self.plan(node.right, after)
            cost = left.cost + left.rows * each.cost
            if isinstance(planned, a.LeftJoin):
                plans[0] = plans[0]._replace(rows=left.rows * max(1, each.rows))
                optional = replace(planned, left=a.UNIT, right=each.pattern)
                plans.append(Plan(Lateral((left.pattern, optional)), plans[0].rows, cost))
            elif always_bound(node.left) & always_bound(node.right):
                plans.append(Plan(a.Filter(left.pattern, a.Call("!", (a.Exists(each.pattern),))), rows, cost))
        return min(plans, key=lambda plan: plan.cost)

    def _exists(self, pattern: Pattern, context: Context) -> Pattern:
        core = pattern.pattern if isinstance(pattern, a.Filter) else pattern
        if not takes_bindings(core, context.bound, context.loose):
            raise Declined("EXISTS around a pattern whose meaning depends on how the outer solution gets in")
        return self.plan(pattern, replace(context, needed=context.bound | context.loose, as_set=True)).pattern
