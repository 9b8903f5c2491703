"""Joins of unions: distribute a join only where that leaves fewer scans, so a plan never grows exponentially."""

from collections.abc import Callable, Iterable
from heapq import heappop, heappush
from itertools import count
from typing import TypeAlias

from mappings.sql.passes.containment import covers
from mappings.sql.relational.blocks import Block, Factor, Needed, joined, projected
from mappings.sql.relational.subqueries import variables_of
from owl2rules.rdf.terms import Variable

Reduce: TypeAlias = Callable[[Iterable[Block], bool], list[Block]]
"""Runs the passes on a union, given whether it is a set."""

_MOST_PAIRS = 2500


def distribute_joins(factors: list[Factor], needed: Needed, reduce: Reduce, *, absorb: bool) -> list[Factor]:
    """Multiply out pairs of factors whose self-joins collapse or, with `absorb`, one of which the other implies.

        before: (SELECT id FROM emp UNION SELECT id FROM guest) u JOIN emp e ON u.id = e.id
        after:  emp e

    A join distributes over a union, so any pair may be multiplied out. The smallest products are tried first.
    """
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
        if (product := _smaller_product(live[outer], live[inner], kept, reduce, absorb)) is not None:
            del live[inner], live[outer]
            add(product)
    return list(live.values())


def _scans(blocks: Factor) -> int:
    return sum(len(block.all_scans) for block in blocks)


def _smaller_product(outer: Factor, inner: Factor, needed: Needed, reduce: Reduce, absorb: bool) -> Factor | None:
    if len(outer) * len(inner) > _MOST_PAIRS:
        return None
    as_set = needed is not None
    inner_variables = len(variables_of(inner))
    spare = _scans(outer) + _scans(inner) - (1 if _scans(outer) and _scans(inner) else 0)
    product: Factor = []
    for block in outer:
        # Only a branch that binds all that the others do makes them needless.
        if absorb and as_set and any(_binds(other, inner_variables) and covers(other, block) for other in inner):
            joins = [block]
        else:
            joins = [found for other in inner if (found := joined(block, other))]
        joins = reduce(joins if needed is None else (projected(j, needed) for j in joins), as_set)
        if (spare := spare - _scans(joins)) < 0:
            return None
        product += joins
    return reduce(product, as_set)


def _binds(block: Block, variables: int) -> bool:
    return len(block.bindings) == variables and all(binding.total for binding in block.bindings.values())
