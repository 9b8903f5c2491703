"""What planners need to know of an expression before they move it or replace it."""

from collections.abc import Iterator, Set

from owl2rules.rdf.terms import IRI, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.traversal import subexpressions

_VOLATILE = frozenset({"RAND", "UUID", "STRUUID", "BNODE"})


def conjuncts(condition: Expression) -> Iterator[Expression]:
    if isinstance(condition, a.Call) and condition.name == "&&":
        for argument in condition.arguments:
            yield from conjuncts(argument)
    else:
        yield condition


def split_filters(node: Pattern) -> tuple[Pattern, list[Expression]]:
    """The pattern under the outermost filters, and their conjuncts, the innermost first."""
    conditions: list[Expression] = []
    while isinstance(node, a.Filter):
        conditions, node = [*conjuncts(node.condition), *conditions], node.pattern
    return node, conditions


def is_volatile(expression: Expression) -> bool:
    """Whether equal rows may get different values, so that it must be computed exactly once for each."""
    return any(isinstance(part, a.Call) and part.name in _VOLATILE for part in subexpressions(expression))


def implied_values(condition: Expression, certain: Set[Variable]) -> a.Values | None:
    """`?x = <a>` or `?x IN (<a>, <b>)` as a table that a join can start from, if `?x` is `certain` to be bound."""
    match condition:
        case a.Call("=" | "SAMETERM" | "IN", (Variable() as variable, *options)) if variable in certain:
            iris = [option for option in options if isinstance(option, IRI)]
            if iris and iris == options:
                return a.Values((variable,), tuple((iri,) for iri in dict.fromkeys(iris)))
    return None
