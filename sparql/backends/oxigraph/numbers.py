"""Oxigraph takes an integer past 64 bits, or a decimal past 18 places, for no number at all."""

from collections.abc import Iterator

from owl2rules.rdf.datatypes import INTEGER_RANGES
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.traversal import expressions, subexpressions, subpaths, walk

_ON_TERMS = frozenset({"BOUND", "ISLITERAL", "ISIRI", "ISBLANK", "SAMETERM", "STR", "LANG", "DATATYPE"})
_UNBOUNDED = [name for name, (low, high) in INTEGER_RANGES.items() if low < -(2**63) or high >= 2**63]


def properties_computed_on(pattern: Pattern) -> set[IRI | None]:
    """The properties whose objects an expression may read as numbers. None stands for any property."""
    nodes = list(walk(pattern))
    read = {variable for node in nodes for expression in expressions(node) for variable in _values_read(expression)}
    found: set[IRI | None] = set()
    for node in nodes if read else ():
        if isinstance(node, a.BGP):
            found.update(p if isinstance(p, IRI) else None for _, p, object_ in node.triples if object_ in read)
        elif isinstance(node, a.PathPattern) and not read.isdisjoint((node.subject, node.object)):
            steps = (step for step in subpaths(node.path) if isinstance(step, IRI | a.NegatedSet))
            found.update(step if isinstance(step, IRI) else None for step in steps)
    return found


def _values_read(expression: Expression) -> Iterator[Variable]:
    arguments = [expression]
    for part in subexpressions(expression):
        if isinstance(part, a.FunctionCall) or (isinstance(part, a.Call) and part.name not in _ON_TERMS):
            arguments += part.arguments
    return (argument for argument in arguments if isinstance(argument, Variable))


def oversized_number_query(name: IRI | None) -> str:
    """Has a row if the property has such an object in any graph."""
    triple = f"?s {name or '?p'} ?o"
    datatypes = ", ".join((XSD.decimal, *_UNBOUNDED))
    condition = f"isLiteral(?o) && !isNumeric(?o) && DATATYPE(?o) IN ({datatypes})"
    return f"SELECT ?o {{ {{ {triple} }} UNION {{ GRAPH ?g {{ {triple} }} }} FILTER({condition}) }} LIMIT 1"
