"""A closure as the recursion that computes it."""

from dataclasses import replace

from mappings.sql.relational.blocks import Block, Closure, Found, Query, Recursion, Relation, Scan, Select, leads_a_key
from mappings.sql.relational.scalars import Column, conjuncts


def as_recursion(closure: Closure) -> Recursion:
    """Paths start as the seeded edges, and each step adds an edge at one end."""
    names, kinds = closure.edges.names, [output.kind for output in closure.edges.selects[0].outputs]
    edges, paths = Relation(replace(closure.edges, shared=not _follows_a_key(closure))), Relation(Found.NEW)

    def columns(first: int, second: int) -> tuple[Column, ...]:
        aliases = (first if at < len(names) / 2 else second for at in range(len(names)))
        return tuple(map(Column, aliases, names, kinds))

    base = Select(Block((Scan(0, edges),), conjuncts(closure.seed)), columns(0, 0))
    scans = (Scan(1, paths), Scan(0, edges)) if closure.backward else (Scan(0, paths), Scan(1, edges))
    return Recursion(Query((base,), names), (Select(Block(scans, conjuncts(closure.link)), columns(0, 1)),))


def _follows_a_key(closure: Closure) -> bool:
    """Whether each step is a look-up in one table's key, so that the edges need not be read first."""
    (block, outputs, _), *others = closure.edges.selects
    half = len(outputs) // 2
    joined = outputs[half:] if closure.backward else outputs[:half]
    return not others and len(block.all_scans) == 1 and any(leads_a_key(output, block) for output in joined)
