"""Where duplicates do not matter, a branch or a scan that another one implies adds nothing.

Containment is shown by a homomorphism between scans (Chandra and Merlin, 1977), after a short chase of foreign keys.
"""

from collections.abc import Iterable, Mapping
from itertools import islice, product

from mappings.sql.relational.bindings import map_scalars
from mappings.sql.relational.blocks import Block, Relation, Scan, moved, renamed
from mappings.sql.relational.facts import facts_of
from mappings.sql.relational.scalars import Scalar, columns_of, map_columns, same

_MOST_MATCHINGS = 64
_MOST_COMPARED = 150
_CHASE_DEPTH = 3
_MOST_CHASED = 40


def drop_contained_branches(blocks: list[Block]) -> list[Block]:
    """Keep only the branches that no other one covers.

    before: SELECT dept FROM emp UNION SELECT id FROM dept      -- emp.dept REFERENCES dept (id)
    after:  SELECT id FROM dept
    """
    if len(blocks) < 2:
        return blocks
    if not any(block.scans or block.where or block.outers for block in blocks):  # the rows of a VALUES
        return list({frozenset(block.bindings.items()): block for block in blocks}.values())
    rivals: dict[object, list[int]] = {}
    for number in sorted(range(len(blocks)), key=lambda at: (len(blocks[at].scans), len(blocks[at].where))):
        block = blocks[number]
        shapes = frozenset((v, tuple(term.shape for _, term in binding.cases)) for v, binding in block.bindings.items())
        kept = rivals.setdefault(shapes, [])
        if len(kept) > _MOST_COMPARED:
            kept.append(number)
        elif not any(covers(blocks[other], block) for other in kept):
            kept[:] = [*(other for other in kept if not covers(block, blocks[other])), number]
    return [blocks[number] for number in sorted(number for kept in rivals.values() for number in kept)]


def drop_redundant_scans(block: Block) -> Block:
    """Drop a scan if another scan of its table meets all its conditions and gives the same terms.

    before: SELECT DISTINCT a.emp, a.colour FROM badge a JOIN badge b ON a.emp = b.emp
    after:  SELECT DISTINCT a.emp, a.colour FROM badge a
    """
    if block.outers or len({scan.relation for scan in block.scans}) == len(block.scans):
        return block
    for spare in reversed(block.scans):
        about = _about(block, spare.alias)
        for kept in block.scans:
            if (
                kept != spare
                and kept.relation is spare.relation
                and _maps_into(about, {spare.alias: kept.alias}, block)
            ):
                return drop_redundant_scans(renamed(block, {spare.alias: kept.alias}))
    return block


def _about(block: Block, alias: int) -> Block:
    """The conditions and bindings that read one scan."""

    def reads(scalars: Iterable[Scalar]) -> bool:
        return any(column.alias == alias for scalar in scalars for column in columns_of(scalar))

    where = tuple(condition for condition in block.where if reads([condition]))
    return Block((), where, {variable: found for variable, found in block.bindings.items() if reads(found.scalars())})


def covers(general: Block, special: Block) -> bool:
    """Whether each solution of the special block, cut down to the general one's variables, is one of its solutions."""
    if general.outers or not general.bindings.keys() <= special.bindings.keys():
        return False
    wanted = {scan.relation for scan in general.scans}
    if not wanted.issubset(scan.relation for scan in special.scans):
        special = special.analysed(_chased)
    candidates = [[own.alias for own in special.scans if own.relation is scan.relation] for scan in general.scans]
    aliases = [scan.alias for scan in general.scans]
    matchings = islice(product(*candidates), _MOST_MATCHINGS)
    return any(_maps_into(general, dict(zip(aliases, found, strict=True)), special) for found in matchings)


def _maps_into(general: Block, aliases: Mapping[int, int], special: Block) -> bool:
    def image(scalar: Scalar) -> Scalar:
        return map_columns(lambda column: moved(column, aliases.get(column.alias, column.alias)), scalar)

    facts = facts_of(special)
    return all(
        facts.same_binding(map_scalars(image, binding), special.bindings[variable])
        for variable, binding in general.bindings.items()
    ) and all(facts.implies(image(condition)) for condition in general.where)


def _chased(block: Block) -> Block:
    """The block joined with the rows that its foreign keys promise."""
    facts = facts_of(block)
    added: list[Scan] = []
    links: list[Scalar] = []
    present: set[Scalar] = set()
    pending: list[tuple[int, Relation, int]] = [(alias, relation, 1) for alias, relation in block.scans]
    for alias, relation, depth in pending:
        for parent, pairs in relation.references():
            own = [moved(column, alias) for column, _ in pairs]
            if len(added) < _MOST_CHASED and all(
                column.name in relation.required or column in present or facts.is_present(column) for column in own
            ):
                added.append(Scan(block.width + len(added), parent))
                referred = [moved(column, added[-1].alias) for _, column in pairs]
                links += map(same, own, referred)
                present.update(referred)
                if depth < _CHASE_DEPTH:
                    pending.append((*added[-1], depth + 1))
    return Block((*block.scans, *added), (*block.where, *links), block.bindings) if added else block
