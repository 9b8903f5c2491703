"""Oxigraph's LATERAL, through which the planner fixes the order of a join and makes it a loop of index look-ups."""

from collections.abc import Iterator, Set
from dataclasses import dataclass

from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Pattern
from sparql.printer.queries import QueryPrinter
from sparql.traversal import always_bound, children, in_scope, mentioned, own_variables


@dataclass(frozen=True, slots=True)
class Lateral(a.Join):
    """Two parts. The second is evaluated once for each solution of the first, with its bindings."""


class LateralPrinter(QueryPrinter):
    def sequence(self, pattern: Pattern) -> list[str]:
        if isinstance(pattern, Lateral):
            return [*self.sequence(pattern.parts[0]), f"LATERAL {self.braced(pattern.parts[1])}"]
        return super().sequence(pattern)


def triples_of(plan: Pattern, is_looped: bool = False) -> Iterator[tuple[a.TriplePattern, bool]]:
    """Those outside EXISTS, and whether each is in a loop."""
    if isinstance(plan, a.BGP):
        yield from ((triple, is_looped) for triple in plan.triples)
    for place, operand in enumerate(children(plan)):
        yield from triples_of(operand, is_looped or (isinstance(plan, Lateral) and place > 0))


def takes_bindings(node: Pattern, bound: Set[Variable], loose: Set[Variable]) -> bool:
    """Whether evaluating the pattern with these variables set gives just its compatible solutions.

    The `bound` variables always have a value; the `loose` ones may.
    """
    given = bound | loose
    match node:
        case a.BGP() | a.PathPattern() | a.Graph():
            return True
        case a.Values(variables):
            return loose.isdisjoint(variables) and bound & set(variables) <= always_bound(node)
        case a.Project(inner, variables):
            return takes_bindings(inner, bound & set(variables), loose & set(variables))
        case a.Join() | a.Union():
            read: Set[Variable] = frozenset()
        case a.Filter():
            read = own_variables(node)
        case a.Extend(_, variable, _):
            if variable in loose or (variable in bound and variable not in always_bound(node)):
                return False
            read = own_variables(node) - {variable}
        case a.Distinct(inner):
            read = set(in_scope(inner))
        case a.LeftJoin(_, right):
            read = own_variables(node) | mentioned(right)
        case _:
            return False
    operands = children(node)
    if (read := read & given) and not read <= always_bound(operands[0]):
        return False
    return all(takes_bindings(operand, bound, loose) for operand in operands)
