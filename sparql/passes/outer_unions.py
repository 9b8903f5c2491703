"""Unions and subqueries moved out of joins, OPTIONAL, MINUS and FILTER, for an engine that gets them wrong there."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import TypeVar

from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.conditions import conjuncts, is_volatile
from sparql.passes import Declined
from sparql.passes.needs import has_no_duplicates, with_explicit_columns
from sparql.traversal import children, expressions, in_scope, map_children, own_variables, walk

T = TypeVar("T")

_MOST_BRANCHES = 64


def has_inner_unions(pattern: Pattern) -> bool:
    """Whether a union or a subquery is an operand of a join, OPTIONAL, MINUS or FILTER."""
    if isinstance(pattern, a.Join | a.LeftJoin | a.Minus | a.Filter):
        return any(isinstance(node, a.Union | a.Project | a.Distinct) for node in walk(pattern))
    return any(map(has_inner_unions, children(pattern)))


def unions_outermost(pattern: Pattern) -> Pattern:
    """The same solutions on the variables in scope, with no inner unions. Raises `Declined` if there is no such form.

    These operators distribute over a union on their left, and a row is excluded by a union if it is by any branch.

    >>> from sparql.parser import parse_query
    >>> join = parse_query("ASK { { ?x <p> 1 } UNION { ?x <q> 1 } { ?x <r> ?y } UNION { ?y <r> ?x } }").pattern
    >>> len(unions_outermost(join).branches)
    4
    """
    if any(is_volatile(expression) for node in walk(pattern) for expression in expressions(node)):
        raise Declined("a random value beside a union")
    if has_inner_unions(lifted := _Lifting(pattern).outer(pattern, as_set=False)):
        raise Declined("a union or subquery deep inside a condition")
    return lifted


class _Lifting:
    def __init__(self, whole: Pattern) -> None:
        self._occurrences = _occurrences(whole)

    def outer(self, node: Pattern, as_set: bool) -> Pattern:
        if not has_inner_unions(node):
            return node
        if not isinstance(node, a.Join | a.LeftJoin | a.Minus | a.Filter):
            as_set = isinstance(node, a.Distinct) or (as_set and not isinstance(node, a.Slice | a.Group))
            return map_children(lambda operand: self.outer(operand, as_set), with_explicit_columns(node))
        if as_set or not has_no_duplicates(node):
            return a.union(self._branches(node, as_set))
        return a.Distinct(a.Project(a.union(self._branches(node, as_set=True)), in_scope(node)))

    def _branches(self, node: Pattern, as_set: bool) -> Sequence[Pattern]:
        match node:
            case a.BGP() | a.Values() | a.Graph(a.BGP()):
                return [node]
            case a.Union(branches):
                return [inner for branch in branches for inner in self._branches(branch, as_set)]
            case a.Join(parts):
                return [a.join(choice) for choice in _choices([self._branches(part, as_set) for part in parts])]
            case a.Extend(inner, _, str()):
                return [replace(node, pattern=branch) for branch in self._branches(inner, as_set)]
            case a.Filter(inner, condition):
                options = _choices([self._options(part, as_set) for part in conjuncts(condition)])
                tests = [a.conjunction(part for test in option for part in conjuncts(test)) for option in options]
                operands = self._branches(inner, as_set)
                return _few(a.Filter(operand, test) for operand in operands for test in filter(None, tests))
            case a.Minus(left, right):
                kept = self._branches(left, as_set)
                for excluded in _few(self._branches(right, as_set=True)):
                    kept = [a.Minus(branch, excluded) for branch in kept]
                return kept
            case a.LeftJoin(left, right, condition) if len(optional := self._branches(right, as_set)) == 1:
                return [a.LeftJoin(branch, optional[0], condition) for branch in self._branches(left, as_set)]
            case a.Distinct(inner) if as_set:
                return self._branches(inner, as_set)
            case a.Project(inner, variables) if self._hides_only_its_own(inner, variables):
                return self._branches(inner, as_set)
            case _:
                raise Declined("a union or subquery that cannot be moved outwards")

    def _options(self, condition: Expression, as_set: bool) -> Sequence[Expression]:
        """Conditions of which at least one holds exactly when this one does."""
        match condition:
            case a.Exists(inner):
                branches = self._branches(inner, as_set=True)
                if len(branches) > 1 and not as_set:
                    raise Declined("EXISTS of a union, where duplicates count")
                return [a.Exists(branch) for branch in branches]
            case a.Call("!", (a.Exists(inner),)):
                branches = _few(self._branches(inner, as_set=True))
                return [a.Call("&&", tuple(a.Call("!", (a.Exists(branch),)) for branch in branches))]
            case _:
                return [condition]

    def _hides_only_its_own(self, inner: Pattern, kept: Sequence[Variable]) -> bool:
        inside = _occurrences(inner)
        return all(variable in kept or self._occurrences[variable] == count for variable, count in inside.items())


def _occurrences(pattern: Pattern) -> Counter[Variable]:
    return Counter(v for node in walk(pattern) for v in own_variables(node))


def _choices(options: Sequence[Sequence[T]]) -> list[tuple[T, ...]]:
    return _few(product(*options))


def _few(branches: Iterable[T]) -> list[T]:
    if len(first := list(islice(branches, _MOST_BRANCHES + 1))) > _MOST_BRANCHES:
        raise Declined("unions that have too many branches when multiplied out")
    return first
