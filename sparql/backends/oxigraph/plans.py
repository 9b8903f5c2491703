"""The values that planning passes around."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, Self

from owl2rules.base.deadline import Deadline
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.backends.oxigraph.estimates import Estimates
from sparql.traversal import always_bound, in_scope


class Plan(NamedTuple):
    """A pattern as Oxigraph should run it. The figures are per evaluation; a cost of 1 is one row from an index."""

    pattern: Pattern
    rows: float
    cost: float
    halves: tuple[Pattern, ...] = ()
    """Two patterns that cost about half each, and have these solutions between them; or none."""


@dataclass(frozen=True, slots=True)
class Context:
    """Where a pattern stands: what is read above it, and what has a value before it is evaluated."""

    needed: frozenset[Variable]
    as_set: bool = False
    bound: frozenset[Variable] = frozenset()
    loose: frozenset[Variable] = frozenset()
    """Variables that only may have a value."""

    def after(self, pattern: Pattern) -> Self:
        """The context of what is evaluated with the pattern's solutions."""
        bound = self.bound | always_bound(pattern)
        return replace(self, bound=bound, loose=self.loose.union(in_scope(pattern)) - bound)

    def within(self, variables: frozenset[Variable]) -> Self:
        return replace(self, needed=self.needed & variables, bound=self.bound & variables, loose=self.loose & variables)

    def subquery(self, pattern: Pattern) -> a.Project:
        """Oxigraph joins a subquery by hashing, and never turns that into a loop."""
        kept = [variable for variable in in_scope(pattern) if variable in self.needed]
        return a.Project(pattern, tuple(dict.fromkeys([*kept, *sorted(self.bound | self.loose)])))


class PartPlanner(Protocol):
    """The recursive step, which the planning of a join calls on its parts and conditions."""

    estimates: Estimates
    deadline: Deadline
    had_choice: bool

    def plan(self, node: Pattern, context: Context) -> Plan: ...

    def expression(self, expression: Expression, context: Context) -> Expression: ...
