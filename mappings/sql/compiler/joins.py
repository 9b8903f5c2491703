"""Joins with their filters."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from mappings.sql.passes.closures import seed_closures
from mappings.sql.passes.distinct import as_one_block, disjoint_parts
from mappings.sql.passes.distribution import Factor, Needed, distribute_joins, split_by_template
from mappings.sql.passes.filters import has_exists, push_filters
from mappings.sql.passes.semi_joins import make_semi_joins, semi_join
from mappings.sql.passes.templates import join_variables, prune_templates
from mappings.sql.relational.blocks import Block, joined, projected, rebound
from mappings.sql.relational.facts import is_duplicate_free
from mappings.sql.relational.scalars import Declined
from mappings.sql.relational.subqueries import always_bind, one_block, subquery, variables_of, with_small_bindings
from owl2rules.base.components import shared_members
from owl2rules.rdf.hidden import Hidden
from sparql import algebra as a
from sparql.conditions import conjuncts
from sparql.traversal import expression_variables, in_scope

if TYPE_CHECKING:
    from mappings.sql.compiler.patterns import Compiler

_MOST_JOINS = 48
_MOST_FACTORS = 250
_MOST_COPIES = 100
_COPIES_WITHOUT_KEY = 8


def join(compiler: "Compiler", node: a.Pattern, needed: Needed) -> list[Block]:
    """A `Join` or `BGP`, under any number of filters."""
    return _finished(compiler, *_factors(compiler, node, needed), needed)


def _finished(compiler: "Compiler", factors: list[Factor], conditions: list[a.Expression], needed: Needed) -> Factor:
    blocks = _planned(compiler, factors, _with_variables_of(conditions, needed), _MOST_JOINS)
    for condition in conditions:
        blocks = compiler.filtered(blocks, condition)
    return blocks


def _factors(compiler: "Compiler", node: a.Pattern, needed: Needed) -> tuple[list[Factor], list[a.Expression]]:
    """The unions to join, and the conditions that are left to test on the result."""
    node, conditions = _without_filters(compiler, node)
    parts = list(_parts(node, whole_bgps=needed is None))
    inner = _with_variables_of(conditions, needed)
    if inner is not None and len(parts) > 1:
        inner |= shared_members(map(in_scope, parts))
    factors: list[Factor] = []
    for part in parts:
        factors += _part_factors(compiler, part, inner, len(factors))
        if not all(factors):
            return [[]], []
    if "prune_templates" in compiler.optimiser and len(factors) > 1:
        factors = prune_templates(factors)
    if "push_filters" in compiler.optimiser:
        conditions = [condition for condition in conditions if not _filter_a_factor(compiler, factors, condition)]
    return factors, conditions


def _without_filters(compiler: "Compiler", node: a.Pattern) -> tuple[a.Pattern, list[a.Expression]]:
    conditions: list[a.Expression] = []
    while isinstance(node, a.Filter):
        conditions += conjuncts(node.condition)
        node = node.pattern
    kept = []
    for condition in conditions:
        if "push_filters" in compiler.optimiser and (pushed := push_filters(node, condition)):
            node = pushed
        else:
            kept.append(condition)
    return node, kept


def _part_factors(compiler: "Compiler", part: a.Pattern, needed: Needed, number: int) -> list[Factor]:
    """Where duplicates do not matter, a subquery's join becomes part of this one, with its own variables renamed."""
    core, visible = part, needed or frozenset()
    while isinstance(core, a.Distinct | a.Project):
        visible, core = visible.intersection(core.variables) if isinstance(core, a.Project) else visible, core.pattern
    if needed is None or not (isinstance(core, a.Join | a.Filter) or (isinstance(core, a.BGP) and core.triples[1:])):
        return [compiler.blocks(part, needed)]
    visible |= compiler.graph_variables
    factors, conditions = _factors(compiler, core, visible)
    if conditions:
        return [[projected(block, visible) for block in _finished(compiler, factors, conditions, visible)]]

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


def _filter_a_factor(compiler: "Compiler", factors: list[Factor], condition: a.Expression) -> bool:
    """Apply the condition to a factor that always binds its variables, if there is one."""
    variables = expression_variables(condition)
    for position, factor in enumerate(factors if not has_exists(condition) else ()):
        if always_bind(factor, variables):
            factors[position] = compiler.filtered(factor, condition)
            return True
    return False


def _planned(compiler: "Compiler", factors: list[Factor], needed: Needed, most: int) -> list[Block]:
    """At most `most` joins, or else the branches of one factor."""
    optimiser = compiler.optimiser
    if len(factors) == 1:
        return factors[0]
    if len(factors) > _MOST_FACTORS:
        raise Declined(f"a join of more than {_MOST_FACTORS} patterns")
    if "prune_templates" in optimiser:
        factors = prune_templates(factors)
    if "seed_closures" in optimiser:
        factors = seed_closures(factors)
    if "distribute_joins" in optimiser and all(factors):
        factors = distribute_joins(factors, needed, optimiser)
    if not all(factors):
        return []
    if len(factors) == 1:
        return factors[0]
    if "prune_templates" in optimiser and (joins := split_by_template(factors, most)):
        return [block for split in joins for block in _planned(compiler, split, needed, most // len(joins))]
    found = _join_all(compiler, _narrowed(compiler, factors, needed), needed)
    return [found] if found else []


def _narrowed(compiler: "Compiler", factors: list[Factor], needed: Needed) -> list[Factor]:
    if needed is None:
        return factors
    kept = needed | shared_members(map(variables_of, factors))
    return [compiler.optimiser.union((projected(b, kept) for b in factor), as_set=True) for factor in factors]


def _join_all(compiler: "Compiler", factors: list[Factor], needed: Needed) -> Block | None:
    if not all(factors):
        return None
    tests: list[Factor] = []
    if needed is not None and compiler.dialect.probes_subqueries and "make_semi_joins" in compiler.optimiser:
        factors, tests = make_semi_joins(factors)
    shared = join_variables(factors)
    operands = map(one_block, factors) if needed is None else _operands(compiler, factors)
    pending = [compiler.indexable(block, shared) for block in operands]
    result: Block | None = Block()
    while pending and result:
        bound = set(result.bindings)
        position = next((at for at, block in enumerate(pending) if not bound.isdisjoint(block.bindings)), 0)
        if len(result.all_scans) > compiler.dialect.most_tables * 3 // 4:
            result = subquery([result], stored=True)
        result = joined(with_small_bindings(result), pending.pop(position))
    for test in tests:
        result = result and semi_join(result, test)
    return result


def _operands(compiler: "Compiler", factors: list[Factor]) -> Iterator[Block]:
    """Each factor as one block, with DISTINCT only where its duplicates could multiply those of the others too far.

    A database must read all of a DISTINCT subquery, however few of its rows the join wants.
    """
    growth = 1
    for factor in factors:
        copies = max(map(_copies, disjoint_parts(factor)))
        if growth * copies <= _MOST_COPIES and (len(factor) == 1 or compiler.dialect.probes_subqueries):
            growth *= copies
            yield as_one_block(factor)
        else:
            yield as_one_block(compiler.distinct_if_possible(factor))


def _copies(blocks: list[Block]) -> int:
    """A guess at how often the blocks give one solution."""
    return sum(1 if is_duplicate_free(block) else _COPIES_WITHOUT_KEY for block in blocks)
