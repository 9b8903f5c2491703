"""A LIMIT copied into the parts of a pattern, for a back end that would otherwise send each part whole.

The first k rows of a union need at most k rows of each branch, and as each row on the left of OPTIONAL gives a row, k
of those will do. Under DISTINCT, k different rows of each branch are enough. The outer LIMIT stays.
"""

from dataclasses import replace

from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.rows import Columns
from sparql.traversal import in_scope

_MOST_BRANCHES = 8
"""A branch with a limit may have to be sent alone."""


def with_limit_inside(node: Pattern, rows: int, distinct_on: Columns | None = None) -> Pattern:
    """A part of the solutions that has that many rows if the whole has.

    >>> from sparql.parser import parse_query
    >>> union = parse_query("ASK { { ?x <p> 1 } UNION { ?x <q> 1 } }").pattern
    >>> [branch.limit for branch in with_limit_inside(union, 10).branches]
    [10, 10]
    """
    match node:
        case a.Project(inner, variables):
            kept = None if distinct_on is None else tuple(v for v in distinct_on if v in variables)
            return a.Project(with_limit_inside(inner, rows, kept), variables)
        case a.Distinct(inner):
            return a.Distinct(with_limit_inside(inner, rows, in_scope(inner) if distinct_on is None else distinct_on))
        case a.Extend(inner) if distinct_on is None:
            return replace(node, pattern=with_limit_inside(inner, rows))
        case a.LeftJoin(left) if distinct_on is None:
            return replace(node, left=a.Slice(left, 0, rows))
        case a.Union(branches) if len(branches) <= _MOST_BRANCHES:
            return a.Union(tuple(a.Slice(_distinct(branch, distinct_on), 0, rows) for branch in branches))
        case _:
            return node


def _distinct(node: Pattern, columns: Columns | None) -> Pattern:
    return node if columns is None else a.Distinct(a.Project(node, tuple(v for v in in_scope(node) if v in columns)))
