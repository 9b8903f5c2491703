"""A filter moves down to the join that binds its variables, where it can drop branches before they are united."""

from dataclasses import replace

from mappings.sql.relational.blocks import Factor
from mappings.sql.relational.subqueries import always_bind
from sparql import algebra as a
from sparql.traversal import always_bound, expression_variables, subexpressions


def has_exists(expression: a.Expression) -> bool:
    return any(isinstance(part, a.Exists) for part in subexpressions(expression))


def push_filters(pattern: a.Pattern, condition: a.Expression) -> a.Pattern | None:
    """The filtered pattern with the condition below its top operator, or None if it cannot go there.

        before: { ?x :pay ?pay OPTIONAL { ?x :boss ?y } } FILTER (?pay > 5)
        after:  { ?x :pay ?pay FILTER (?pay > 5) } OPTIONAL { ?x :boss ?y }

    The operator leaves the condition's variables as they are, so the same rows pass.
    """
    if not isinstance(pattern, a.Distinct | a.Project | a.Extend | a.LeftJoin | a.Minus) or has_exists(condition):
        return None
    variables = expression_variables(condition)
    match pattern:
        case a.Distinct(inner):
            return a.Distinct(a.Filter(inner, condition))
        case a.Project(inner, kept) if variables.issubset(kept):
            return a.Project(a.Filter(inner, condition), kept)
        case a.Extend(inner, variable, _) if variable not in variables:
            return replace(pattern, pattern=a.Filter(inner, condition))
        case a.LeftJoin(left) | a.Minus(left) if variables <= always_bound(left):
            return replace(pattern, left=a.Filter(left, condition))
        case _:
            return None


def factor_to_filter(factors: list[Factor], condition: a.Expression) -> int | None:
    """The position of a factor of a join that always binds the condition's variables, and so can test it alone."""
    variables = expression_variables(condition)
    found = (position for position, factor in enumerate(factors) if always_bind(factor, variables))
    return None if has_exists(condition) else next(found, None)
