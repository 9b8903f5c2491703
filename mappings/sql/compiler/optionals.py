"""OPTIONAL. A left join distributes over the branches of its left side only."""

from mappings.sql.compiler.context import Context
from mappings.sql.compiler.expressions import Scope
from mappings.sql.compiler.negation import partners
from mappings.sql.passes.filters import has_exists
from mappings.sql.relational.bindings import Binding, always, by_cases, first_bound
from mappings.sql.relational.blocks import Block, Needed, Outer, agreement, joined, numbered_from, rebound, restricted
from mappings.sql.relational.scalars import (
    TRUE,
    Column,
    Declined,
    Scalar,
    all_of,
    has_subquery,
    not_null,
    rejected_nulls,
)
from mappings.sql.relational.shapes import MARK
from mappings.sql.relational.subqueries import subquery, with_small_bindings
from owl2rules.rdf.hidden import Hidden
from sparql import algebra as a
from sparql.traversal import always_bound, expression_variables, in_scope

_MATCHED = Hidden.BACK_END.variable("matched")


def left_join(context: Context, node: a.LeftJoin, needed: Needed) -> list[Block]:
    if node.condition is not None and has_exists(node.condition):
        raise Declined("EXISTS in the filter of an OPTIONAL")
    if needed is not None:
        if needed.intersection(in_scope(node.right)) <= always_bound(node.left) | context.graph_variables:
            return context.blocks(node.left, needed)
        needed |= frozenset(in_scope(node.left)).intersection(in_scope(node.right))
        needed |= expression_variables(node.condition) if node.condition is not None else frozenset()
    lefts = [with_small_bindings(block) for block in context.few(context.blocks(node.left, needed), needed)]
    rights = context.blocks(node.right, needed) if lefts else []
    return [_extended(context, left, partners(left, rights, len(rights)), node.condition, needed) for left in lefts]


def _extended(
    context: Context, left: Block, rights: list[Block], condition: a.Expression | None, needed: Needed
) -> Block:
    def matching(right: Block) -> Block | None:
        right = numbered_from(left.width, right)
        both = joined(left, right)
        test = TRUE if condition is None or both is None else Scope(context, both).test(condition)
        return restricted(right, all_of((agreement(left, right), test)))

    if not rights:
        return left
    right = context.united(rights, needed)
    if (found := matching(right)) is None:
        return left
    if merged := context.optimiser.left_join(left, found):
        return merged
    if (indexed := context.indexable(right, left.bindings)) is not right:
        right, found = indexed, matching(indexed)
    if found is not None and (not _is_plain(right) or _witness(found) is None):
        found = matching(subquery([rebound(right, {**right.bindings, _MATCHED: always(MARK)})]))
    return left if found is None else _attached(left, found)


def _is_plain(block: Block) -> bool:
    """Whether the block can stand after LEFT JOIN as it is."""
    return len(block.scans) == 1 and not block.outers and not any(map(has_subquery, block.where))


def _own(right: Block, scalars: tuple[Scalar, ...]) -> Column | None:
    return next((s for s in scalars if isinstance(s, Column) and s.alias == right.scans[0].alias), None)


def _witness(right: Block) -> Column | None:
    """A column of the right side that is NULL just where nothing matched."""
    compared = (scalar for condition in right.where for scalar in rejected_nulls(condition))
    bound = (scalar for binding in right.bindings.values() if binding.only for scalar in binding.only.arguments)
    return _own(right, (*compared, *bound))


def _attached(left: Block, right: Block) -> Block:
    witness = _witness(right)
    assert witness is not None

    def optional(binding: Binding) -> Binding:
        if binding.only:
            return by_cases([(not_null(_own(right, binding.only.arguments) or witness), binding.only)])
        return by_cases(
            (guard if _own(right, rejected_nulls(guard)) else all_of((not_null(witness), guard)), term)
            for guard, term in binding.cases
        )

    bindings = dict(left.bindings)
    for variable, binding in right.bindings.items():
        if variable != _MATCHED:
            found = optional(binding)
            bindings[variable] = first_bound(bindings[variable], found) if variable in bindings else found
    return Block(left.scans, left.where, bindings, (*left.outers, Outer(right.scans[0], right.where)))
