"""A rule's WHERE clause as alternatives, each a conjunction of triples and conditions.

A part that is not positive is left out, with the reason. What remains then holds wherever the whole clause does, which
is enough to tell whether the rule could matter.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count, islice, product
from math import prod
from typing import cast

from owl2rules.base.errors import LimitError
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Literal, Term, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.conditions import conjuncts, is_volatile
from sparql.traversal import map_arguments, subexpressions
from sparql.values.literals import FALSE

MAX_ALTERNATIVES = 100_000
_MAX_EXPRESSION = 10_000
_ERROR = a.Call("/", (Literal("1", XSD.integer), Literal("0", XSD.integer)))
_UNUSABLE: Mapping[type, str] = {a.Graph: "GRAPH", a.Service: "SERVICE", a.Minus: "MINUS", a.LeftJoin: "OPTIONAL"}


@dataclass(frozen=True)
class Conjunction:
    steps: tuple[a.PathPattern | a.TriplePattern, ...] = ()
    equal: tuple[tuple[Term, Term], ...] = ()
    """From VALUES, and from paths of length zero."""
    values: Mapping[Variable, Expression] = field(default_factory=dict)
    """From BIND. These and the conditions read only the variables of the above."""
    conditions: tuple[Expression, ...] = ()
    unusable: str = ""

    def __and__(self, other: "Conjunction") -> "Conjunction":
        shared = (a.Call("SAMETERM", (self.values[v], value)) for v, value in other.values.items() if v in self.values)
        return Conjunction(
            self.steps + other.steps,
            self.equal + other.equal,
            {**self.values, **other.values},
            (*self.conditions, *other.conditions, *shared),
            self.unusable or other.unusable,
        )

    def terms(self) -> set[Term]:
        return {*(term for step in self.steps for term in terms_of(step)), *(t for pair in self.equal for t in pair)}


def terms_of(step: a.PathPattern | a.TriplePattern) -> tuple[Term, ...]:
    return (step.subject, step.object) if isinstance(step, a.PathPattern) else step


def substituted(step: a.PathPattern | a.TriplePattern, terms: Mapping[Term, Term]) -> a.PathPattern | a.TriplePattern:
    new = [terms.get(term, term) for term in terms_of(step)]
    return a.PathPattern(new[0], step.path, new[1]) if isinstance(step, a.PathPattern) else a.TriplePattern(*new)


def multiplied(factors: Sequence[Sequence[Conjunction]]) -> list[Conjunction]:
    if prod(map(len, factors)) > MAX_ALTERNATIVES:
        raise LimitError(f"its unions, paths and values multiply out to over {MAX_ALTERNATIVES:,} rules")
    joined = [Conjunction()]
    for factor in factors:
        joined = [left & right for left, right in product(joined, factor)]
    return joined


class Flattener:
    def __init__(self, template: Iterable[a.TriplePattern], visible: Iterable[Variable]) -> None:
        self._template, self._visible = set(template), set(visible)
        self._numbers = count()

    def fresh(self) -> Variable:
        return Hidden.LOCAL.variable(next(self._numbers))

    def alternatives(self, node: Pattern) -> list[Conjunction]:
        match node:
            case a.BGP(triples):
                return [Conjunction(triples)]
            case a.PathPattern():
                return [Conjunction((node,))]
            case a.Join(parts):
                return multiplied([self.alternatives(part) for part in parts])
            case a.Union(branches):
                return [found for branch in branches for found in self.alternatives(branch)]
            case a.Values(variables, rows):
                return [Conjunction(equal=tuple((v, t) for v, t in zip(variables, r, strict=True) if t)) for r in rows]
            case a.Filter(pattern, condition):
                found = self.alternatives(pattern)
                for test in conjuncts(condition):
                    found = [kept for one in found for kept in self._filtered(one, test)]
                return found
            case a.Extend(pattern, variable, expression):
                return [self._extended(found, variable, expression) for found in self.alternatives(pattern)]
            case a.OrderBy(pattern):
                return self.alternatives(pattern)
        reason = f"it has {_UNUSABLE.get(type(node), 'a subquery, an aggregate or a LIMIT')}"
        kept = node.left if isinstance(node, a.Minus | a.LeftJoin) else a.UNIT
        return [replace(found, unusable=reason) for found in self.alternatives(kept)]

    def _filtered(self, found: Conjunction, test: Expression) -> list[Conjunction]:
        match test:
            case a.Call("!", (a.Exists(a.BGP(triples)),)) if set(triples) == self._template:
                return [found]  # It only keeps the rule from adding what is there.
            case a.Exists(pattern):
                inner = self.alternatives(pattern)
                if not any(one.values or one.equal or one.conditions for one in inner):
                    return [found & self._apart(one, found) for one in inner]
        if reason := _why_unusable(test := self._inlined(test, found)):
            return [replace(found, unusable=reason)]
        return [found & Conjunction(conditions=(test,))]

    def _apart(self, inner: Conjunction, outer: Conjunction) -> Conjunction:
        """The variables that only an EXISTS has are not those of that name elsewhere."""
        own = sorted(inner.terms() - outer.terms() - outer.values.keys() - self._visible)
        renaming: dict[Term, Term] = {term: self.fresh() for term in own if isinstance(term, Variable)}
        return replace(inner, steps=tuple(substituted(step, renaming) for step in inner.steps))

    def _extended(self, found: Conjunction, variable: Variable, expression: Expression) -> Conjunction:
        value = self._inlined(expression, found)
        if reason := _why_unusable(value):
            return replace(found, unusable=reason)
        is_term = isinstance(value, str)
        return found & (
            Conjunction(equal=((variable, cast(Term, value)),)) if is_term else Conjunction(values={variable: value})
        )

    def _inlined(self, expression: Expression, scope: Conjunction) -> Expression:
        """With each BIND written out. A BIND that fails leaves its variable unbound, and to read that fails as well."""
        known = scope.terms() | self._visible

        def inline(part: Expression) -> Expression:
            match part:
                case a.Call("BOUND", (variable,)):
                    return a.Call("COALESCE", (a.Call("SAMETERM", (inline(variable), inline(variable))), FALSE))
                case Variable() if part not in known:
                    return scope.values.get(part, _ERROR)
            return map_arguments(inline, part)

        return inline(expression)


def _why_unusable(expression: Expression) -> str:
    parts = list(islice(subexpressions(expression), _MAX_EXPRESSION + 1))
    if len(parts) > _MAX_EXPRESSION:
        return f"an expression has over {_MAX_EXPRESSION:,} parts once each BIND is written out"
    if any(isinstance(part, a.Exists) for part in parts):
        return "it has NOT EXISTS, or an EXISTS that is more than a join"
    return "it makes a new value each time it runs" if is_volatile(expression) else ""
