"""Language tags are compared without regard to case (RDF 1.1 Concepts, section 3.3).

Some stores keep `en-GB` and others `en-gb`, so `LANG(?n) = "en-GB"` becomes `LCASE(LANG(?n)) = "en-gb"`.
"""

from collections.abc import Container

from owl2rules.rdf.terms import Literal
from sparql import algebra as a
from sparql.algebra import Expression

_COMPARISONS = ("=", "!=", "IN", "NOT IN", "SAMETERM")


def is_tag(expression: Expression, variables: Container[Expression]) -> bool:
    """The `variables` are those that were bound to a tag."""
    match expression:
        case a.Call("LANG"):
            return True
        case a.Call("STR", (inner,)):
            return is_tag(inner, variables)
    return isinstance(expression, str) and expression in variables


def without_case(call: a.Call, variables: Container[Expression]) -> a.Call:
    operands = call.arguments if call.name in _COMPARISONS else ()
    others = [operand for operand in operands if not is_tag(operand, variables)]
    if len(others) == len(operands) or all(map(_has_one_spelling, others)):
        return call
    return a.Call(call.name, tuple(_lowered(operand, variables) for operand in operands))


def _has_one_spelling(operand: Expression) -> bool:
    """No store changes a bare language such as `en`, and the plain comparison is the one that engines know best."""
    if isinstance(operand, Literal) and operand[-1] == '"':
        return "-" not in operand and operand == operand.lower()
    return isinstance(operand, Literal)


def _lowered(operand: Expression, variables: Container[Expression]) -> Expression:
    if isinstance(operand, Literal):
        return Literal(operand.lexical.lower()) if operand[-1] == '"' else operand
    lowered = a.Call("LCASE", (operand,))
    return lowered if is_tag(operand, variables) else a.Call("COALESCE", (lowered, operand))  # it may be no string
