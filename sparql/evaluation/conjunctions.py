"""Planning the operators whose operands can be regrouped: joins with their filters, and unions."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from functools import partial
from itertools import combinations, product

from owl2rules.base.components import connected, shared_members
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.conditions import implied_values, is_volatile, split_filters
from sparql.evaluation.equijoins import equality_keys
from sparql.evaluation.expressions import Test
from sparql.evaluation.joins import Condition, Join
from sparql.evaluation.operators import Table, Transformed, Union
from sparql.evaluation.planner import Planner
from sparql.evaluation.pushdown import largest_connected, likely_subsets, odd_calls, odd_operators, rejoined
from sparql.evaluation.relation import Relation, Schema
from sparql.evaluation.scans import merge_shapes, shape_of
from sparql.traversal import always_bound, expression_variables, in_scope


def plan_conjunction(planner: Planner, node: Pattern, needed: Set[Variable], as_set: bool) -> Relation:
    node, conditions = split_filters(node)
    read = _with_variables_of(conditions, needed)
    if any(map(is_volatile, conditions)):
        return _filtered(planner, planner.plan(node, read, as_set=False), conditions, sideways=False)
    if planner.pushing_down and conditions and (taken := _push_fewer(planner, node, conditions, needed, as_set)):
        return taken
    parts = list(_parts(node))
    if planner.pushing_down or len(parts) == 1:
        parts, conditions = _push_conditions(parts, conditions, into_parts=len(parts) > 1)
    read = _with_variables_of(conditions, needed) | shared_members(map(in_scope, parts))
    relations = list(_plan_parts(planner, parts, read, as_set))
    if not planner.pushing_down:
        certain = frozenset[Variable]().union(*(relation.certain for relation in relations))
        implied = (implied_values(condition, certain) for condition in conditions)
        relations += [Table(values.variables, values.rows) for values in implied if values]
    if len(relations) <= 1:
        return _filtered(planner, relations[0] if relations else Table((), [()]), conditions)
    _link_by_equalities(planner, relations, conditions)
    tests = [Condition(expression_variables(c), partial(_compile, planner, c)) for c in conditions]
    return Join(relations, tests, needed, as_set, planner.deadline)


def _with_variables_of(conditions: Sequence[Expression], needed: Set[Variable]) -> frozenset[Variable]:
    return frozenset(needed).union(*map(expression_variables, conditions))


def _compile(planner: Planner, condition: Expression, schema: Schema) -> Test:
    return planner.compiler(schema).test(condition)


def _filtered(planner: Planner, source: Relation, conditions: list[Expression], sideways: bool = True) -> Relation:
    if (condition := a.conjunction(conditions)) is None:
        return source
    return Transformed(source, partial(filter, _compile(planner, condition, source.schema)), sideways=sideways)


def _parts(node: Pattern) -> Iterator[Pattern]:
    if isinstance(node, a.Join):
        for part in node.parts:
            yield from _parts(part)
    elif isinstance(node, a.BGP):
        yield from (a.BGP((triple,)) for triple in node.triples)
    else:
        yield node


def _push_conditions(
    parts: list[Pattern], conditions: list[Expression], into_parts: bool
) -> tuple[list[Pattern], list[Expression]]:
    """Move each condition to a part that binds all its variables, or to the left of a lone OPTIONAL or MINUS."""
    pushed = []
    for part in parts:
        target = part.left if isinstance(part, a.LeftJoin | a.Minus) else part
        if conditions and (into_parts or target is not part):
            bound = always_bound(target)
            own = [condition for condition in conditions if expression_variables(condition) <= bound]
            conditions = [condition for condition in conditions if condition not in own]
            inner = a.filtered(target, own)
            part = replace(part, left=inner) if isinstance(part, a.LeftJoin | a.Minus) else inner
        pushed.append(part)
    return pushed, conditions


def _link_by_equalities(planner: Planner, relations: list[Relation], conditions: list[Expression]) -> None:
    if not conditions:
        return
    shared = shared_members(relation.variables for relation in relations)
    for first, second in combinations(connected([relation.variables for relation in relations]), 2):
        for x, y in product(first, second):
            if keys := equality_keys(planner, conditions, relations[x].schema, relations[y].schema, shared):
                relations[x], relations[y] = keys[0].applied(relations[x]), keys[1].applied(relations[y])
                break


def _push_fewer(
    planner: Planner, node: Pattern, conditions: list[Expression], needed: Set[Variable], as_set: bool
) -> Relation | None:
    """Push the pattern down with only some of its conditions, and test the others here."""
    scopes = [in_scope(part) for part in _parts(node)]

    def factors(links: list[Expression]) -> int:
        groups = connected([*scopes, *map(expression_variables, links)])
        return sum(group[0] < len(scopes) for group in groups)

    for kept in (*likely_subsets(conditions, odd_calls), []):
        if factors(kept) > factors(conditions):  # it would fetch a cartesian product
            continue
        left_over = [condition for condition in conditions if condition not in kept]
        pushed = planner.pushed_down(a.filtered(node, kept), _with_variables_of(left_over, needed), as_set)
        if pushed.accepted():
            return _filtered(planner, pushed, left_over)
    return None


def _plan_parts(planner: Planner, parts: list[Pattern], needed: Set[Variable], as_set: bool) -> Iterator[Relation]:
    while planner.pushing_down and len(parts) > 2:
        groups = (
            group for subset in likely_subsets(parts, odd_operators) if len(group := largest_connected(subset)) > 1
        )
        attempts = ((group, planner.pushed_down(rejoined(group), needed, as_set)) for group in groups)
        if (taken := next(((group, pushed) for group, pushed in attempts if pushed.accepted()), None)) is None:
            break
        yield taken[1]
        parts = list(parts)
        for part in taken[0]:
            parts.remove(part)
    yield from (planner.plan(part, needed, as_set) for part in parts)


def plan_union(planner: Planner, branches: Sequence[Pattern], needed: Set[Variable], as_set: bool) -> Relation:
    if planner.pushing_down and len(branches) > 2:
        # Halving finds the branches that were declined, and leaves the others in a few requests.
        middle = len(branches) // 2
        branches = [a.union(branches[:middle]), a.union(branches[middle:])]
    if planner.execution.backend_solves or planner.repeated:
        return Union([planner.plan(branch, needed, as_set) for branch in branches], needed, planner.deadline)
    relations = list(_merged_branches(planner, branches, needed, as_set))
    return relations[0] if len(relations) == 1 else Union(relations, needed, planner.deadline)


def _merged_branches(
    planner: Planner, branches: Sequence[Pattern], needed: Set[Variable], as_set: bool
) -> Iterator[Relation]:
    """One-triple branches under the same filter become a few scans, however many they are."""
    triples: dict[Expression | None, list[a.TriplePattern]] = {}
    for branch in branches:
        match branch:
            case a.BGP((triple,)):
                triples.setdefault(None, []).append(triple)
            case a.Filter(a.BGP((triple,)), condition) if not is_volatile(condition):
                triples.setdefault(condition, []).append(triple)
            case _:
                planner.deadline.check()
                yield planner.plan(branch, needed, as_set)
    for shared, group in triples.items():
        conditions = [] if shared is None else [shared]
        read = _with_variables_of(conditions, needed)
        shapes = (shape_of(triple, read, planner.execution.backend) for triple in group)
        for shape in merge_shapes(shapes):
            yield _filtered(planner, planner.scan(shape), conditions)
