"""From a pattern to Oxigraph's text."""

import re

from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.backend import Run
from sparql.backends.oxigraph.estimates import Estimates
from sparql.backends.oxigraph.lateral import LateralPrinter
from sparql.backends.oxigraph.odd_values import suspects
from sparql.backends.oxigraph.planner import Planner
from sparql.backends.oxigraph.plans import Context, Plan
from sparql.backends.oxigraph.refusals import check_exact
from sparql.backends.oxigraph.statistics import Statistics
from sparql.backends.oxigraph.terms import check_kept, check_terms
from sparql.backends.oxigraph.unions import WORTH_SAVING
from sparql.passes import compact
from sparql.passes.lowering import lower
from sparql.passes.templates import Arguments
from sparql.printer import print_for_engine
from sparql.printer.terms import Names, TermPrinter
from sparql.traversal import expression_parts, in_scope, walk

_QUICK_COST = 5_000
_TERMS = TermPrinter({}, Names(blank_nodes=False))


class Compiled:
    """Raises `Declined`. A template is planned with the sizes for its first arguments, and that plan serves all."""

    def __init__(self, pattern: Pattern, run: Run, statistics: Statistics) -> None:
        check_exact(pattern, run)
        check_terms(run.arguments.values())
        self.suspects = suspects(pattern)
        self.columns = in_scope(pattern)
        lowered = lower(compact(pattern, frozenset(self.columns)), run.dataset)
        plan = self._planned(lowered, run, statistics)

        def printed(planned: Pattern) -> tuple[str, tuple[str, ...]]:
            return print_for_engine(a.Query(a.Select(self.columns), planned, run.dataset, run.base), LateralPrinter)

        text, self.names = printed(plan.pattern)
        is_set = isinstance(plan.pattern, a.Distinct) and in_scope(plan.pattern) == self.columns != ()
        is_one_moment = a.Call("NOW", ()) in expression_parts(*walk(pattern)) if plan.halves else False
        halves = [printed(half) for half in plan.halves if is_set and not run.arguments and not is_one_moment]
        self.halves = [text for text, _ in halves if all(names == self.names for _, names in halves)]
        """Two queries whose rows, each taken once, are those of the whole; or none."""
        self.size = len(text)
        streams = not any(isinstance(node, a.Group | a.OrderBy | a.PathPattern) for node in walk(pattern))
        self.is_quick = streams and plan.cost < _QUICK_COST
        self._pieces = re.split(f"({'|'.join(map(re.escape, run.arguments))})", text) if run.arguments else [text]

    def text(self, arguments: Arguments) -> str:
        """Raises `Declined` for arguments that Oxigraph would reject or respell."""
        check_terms(arguments.values())
        check_kept(arguments.values())
        written: dict[str, str] = {placeholder: _TERMS.term(term) for placeholder, term in arguments.items()}
        pieces = self._pieces.copy()
        pieces[1::2] = map(written.__getitem__, pieces[1::2])
        return "".join(pieces)

    def _planned(self, pattern: Pattern, run: Run, statistics: Statistics) -> Plan:
        """Counts are capped low at first. Those that the best plan rests on go further, if it costs far more."""
        estimates, context = Estimates(statistics, pattern, run.arguments), Context(frozenset(self.columns))
        cost = 0.0
        while True:
            planner = Planner(estimates, run.deadline, cost)
            plan = planner.plan(pattern, context)
            is_refined = planner.had_choice and estimates.refine(plan.pattern, plan.cost)
            if not is_refined and (cost or plan.cost < WORTH_SAVING):
                return plan
            cost = plan.cost
