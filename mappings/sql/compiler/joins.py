"""Joins with their filters.

Reasoning makes a union of each triple pattern, and multiplying n unions out would give exponentially many blocks. So a
join stays a list of factors, each a union, while the passes prune them and multiply out only the pairs that shrink.
Each factor that is left becomes one subquery.
"""

from collections.abc import Iterator

from mappings.sql.compiler.context import Context
from mappings.sql.compiler.expressions import Scope
from mappings.sql.passes.distinct import as_one_block, disjoint_parts
from mappings.sql.passes.semi_joins import semi_join
from mappings.sql.passes.templates import join_variables
from mappings.sql.relational.blocks import Block, Factor, Needed, joined, projected, rebound, restricted
from mappings.sql.relational.facts import is_duplicate_free
from mappings.sql.relational.scalars import Declined
from mappings.sql.relational.subqueries import one_block, subquery, variables_of, with_small_bindings
from owl2rules.base.components import shared_members
from owl2rules.rdf.hidden import Hidden
from sparql import algebra as a
from sparql.conditions import conjuncts
from sparql.traversal import expression_variables, in_scope

_MOST_JOINS = 48
_MOST_FACTORS = 250
_MOST_PRODUCTS = 100
_MOST_COPIES = 100
_COPIES_WITHOUT_KEY = 8


def join(context: Context, node: a.Pattern, needed: Needed) -> list[Block]:
    """A `Join` or `BGP`, under any number of filters."""
    return _finished(context, *_factors(context, node, needed), needed)


def _finished(context: Context, factors: list[Factor], conditions: list[a.Expression], needed: Needed) -> Factor:
    if context.optimiser.is_refuted(factors, conditions):
        return []
    blocks = _planned(context, factors, _with_variables_of(conditions, needed), _MOST_JOINS)
    for condition in conditions:
        blocks = _filtered(context, blocks, condition)
    return blocks


def _factors(context: Context, node: a.Pattern, needed: Needed) -> tuple[list[Factor], list[a.Expression]]:
    """The unions to join, and the conditions that are left to test on the result."""
    node, conditions = _without_filters(context, node)
    parts = list(_parts(node, whole_bgps=needed is None))
    if context.program is None:  # Inside a program, constants have been pushed already.
        parts = context.optimiser.seeded(parts, conditions)
    inner = _with_variables_of(conditions, needed)
    if inner is not None and len(parts) > 1:
        inner |= shared_members(map(in_scope, parts))
    factors: list[Factor] = []
    for part in parts:
        factors += _part_factors(context, part, inner, len(factors))
        if not all(factors):
            return [[]], []
    factors, left = context.optimiser.pruned(factors), []
    for condition in conditions:
        if (position := context.optimiser.factor_for(factors, condition)) is None:
            left.append(condition)
        else:
            factors[position] = _filtered(context, factors[position], condition)
    return factors, left


def _without_filters(context: Context, node: a.Pattern) -> tuple[a.Pattern, list[a.Expression]]:
    conditions: list[a.Expression] = []
    while isinstance(node, a.Filter):
        conditions += conjuncts(node.condition)
        node = node.pattern
    kept = []
    for condition in conditions:
        if pushed := context.optimiser.filter(node, condition):
            node = pushed
        else:
            kept.append(condition)
    return node, kept


def _part_factors(context: Context, part: a.Pattern, needed: Needed, number: int) -> list[Factor]:
    """Where duplicates do not matter, a subquery's join becomes part of this one, with its own variables renamed."""
    core, visible = part, needed or frozenset()
    while isinstance(core, a.Distinct | a.Project):
        visible, core = visible.intersection(core.variables) if isinstance(core, a.Project) else visible, core.pattern
    if needed is None or not (isinstance(core, a.Join | a.Filter) or (isinstance(core, a.BGP) and core.triples[1:])):
        return [context.blocks(part, needed)]
    visible |= context.graph_variables
    factors, conditions = _factors(context, core, visible)
    if conditions:
        return [[projected(block, visible) for block in _finished(context, factors, conditions, visible)]]

    def hidden(block: Block) -> Block:
        return rebound(
            block,
            {v if v in visible else Hidden.BACK_END.variable(f"{number}{v}"): b for v, b in block.bindings.items()},
        )

    return [[block if visible.issuperset(block.bindings) else hidden(block) for block in factor] for factor in factors]


