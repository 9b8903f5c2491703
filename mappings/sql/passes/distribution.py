"""Joins of unions: distribute a join only where that leaves fewer scans, so a plan never grows exponentially."""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count

from mappings.sql.passes.containment import covers
from mappings.sql.passes.pipeline import Optimiser
from mappings.sql.passes.templates import join_variables, partition, shape_groups
from mappings.sql.relational.blocks import Block, joined, projected
from mappings.sql.relational.subqueries import variables_of
from owl2rules.rdf.terms import Variable

Factor = list[Block]
Needed = frozenset[Variable] | None
"""The variables that are read later, if duplicates do not matter. None asks for the exact bag of solutions."""

_MOST_PAIRS = 2500


def distribute_joins(factors: list[Factor], needed: Needed, optimiser: Optimiser) -> list[Factor]:
    """Multiply out pairs of factors whose self-joins collapse, or one of which the other implies."""
    live: dict[int, Factor] = {}
    variables: dict[int, set[Variable]] = {}
    pending: list[tuple[int, int, int]] = []
    numbers = count()

    def add(factor: Factor) -> None:
        number, own = next(numbers), set(variables_of(factor))
        for other in live:
            if not own.isdisjoint(variables[other]):
                heappush(pending, (len(factor) * len(live[other]), other, number))
        live[number], variables[number] = factor, own

    for factor in factors:
        add(factor)
    while pending:
        _, *pair = heappop(pending)
        if not all(number in live for number in pair):
            continue
        inner, outer = sorted(pair, key=lambda n: (len(variables[n]), -len(live[n]), -n))
        kept = None if needed is None else needed.union(*(variables[n] for n in live if n not in pair))
        if (product := _smaller_product(live[outer], live[inner], kept, optimiser)) is not None:
            del live[inner], live[outer]
            add(product)
    return list(live.values())


def _scans(blocks: Factor) -> int:
    return sum(len(block.all_scans) for block in blocks)


def _smaller_product(outer: Factor, inner: Factor, needed: Needed, optimiser: Optimiser) -> Factor | None:
    if len(outer) * len(inner) > _MOST_PAIRS:
        return None
    as_set = needed is not None
    absorbs = as_set and "drop_contained_branches" in optimiser
    inner_variables = len(variables_of(inner))
    spare = _scans(outer) + _scans(inner) - (1 if _scans(outer) and _scans(inner) else 0)
    product: Factor = []
    for block in outer:
        # Only a branch that binds all that the others do makes them needless.
        if absorbs and any(_binds(other, inner_variables) and covers(other, block) for other in inner):
            joins = [block]
        else:
            joins = [found for other in inner if (found := joined(block, other))]
        joins = optimiser.union(joins if needed is None else (projected(j, needed) for j in joins), as_set=as_set)
        if (spare := spare - _scans(joins)) < 0:
            return None
        product += joins
    return optimiser.union(product, as_set=as_set)


def _binds(block: Block, variables: int) -> bool:
    return len(block.bindings) == variables and all(binding.total for binding in block.bindings.values())


def split_by_template(factors: list[Factor], most: int) -> list[list[Factor]] | None:
    """The join as a union of joins in each of which a variable has one shape, so that it is compared by columns."""
    return min((joins for joins in _splits(factors) if 1 < len(joins) <= most), key=len, default=None)


def _splits(factors: list[Factor]) -> Iterator[list[list[Factor]]]:
    for variable, owners in join_variables(factors).items():
        if groups := shape_groups([block for owner in owners for block in factors[owner]], variable):
            parts = {owner: partition(factors[owner], variable, groups) for owner in owners}
            shared = [number for number in parts[owners[0]] if all(number in part for part in parts.values())]
            yield [[parts[at][n] if at in parts else factor for at, factor in enumerate(factors)] for n in shared]
