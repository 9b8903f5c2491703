"""Terms of shapes that cannot meet never join."""

from collections.abc import Iterable, Sequence

from mappings.sql.relational.bindings import UNBOUND
from mappings.sql.relational.blocks import Block, Factor
from mappings.sql.relational.layout import overlapping
from mappings.sql.relational.matching import may_overlap
from mappings.sql.relational.shapes import Shape
from mappings.sql.relational.subqueries import always_bind, variables_of
from owl2rules.rdf.terms import Variable

_MOST_OVERLAPPING = 4


def prune_templates(factors: list[Factor]) -> list[Factor]:
    """Drop the branches of each factor of a join that no branch of another factor can match.

    before: (p{emp.id} UNION d{dept.id}) JOIN p{badge.emp}
    after:  p{emp.id} JOIN p{badge.emp}
    """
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


def split_by_template(factors: list[Factor], most: int) -> list[list[Factor]] | None:
    """The join as a union of joins in each of which a variable has one shape, so that it is compared by columns.

    before: (p{a} UNION d{b}) JOIN (p{c} UNION d{e})
    after:  (p{a} JOIN p{c}) UNION (d{b} JOIN d{e})
    """
    splits = []
    for variable, owners in join_variables(factors).items():
        if groups := shape_groups([block for owner in owners for block in factors[owner]], variable):
            parts = {owner: partition(factors[owner], variable, groups) for owner in owners}
            shared = [number for number in parts[owners[0]] if all(number in part for part in parts.values())]
            splits.append([[parts[at][n] if at in parts else f for at, f in enumerate(factors)] for n in shared])
    fitting = [joins for joins in splits if 1 < len(joins) <= most]
    return min(fitting, key=len) if fitting else _split_by_overlapping_templates(factors, most)


def _split_by_overlapping_templates(factors: list[Factor], most: int) -> list[list[Factor]] | None:
    """Joining `p{a} UNION p0{b}` as one subquery needs an OR of comparisons, which databases run as a nested loop."""
    for variable, owners in join_variables(factors).items():
        for owner in owners:
            shapes = _shapes(factors[owner], variable)
            are_few = 1 < len(shapes) <= min(most, _MOST_OVERLAPPING) and all(shape.slots for shape in shapes)
            if are_few and set((shape_groups(factors[owner], variable) or {}).values()) == {0}:
                parts = partition(factors[owner], variable, {shape: n for n, shape in enumerate(shapes)})
                return [[*factors[:owner], part, *factors[owner + 1 :]] for part in parts.values()]
    return None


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
    given, own = _shapes(others, variable), _shapes(blocks, variable)
    met = {shape for shape in own if shape in given}
    for group in overlapping({**given, **own}) if len(met) < len(own) else ():
        candidates = [shape for shape in group if shape in given]
        templates = [shape for shape in candidates if shape.slots]
        met.update(
            shape
            for shape in group
            if shape not in given and any(may_overlap(shape, o) for o in (candidates if shape.slots else templates))
        )
    return [b for b in blocks if not always_bind([b], [variable]) or not met.isdisjoint(_shapes([b], variable))]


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
