"""Terms of shapes that cannot meet never join."""

from collections.abc import Iterable, Sequence

from mappings.sql.relational.bindings import UNBOUND
from mappings.sql.relational.blocks import Block
from mappings.sql.relational.layout import overlapping
from mappings.sql.relational.matching import may_overlap
from mappings.sql.relational.shapes import Shape
from mappings.sql.relational.subqueries import always_bind, variables_of
from owl2rules.rdf.terms import Variable


def prune_templates(factors: list[list[Block]]) -> list[list[Block]]:
    """Drop the branches of each factor of a join that no branch of another factor can match."""
    factors = list(factors)
    owners = join_variables(factors)
    pending = list(owners)
    while pending:
        variable = pending.pop()
        for giver in owners[variable]:
            for taker in owners[variable]:
                kept = matching(factors[taker], factors[giver], variable) if taker != giver else factors[taker]
                if len(kept) < len(factors[taker]):
                    factors[taker] = kept
                    pending += [other for other in owners if taker in owners[other] and other not in pending]
    return factors


def join_variables(factors: Sequence[Sequence[Block]]) -> dict[Variable, list[int]]:
    """The variables of several factors, with the positions of those factors."""
    owners: dict[Variable, list[int]] = {}
    for position, factor in enumerate(factors):
        for variable in variables_of(factor):
            owners.setdefault(variable, []).append(position)
    return {variable: positions for variable, positions in owners.items() if len(positions) > 1}


def matching(blocks: list[Block], others: Sequence[Block], variable: Variable) -> list[Block]:
    """The blocks that may be compatible, in one variable, with one of the others."""
    if not always_bind(others, [variable]):
        return blocks
    offered, own = _shapes(others, variable), _shapes(blocks, variable)
    met = {shape for shape in own if shape in offered}
    for group in overlapping({**offered, **own}) if len(met) < len(own) else ():
        candidates = [shape for shape in group if shape in offered]
        templates = [shape for shape in candidates if shape.slots]
        met.update(
            shape
            for shape in group
            if shape not in offered and any(may_overlap(shape, o) for o in (candidates if shape.slots else templates))
        )
    bindings = (block.bindings.get(variable, UNBOUND) for block in blocks)
    return [
        block
        for block, binding in zip(blocks, bindings, strict=True)
        if not binding.total or any(term.shape in met for _, term in binding.cases)
    ]


def shape_groups(blocks: Sequence[Block], variable: Variable) -> dict[Shape, int] | None:
    """A number for each shape of a variable, the same where they may overlap; None unless each block has one shape."""
    if not all(block.bindings.get(variable, UNBOUND).only for block in blocks):
        return None
    return {shape: number for number, group in enumerate(overlapping(_shapes(blocks, variable))) for shape in group}


def partition(blocks: Iterable[Block], variable: Variable, groups: dict[Shape, int]) -> dict[int, list[Block]]:
    parts: dict[int, list[Block]] = {}
    for block in blocks:
        parts.setdefault(groups[block.bindings[variable].cases[0].term.shape], []).append(block)
    return parts


def _shapes(blocks: Iterable[Block], variable: Variable) -> dict[Shape, None]:
    return {term.shape: None for block in blocks for _, term in block.bindings.get(variable, UNBOUND).cases}
