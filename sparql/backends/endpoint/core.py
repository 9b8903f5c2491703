"""The core of SPARQL, which is all that a server with known faults is sent. The evaluator computes the rest.

Its bounds come from running random patterns and the W3C tests on real servers. In the core, patterns meet only on
variables that both sides always bind, and an expression reads only its own operand, so the order of evaluation that a
server picks cannot matter.
"""

from dataclasses import dataclass

from owl2rules.base.components import connected, shared_members
from owl2rules.rdf.terms import Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.conditions import conjuncts
from sparql.passes.needs import has_no_duplicates
from sparql.traversal import always_bound, expression_variables, in_scope, mentioned, subexpressions, walk

_CALLS = frozenset(
    {"!", "&&", "||", "=", "!=", "<", "<=", ">", ">=", "+", "-", "*", "IN", "NOT IN", "BOUND", "SAMETERM"}
    | {"ISIRI", "ISBLANK", "ISLITERAL", "STR", "LANG", "LANGMATCHES", "YEAR", "MONTH", "DAY"}
    | {"REGEX", "CONTAINS", "STRSTARTS", "STRENDS", "LCASE", "UCASE", "STRLEN"}
)


@dataclass(frozen=True)
class Core:
    counts_rows: bool
    """Whether the server keeps duplicates through a join of groups, and makes no group out of no rows."""
    operators_in_branches: bool = False
    """Whether OPTIONAL, MINUS and EXISTS may stand in the branches of an outermost union or subquery."""
    aggregates: frozenset[str] = frozenset({"COUNT"})

    def holds(self, node: Pattern) -> bool:
        as_set = False
        if in_scope(node) and not always_bound(node) and not self.counts_rows:
            return False  # a row that binds nothing is lost
        if not in_scope(node) and any(isinstance(part, a.OrderBy) for part in walk(node)):
            return False
        limited = isinstance(node, a.Slice)
        if isinstance(node, a.Slice):
            if node.limit is None:
                return False  # Virtuoso fails on OFFSET alone
            as_set, node = not in_scope(node) and (node.offset, node.limit) == (0, 1), node.pattern
        if isinstance(node, a.Distinct):
            as_set, node = True, node.pattern
        while isinstance(node, a.Project):
            node = node.pattern
        if isinstance(node, a.OrderBy):
            # Servers order mixed kinds of terms in their own ways, so they sort only where that saves rows.
            if not limited or not all(key.expression in in_scope(node) for key in node.keys):
                return False
            node = node.pattern
        while isinstance(node, a.Extend) and isinstance(node.expression, Variable):
            node = node.pattern
        if isinstance(node, a.Group):
            return self._groups(node) and self._outermost(node.pattern, as_set=False)
        return self._outermost(node, as_set)

    def _outermost(self, node: Pattern, as_set: bool) -> bool:
        match node:
            case a.Union(branches) if self.operators_in_branches:
                return all(self._outermost(branch, as_set) for branch in branches)
            case a.Distinct(a.Project(inner, variables)) if self.operators_in_branches:
                return not always_bound(inner).isdisjoint(variables) and self._outermost(inner, as_set=True)
            case _:
                return self._body(node, as_set)

    def _groups(self, node: a.Group) -> bool:
        bound = always_bound(node.pattern)
        counts = all(
            value.function in self.aggregates
            and (value.argument in bound or (value.argument is None and not value.distinct))
            for _, value in node.aggregates
        )
        # Virtuoso loses groups unless there is one key, and the rows come from a DISTINCT subquery.
        most_keys = 1 if self.counts_rows and has_no_duplicates(node.pattern) else 0
        return counts and bound.issuperset(node.keys) and len(node.keys) <= most_keys

    def _body(self, node: Pattern, as_set: bool) -> bool:
        match node:
            case a.LeftJoin(left, right, condition):
                local = condition is None or _is_plain(condition, right)
                return local and self._body(left, as_set) and self._meets(left, right, as_set)
            case a.Minus(left, right):
                return self._body(left, as_set) and self._excludes(left, right)
            case a.Filter(inner, condition):
                return self._body(inner, as_set) and all(self._test(part, inner) for part in conjuncts(condition))
            case _:
                return self._formula(node, as_set)

    def _test(self, condition: Expression, operand: Pattern) -> bool:
        match condition:
            case a.Exists(inner) | a.Call("!", (a.Exists(inner),)):
                return self._excludes(operand, inner)
            case _:
                late = isinstance(operand, a.LeftJoin) and _has_subquery(operand)
                return not late and _is_plain(condition, operand)

    def _excludes(self, left: Pattern, right: Pattern) -> bool:
        return not (_has_subquery(left) or _has_subquery(right)) and self._meets(left, right, as_set=True)

    def _meets(self, left: Pattern, right: Pattern, as_set: bool) -> bool:
        shared = mentioned(left) & mentioned(right)
        certain = always_bound(left) & always_bound(right)
        listed = {variable for node in walk(right) if isinstance(node, a.Values) for variable in node.variables}
        agreed = bool(shared) and shared <= certain - _assigned(right) - _assigned(left) - listed
        linked = not (_is_product(left) or _is_product(right))
        return agreed and linked and _hides_nothing_shared((left, right)) and self._formula(right, as_set)

    def _formula(self, node: Pattern, as_set: bool) -> bool:
        match node:
            case a.BGP(triples) | a.Graph(a.BGP(triples), _):
                return bool(triples) and all(s != o and s != p != o for s, p, o in triples)
            case a.Values():
                return False  # servers mishandle VALUES that no triple pattern is joined with
            case a.Union(branches):
                return all(self._formula(branch, as_set) for branch in branches)
            case a.Join(parts):
                return self._joins(parts, as_set)
            case a.Filter(inner, condition):
                return _is_plain(condition, inner) and self._formula(inner, as_set)
            case a.Extend(inner, variable, term):
                return isinstance(term, str) and variable in always_bound(node) and self._formula(inner, as_set)
            case a.Distinct(a.Project(inner, variables)) | a.Project(inner, variables):
                as_set = as_set or isinstance(node, a.Distinct)
                return bool(variables) and always_bound(inner).issuperset(variables) and self._formula(inner, as_set)
            case _:
                return False

    def _joins(self, parts: tuple[Pattern, ...], as_set: bool) -> bool:
        shared = shared_members(map(mentioned, parts))
        matching = [part for part in parts if not _is_table(part)]
        return (
            bool(matching)
            and not shared_members(map(in_scope, filter(_is_table, parts)))  # that can crash Virtuoso
            and sum(map(_has_subquery, parts)) <= 1
            and _hides_nothing_shared(parts)
            and (as_set or self.counts_rows or all(isinstance(part, a.BGP | a.Graph) for part in parts))
            and all(mentioned(part) & shared <= always_bound(part) - _assigned(part) for part in parts)
            and all(self._formula(part, as_set) for part in matching)
        )


