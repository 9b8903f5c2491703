"""EXISTS and MINUS, as semi-joins and anti-joins."""

from collections.abc import Callable

from mappings.sql.compiler.context import Context
from mappings.sql.relational.bindings import is_bound
from mappings.sql.relational.blocks import Block, Needed, agreement, has_row, joined, numbered_from, restricted
from mappings.sql.relational.scalars import FALSE, Declined, Scalar, all_of, any_of, negation
from mappings.sql.relational.subqueries import subquery
from sparql import algebra as a
from sparql.passes.decorrelation import is_joinable, split_correlated
from sparql.traversal import expression_variables, in_scope, mentioned

_MOST_SUBQUERIES = 6


def exists_in(
    context: Context, outer: Block, pattern: a.Pattern, test: Callable[[Block, a.Expression], Scalar]
) -> Scalar:
    """Whether the pattern has a solution once the outer row is put into it. Never NULL."""
    shared = mentioned(pattern).intersection(outer.bindings)
    core, condition = split_correlated(pattern, shared)
    if not is_joinable(core, shared):
        raise Declined("EXISTS over a pattern that the outer solution changes")
    needed = shared if condition is None else shared | expression_variables(condition)
    found = []
    for inner in partners(outer, context.blocks(core, needed)):
        matched = agreement(outer, inner)
        if condition is not None and (both := joined(outer, inner)):
            matched = all_of((matched, test(both, condition)))
        found.append(has_row(inner, matched))
    return any_of(found)


def minus(context: Context, node: a.Minus, needed: Needed) -> list[Block | None]:
    shared = frozenset(in_scope(node.left)).intersection(in_scope(node.right))
    lefts = context.few(context.blocks(node.left, None if needed is None else needed | shared), needed)
    rights = context.blocks(node.right, shared) if shared and lefts else []

    def removes(left: Block, right: Block) -> Scalar:
        both = [(left.bindings[v], right.bindings[v]) for v in left.bindings if v in right.bindings]
        overlap = any_of(all_of(map(is_bound, pair)) for pair in both)
        return has_row(right, all_of((overlap, agreement(left, right))))

    return [
        restricted(left, all_of(negation(removes(left, right)) for right in partners(left, rights))) for left in lefts
    ]


def partners(outer: Block, blocks: list[Block], most: int = _MOST_SUBQUERIES) -> list[Block]:
    """The blocks that may agree with the outer one, with aliases after its own, and as one if there are many."""
    found = [block for block in blocks if agreement(outer, numbered_from(outer.width, block)) != FALSE]
    return [numbered_from(outer.width, block) for block in ([subquery(found)] if len(found) > most else found)]
