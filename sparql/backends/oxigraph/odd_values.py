"""Values in the data on which Oxigraph computes wrongly. If a query may compute on one, the evaluator does it."""

from collections.abc import Iterable, Iterator, Set
from typing import NamedTuple

from owl2rules.base.graphs import reachable
from owl2rules.rdf.datatypes import INTEGER_RANGES
from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.passes import Declined
from sparql.traversal import expression_parts, expressions, subpaths, walk
from sparql.values.arithmetic import DURATIONS, MOMENTS

_ON_TERMS = frozenset({"BOUND", "ISLITERAL", "ISIRI", "ISBLANK", "SAMETERM", "STR", "LANG", "DATATYPE"})
_UNBOUNDED = [name for name, (low, high) in INTEGER_RANGES.items() if low < -(2**63) or high >= 2**63]
_TEMPORAL = (*MOMENTS, *DURATIONS)


class Oddity(NamedTuple):
    reason: str
    condition: str
    """Of a literal `?o`."""

    def query(self, name: IRI | None, sample: int | None) -> str:
        """Has a row if the property, or any, has such an object in any graph: among so many, or among all."""
        triple = f"?s {name or '?p'} ?o"
        edges = f"{{ {triple} }} UNION {{ GRAPH ?g {{ {triple} }} }}"
        edges = edges if sample is None else f"{{ SELECT ?o {{ {edges} }} LIMIT {sample} }}"
        return f"SELECT ?o {{ {edges} FILTER(isLiteral(?o) && {self.condition}) }} LIMIT 1"


LONG_NUMBERS = Oddity(
    "numbers too long for Oxigraph",  # past 64 bits, or 18 decimal places, they are no numbers at all
    f"!isNumeric(?o) && DATATYPE(?o) IN ({', '.join((XSD.decimal, *_UNBOUNDED))})",
)
TIMES = Oddity("arithmetic on dates, times or durations", f"DATATYPE(?o) IN ({', '.join(_TEMPORAL)})")


def suspects(pattern: Pattern) -> list[tuple[Oddity, IRI | None]]:
    """What to look for in which property's objects; None is any. Raises `Declined` if the query holds it itself."""
    nodes = list(walk(pattern))
    parts = list(expression_parts(*nodes))
    read = [expression for node in nodes for expression in _read_by(node)]
    operands: list[Expression] = []
    for part in parts:
        if isinstance(part, a.FunctionCall) or (isinstance(part, a.Call) and part.name not in _ON_TERMS):
            read += part.arguments
        if isinstance(part, a.Call) and part.name in ("+", "-", "*", "/"):
            operands += part.arguments
    sources = _sources(operands, nodes).keys() if operands else frozenset[Expression]()
    if any(map(_may_be_temporal, sources)):
        raise Declined(TIMES.reason)
    variables = {expression for expression in _sources(read, nodes) if isinstance(expression, Variable)}
    kinds = (LONG_NUMBERS, variables), (TIMES, sources)
    return [(oddity, name) for oddity, used in kinds if used for name in dict.fromkeys(_properties(nodes, used))]


def _read_by(node: Pattern) -> Iterable[Expression]:
    """BIND only passes a value on, and counting looks at none."""
    if isinstance(node, a.Group):
        return (call.argument for _, call in node.aggregates if call.argument and call.function != "COUNT")
    return () if isinstance(node, a.Extend) else expressions(node)


def _sources(operands: list[Expression], nodes: list[Pattern]) -> dict[Expression, None]:
    """The expressions whose values may arrive unchanged at the operands."""
    values: dict[Expression, list[Expression]] = {}
    for node in nodes:
        match node:
            case a.Extend(_, variable, expression):
                values.setdefault(variable, []).append(expression)
            case a.Group(_, _, aggregates):
                for variable, call in aggregates:
                    if call.argument is not None and call.function in ("MIN", "MAX", "SAMPLE"):
                        values.setdefault(variable, []).append(call.argument)
            case a.Values(variables, rows):
                for variable, column in zip(variables, zip(*rows, strict=True), strict=False):
                    values.setdefault(variable, []).extend(term for term in column if isinstance(term, Literal))

    def passed(expression: Expression) -> list[Expression] | tuple[Expression, ...] | None:
        if isinstance(expression, a.Call) and expression.name in ("IF", "COALESCE"):
            return expression.arguments
        return values.get(expression)

    return reachable(operands, passed)


def _may_be_temporal(expression: Expression) -> bool:
    match expression:
        case Literal(_, datatype) | a.FunctionCall(datatype) | a.Call("STRDT", (_, IRI() as datatype)):
            return datatype in _TEMPORAL
    return isinstance(expression, a.Call) and expression.name in ("NOW", "TIMEZONE", "STRDT")


def _properties(nodes: list[Pattern], read: Set[Expression]) -> Iterator[IRI | None]:
    for node in nodes:
        if isinstance(node, a.BGP):
            yield from (
                p if isinstance(p, IRI) else None for _, p, o in node.triples if o in read and isinstance(o, Variable)
            )
        elif isinstance(node, a.PathPattern) and not read.isdisjoint((node.subject, node.object)):
            steps = (step for step in subpaths(node.path) if isinstance(step, IRI | a.NegatedSet))
            yield from (step if isinstance(step, IRI) else None for step in steps)