def _is_table(node: Pattern) -> bool:
    return isinstance(node, a.Values) and bool(node.rows) and 0 < len(always_bound(node)) == len(node.variables)


def _is_product(pattern: Pattern) -> bool:
    triples = [a.BGP((triple,)) for node in walk(pattern) if isinstance(node, a.BGP) for triple in node.triples]
    return len(connected([scope for scope in map(in_scope, triples) if scope])) > 1


def _has_subquery(pattern: Pattern) -> bool:
    return any(isinstance(node, a.Project) for node in walk(pattern))


def _hides_nothing_shared(parts: tuple[Pattern, ...]) -> bool:
    """Servers let the outer value of a variable into a subquery that does not project it."""
    subqueries = (node for part in parts for node in walk(part) if isinstance(node, a.Project))
    hidden = {variable for node in subqueries for variable in mentioned(node.pattern) - set(node.variables)}
    return all(hidden.isdisjoint(mentioned(part)) for part in parts)


def _assigned(pattern: Pattern) -> set[Variable]:
    return {node.variable for node in walk(pattern) if isinstance(node, a.Extend)}


def _is_plain(condition: Expression, operand: Pattern) -> bool:
    return (
        not isinstance(condition, str)
        and frozenset() < expression_variables(condition) <= always_bound(operand)
        and not any(map(_is_risky, subexpressions(condition)))
    )


def _is_risky(expression: Expression) -> bool:
    """Extension functions may be the server's own, so they go to it."""
    match expression:
        case a.Call("=" | "SAMETERM", (Variable(), Variable())) | a.Exists():
            return True
        case a.Call("REGEX", (_, pattern, *flags)):
            plain = isinstance(pattern, Literal) and set(pattern.lexical).isdisjoint("\\{")
            return not plain or flags not in ([], [Literal("i")])
        case a.Call(name):
            return name not in _CALLS
        case a.FunctionCall(function):
            return function in XSD
        case _:
            return False
