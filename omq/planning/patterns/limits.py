"""LIMIT over a variable class or property, which the stored triples can often fill with no reasoning at all.

Reasoning only adds rows to a basic graph pattern, and without ORDER BY any rows will do. The stored rows are taken to
come first and the others after them, so that pages fetched with OFFSET neither overlap nor leave a gap.
"""

from collections.abc import Callable
from dataclasses import replace

from omq.planning.context import Context
from omq.planning.patterns.open_triples import is_open
from owl2rules.owl.vocabulary import EXPRESSION_PREDICATES
from owl2rules.rdf.terms import Literal
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.traversal import in_scope

_MAX_LIMIT = 10_000
"""The stored rows are read twice, which pays only if they are few."""


def plan_stored_first(node: Pattern, plan: Callable[[Pattern], Pattern], context: Context) -> Pattern:
    """The plan of a whole query's pattern. `plan` is the usual way, for a pattern that is under no LIMIT."""
    match node:
        case a.Slice(a.Project(a.BGP() as triples) as rows, offset, int(limit)):
            pass
        case a.Slice(a.Distinct(a.Project(a.BGP() as triples)) as rows, offset, int(limit)):
            pass
        case _:
            return plan(node)
    if limit > _MAX_LIMIT or not may_stop_early(triples, context) or set(in_scope(rows)).isdisjoint(in_scope(triples)):
        return plan(node)
    stored = _count(a.Slice(rows, 0, offset + limit), context)
    if stored == offset + limit:
        return node
    if stored == 0:
        return plan(node)
    # Every page asks for as many of the rest, since an engine may order rows differently under another limit.
    rest = a.Slice(_less_stored(plan(rows), rows), max(0, offset - stored), limit)
    return a.union((node, a.Slice(rest, 0, offset + limit - stored))) if offset < stored else rest


def has_stored_row(node: Pattern, context: Context) -> bool:
    """Whether the stored triples already answer an ASK."""
    return may_stop_early(node, context) and _count(a.Slice(a.Project(node, ()), 0, 1), context) > 0


def may_stop_early(node: Pattern, context: Context) -> bool:
    if not isinstance(node, a.BGP) or not any(map(is_open, node.triples)):
        return False
    is_plain = all(
        t.predicate not in EXPRESSION_PREDICATES and not isinstance(t.subject, Literal) for t in node.triples
    )
    keeps_rows = context.semantics != "w3c" and context.same_as != "one"
    adds_rows = bool(context.facts.rows) or context.semantics != "none"
    return is_plain and keeps_rows and adds_rows and context.in_default_graph and not context.as_text


def _count(rows: Pattern, context: Context) -> int:
    return sum(1 for _ in context.probes.rows(rows, context.budget.deadline))


def _less_stored(planned: Pattern, rows: Pattern) -> Pattern:
    """MINUS takes away every copy of a row, so it must come where the rows are all different."""
    if isinstance(planned, a.Project) and isinstance(rows, a.Project):
        inner = planned.pattern
        return replace(planned, pattern=a.Minus(inner.pattern if isinstance(inner, a.Project) else inner, rows.pattern))
    return a.Minus(planned, rows)
