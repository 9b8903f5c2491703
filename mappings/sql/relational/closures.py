"""A closure as the recursion that computes it."""

from dataclasses import replace

from mappings.sql.relational.blocks import Block, Closure, Found, Query, Recursion, Relation, Scan, Select, leads_a_key
from mappings.sql.relational.facts import equalities
from mappings.sql.relational.scalars import TRUE, Column, Op, conjuncts

_MOST_STEPS = 12


def as_recursion(closure: Closure) -> Recursion:
    """Paths start as the seeded edges, and each step adds an edge at one end."""
    edges, paths = closure.edges, Relation(Found.NEW)
    half, kinds = len(edges.names) // 2, [output.kind for output in edges.selects[0].outputs]
    kept = slice(half if closure.has_one_start else 0, None)

    def columns(first: int, second: int) -> tuple[Column, ...]:
        return tuple(map(Column, [first] * half + [second] * half, edges.names, kinds))[kept]

    def step(some: Relation) -> Select:
        scans = (Scan(1, paths), Scan(0, some)) if closure.backward else (Scan(0, paths), Scan(1, some))
        return Select(Block(scans, conjuncts(closure.link)), columns(0, 1))

    if _can_use_indexes(closure):
        parts = [Relation(replace(edges, selects=(select,))) for select in edges.selects]
    else:
        parts = [Relation(replace(edges, shared=True))]
    base = tuple(Select(Block((Scan(0, part),), conjuncts(closure.seed)), columns(0, 0)) for part in parts)
    return Recursion(Query(base, edges.names[kept]), tuple(map(step, parts)), keeps_types=len(parts) == 1)


def _can_use_indexes(closure: Closure) -> bool:
    """Whether steps should look their edges up in the tables. Otherwise all the edges are computed first, once."""
    selects, links = closure.edges.selects, conjuncts(closure.link)
    if len(selects) > _MOST_STEPS or len(list(equalities(links))) < len(links):
        return False
    for block, outputs, _ in selects:
        joined = outputs[len(outputs) // 2 :] if closure.backward else outputs[: len(outputs) // 2]
        reads_tables = all(isinstance(scan.relation.source, str) for scan in block.all_scans)
        if not reads_tables or any(isinstance(output, Op) for output in joined):
            return False
        if closure.seed == TRUE and not any(leads_a_key(output, block) for output in joined):
            return False
    return True
