"""Where duplicates do not matter, a factor of a join that binds nothing new is only a test.

As EXISTS it cannot multiply rows, and unlike a DISTINCT subquery it need not be read in full.
"""

from mappings.sql.relational.blocks import Block, Factor, agreement, has_row, numbered_from, restricted
from mappings.sql.relational.facts import is_duplicate_free
from mappings.sql.relational.subqueries import always_bind, one_block, variables_of


def make_semi_joins(factors: list[Factor]) -> tuple[list[Factor], list[Factor]]:
    """The factors to join, and those to test the result with.

    before: SELECT DISTINCT e.id FROM emp e JOIN badge b ON e.id = b.emp
    after:  SELECT e.id FROM emp e WHERE EXISTS (SELECT 1 FROM badge b WHERE e.id = b.emp)
    """
    kept, tests = list(factors), []
    for factor in factors:
        variables = variables_of(factor)
        others = [other for other in kept if other is not factor]
        may_multiply = len(factor) > 1 or not is_duplicate_free(factor[0])
        if may_multiply and len(others) == len(kept) - 1 and any(always_bind(other, variables) for other in others):
            kept = others
            tests.append(factor)
    return kept, tests


def semi_join(block: Block, test: Factor) -> Block | None:
    inner = numbered_from(block.width, one_block(test))
    return restricted(block, has_row(inner, agreement(block, inner)))
