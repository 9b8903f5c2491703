"""Keys can show that a join never has two different terms, as when a functional property is tested for equalities."""

from collections.abc import Sequence

from mappings.sql.passes.self_joins import merge_self_joins
from mappings.sql.relational.blocks import Block, Factor, joined
from mappings.sql.relational.facts import facts_of
from mappings.sql.relational.subqueries import variables_of
from owl2rules.rdf.terms import Variable
from sparql import algebra as a

_MOST_JOINS = 20_000


def refute_differences(factors: Sequence[Factor], conditions: Sequence[a.Expression]) -> bool:
    """Whether a condition wants two terms to differ that are the same, or absent, in each product of branches.

    before: SELECT 1 FROM emp a JOIN emp b ON a.id = b.id WHERE a.boss <> b.boss
    after:  nothing

    The products are only thought through, depth first, so unions of any size that keys cover leave no SQL.
    """
    pairs = []
    for condition in conditions:
        match condition:
            case a.Call("!", (a.Call("SAMETERM", (Variable() as one, Variable() as other)),)):
                pairs.append((one, other))
    # Properties come before classes, since their keys end the search.
    pending, joins = [(Block(), sorted(factors, key=lambda f: -len(variables_of(f))))] if pairs else [], 0
    while pending:
        block, rest = pending.pop()
        if facts_of(block).contradictory or any(_are_same(block, *pair) for pair in pairs):
            continue
        if not rest or (joins := joins + len(rest[0])) > _MOST_JOINS:
            return False
        products = (joined(block, branch) for branch in rest[0])
        pending += [(merge_self_joins(product), rest[1:]) for product in products if product]
    return bool(pairs)


def _are_same(block: Block, one: Variable, other: Variable) -> bool:
    first, second = block.bindings.get(one), block.bindings.get(other)
    return bool(first and second and first.total and second.total and facts_of(block).same_binding(first, second))
