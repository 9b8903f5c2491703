"""When EXISTS is a semi-join, so that its pattern need not be evaluated anew for each solution that it tests.

`EXISTS { ?x :p ?y FILTER(?y > ?z) }` reads the outer ?x and ?z. Fixing ?x only selects rows of `?x :p ?y`, which a join
does too; and the filter can be lifted out to become the join's condition.
"""

from collections.abc import Set

from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.conditions import conjuncts
from sparql.passes.paths import matches_any_term
from sparql.traversal import always_bound, children, expression_variables, in_scope, mentioned, read_variables


def is_joinable(node: Pattern, outer: Set[Variable]) -> bool:
    """Whether fixing the `outer` variables merely selects the compatible solutions of the pattern."""
    if not outer:
        return True
    read = outer & read_variables(node)
    match node:
        case a.PathPattern(_, path, _):
            return not matches_any_term(path) or outer.isdisjoint(in_scope(node))
        case a.Service():
            return True
        case a.Project(pattern, variables):
            return is_joinable(pattern, outer & set(variables))
        case a.Slice(pattern):
            return outer.isdisjoint(mentioned(pattern))
        case a.Group(pattern, keys):
            read |= outer & mentioned(pattern)
            if not read <= set(keys):
                return False
        case a.LeftJoin(_, right) | a.Minus(_, right):
            read |= outer & mentioned(right)
    operands = children(node)
    return (not read or read <= always_bound(operands[0])) and all(is_joinable(child, outer) for child in operands)


def split_correlated(pattern: Pattern, shared: Set[Variable]) -> tuple[Pattern, Expression | None]:
    """Take out the outermost filter's conditions that read the tested solution."""
    if not isinstance(pattern, a.Filter):
        return pattern, None
    foreign = shared - always_bound(pattern.pattern)
    conditions = list(conjuncts(pattern.condition))
    local = [condition for condition in conditions if foreign.isdisjoint(expression_variables(condition))]
    return a.filtered(pattern.pattern, local), a.conjunction(
        condition for condition in conditions if condition not in local
    )
