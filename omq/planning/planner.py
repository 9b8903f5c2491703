"""The walk over a query: it tells each pattern which of its variables are used, and whether duplicates count."""

from collections.abc import Set
from dataclasses import replace
from functools import partial

from omq.planning.choices import choices_below, choices_beside
from omq.planning.context import Context
from omq.planning.paths.path_groups import grouped, is_path_group, plan_path_group
from omq.planning.patterns.basic_patterns import Duplicates, plan_basic_pattern
from omq.planning.patterns.limits import has_stored_row, plan_stored_first
from omq.planning.patterns.representatives import with_representatives
from omq.planning.patterns.schema_patterns import with_expression_paths
from owl2rules.base.components import shared_members
from owl2rules.rdf.terms import BlankNode, Literal, Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.conditions import is_volatile
from sparql.traversal import (
    children,
    expressions,
    in_scope,
    map_children,
    map_exists,
    map_expressions,
    mentioned,
    own_variables,
    subexpressions,
)


def plan_query(query: a.Query, context: Context) -> a.Query:
    if query.dataset is not None:
        context = context.in_another_graph()
    query = with_representatives(query, context)
    used: Set[Variable] = frozenset()
    duplicates = Duplicates.IGNORED
    match query.form:
        case a.Select(variables):
            used, duplicates = set(variables), Duplicates.COUNTED
        case a.Ask():
            if has_stored_row(query.pattern, context):
                return query
            duplicates = Duplicates.REMOVED
        case a.Describe(targets):
            used = {target for target in targets if isinstance(target, Variable)}
        case a.Construct(template):
            used = {term for triple in template for term in triple if isinstance(term, Variable)}
            if any(isinstance(term, BlankNode) for triple in template for term in triple):
                duplicates = Duplicates.COUNTED
    plan = partial(plan_pattern, used=used, duplicates=duplicates, context=context)
    return replace(query, pattern=plan_stored_first(query.pattern, plan, context))


def plan_pattern(node: Pattern, used: Set[Variable], duplicates: Duplicates, context: Context) -> Pattern:
    """`used` are the variables that something outside this node reads."""
    match node := grouped(node if context.semantics == "none" else with_expression_paths(node)):
        case a.BGP():
            return plan_basic_pattern(node, used, duplicates, context)
        case a.PathPattern() | a.Join() if is_path_group(node):
            return plan_path_group(node, used, duplicates, context)
        case a.Values() | a.Service():
            return node
        case a.Graph():
            context = context.in_another_graph()
    used = used_below(node, used)
    choices = choices_below(node, context.choices)
    below = zip(_duplicates_below(node, duplicates), map(context.choosing, choices), strict=True)

    def plan_test(pattern: Pattern) -> Pattern:
        tested = context.choosing(choices_beside(children(node)[0], choices[0]))
        return plan_pattern(pattern, used, Duplicates.REMOVED, tested)

    node = map_expressions(lambda expression: map_exists(plan_test, expression), node)
    return map_children(lambda child: plan_pattern(child, used, *next(below)), node)


def used_below(node: Pattern, used: Set[Variable]) -> Set[Variable]:
    """What the node reads itself, and what two of its operands or EXISTS tests have in common."""
    if isinstance(node, a.Project):
        return set(node.variables)
    parts = [part for expression in expressions(node) for part in subexpressions(expression)]
    tests = [part.pattern for part in parts if isinstance(part, a.Exists)]
    read = {part for part in parts if isinstance(part, Variable)}
    read |= own_variables(map_expressions(lambda _: Literal(""), node))
    if isinstance(node, a.Group):
        used = {variable for variable in in_scope(node.pattern) if not variable.hidden}
    operands = [*children(node), *tests]
    return {*used, *read, *(shared_members(map(mentioned, operands)) if len(operands) > 1 else ())}


def _duplicates_below(node: Pattern, duplicates: Duplicates) -> list[Duplicates]:
    """One for each operand. RAND and its kin give each duplicate a value of its own, so there they count."""
    if any(map(is_volatile, expressions(node))):
        duplicates = Duplicates.COUNTED
    match node:
        case a.Distinct():
            return [Duplicates.REMOVED]
        case a.Slice() | a.Group():
            return [Duplicates.COUNTED]
        case a.Minus():
            return [duplicates, Duplicates.REMOVED]
        case a.Join() | a.LeftJoin() if duplicates is Duplicates.REMOVED:
            duplicates = Duplicates.IGNORED
    return [duplicates] * len(children(node))