def _parts(node: a.Pattern, *, whole_bgps: bool) -> Iterator[a.Pattern]:
    """Where duplicates matter, a whole BGP needs only one DISTINCT."""
    if isinstance(node, a.Join):
        for part in node.parts:
            yield from _parts(part, whole_bgps=whole_bgps)
    elif isinstance(node, a.BGP) and not whole_bgps:
        yield from (a.BGP((triple,)) for triple in node.triples)
    else:
        yield node


def _with_variables_of(conditions: list[a.Expression], needed: Needed) -> Needed:
    return None if needed is None else needed.union(*map(expression_variables, conditions))


def _filtered(context: Context, blocks: list[Block], condition: a.Expression) -> list[Block]:
    return [kept for block in blocks if (kept := restricted(block, Scope(context, block).test(condition)))]


def _planned(context: Context, factors: list[Factor], needed: Needed, most: int) -> list[Block]:
    """At most `most` joins, or else the branches of one factor."""
    if len(factors) == 1:
        return factors[0]
    if len(factors) > _MOST_FACTORS:
        raise Declined(f"a join of more than {_MOST_FACTORS} patterns")
    factors = context.optimiser.join(factors, needed)
    if not all(factors):
        return []
    if len(factors) == 1:
        return factors[0]
    if context.dialect.sqlalchemy:
        return _multiplied_out(context, factors, needed)
    if joins := context.optimiser.split(factors, most):
        return [block for split in joins for block in _planned(context, split, needed, most // len(joins))]
    found = _join_all(context, _narrowed(context, factors, needed), needed)
    return [found] if found else []


def _multiplied_out(context: Context, factors: list[Factor], needed: Needed) -> list[Block]:
    blocks, pending = [Block()], sorted(factors, key=len)
    while pending:
        bound = set(variables_of(blocks))
        factor = pending.pop(next((at for at, f in enumerate(pending) if not bound.isdisjoint(variables_of(f))), 0))
        if len(blocks) * len(factor) <= _MOST_PRODUCTS**2:
            blocks = context.optimiser.union((joined(b, other) for b in blocks for other in factor), needed is not None)
            if len(blocks) <= _MOST_PRODUCTS:
                continue
        raise Declined("a join of large unions on an unknown database")
    return blocks


def _narrowed(context: Context, factors: list[Factor], needed: Needed) -> list[Factor]:
    if needed is None:
        return factors
    kept = needed | shared_members(map(variables_of, factors))
    return [context.optimiser.union((projected(b, kept) for b in factor), as_set=True) for factor in factors]


def _join_all(context: Context, factors: list[Factor], needed: Needed) -> Block | None:
    if not all(factors):
        return None
    tests: list[Factor] = []
    if needed is not None and context.dialect.probes_subqueries:
        factors, tests = context.optimiser.semi_joins(factors)
    shared = join_variables(factors)
    operands = map(one_block, factors) if needed is None else _operands(context, factors)
    pending = [context.indexable(block, shared) for block in operands]
    result: Block | None = Block()
    while pending and result:
        bound = set(result.bindings)
        position = next((at for at, block in enumerate(pending) if not bound.isdisjoint(block.bindings)), 0)
        if len(result.all_scans) > context.dialect.most_tables * 3 // 4:
            result = subquery([result], stored=True)
        result = joined(with_small_bindings(result), pending.pop(position))
    for test in tests:
        result = result and semi_join(result, test)
    return result


def _operands(context: Context, factors: list[Factor]) -> Iterator[Block]:
    """Each factor as one block, with DISTINCT only where its duplicates could multiply those of the others too far.

    A database must read all of a DISTINCT subquery, however few of its rows the join wants.
    """
    growth = 1
    for factor in factors:
        copies = max(map(_copies, disjoint_parts(factor)))
        if growth * copies <= _MOST_COPIES and (len(factor) == 1 or context.dialect.probes_subqueries):
            growth *= copies
            yield as_one_block(factor)
        else:
            yield as_one_block(context.distinct_if_possible(factor))


def _copies(blocks: list[Block]) -> int:
    """A guess at how often the blocks give one solution."""
    return sum(1 if is_duplicate_free(block) else _COPIES_WITHOUT_KEY for block in blocks)
