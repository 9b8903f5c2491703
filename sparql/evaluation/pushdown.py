"""Handing a back end as much of a pattern as it will take.

A back end says only yes or no. After a no, the evaluator tries the likeliest parts: a join without its oddest operands,
or a filter without its oddest conditions. It computes the rest over their rows, so any split gives the same answers.
"""

from collections.abc import Callable, Iterator, Sequence, Set
from functools import cached_property
from itertools import chain, combinations, islice
from typing import TypeVar

from owl2rules.base.components import connected
from owl2rules.rdf.terms import Constant, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern, Row
from sparql.backend import Solutions
from sparql.evaluation.execution import Execution
from sparql.evaluation.operators import project
from sparql.evaluation.relation import Probe, Relation, Schema, deferred, prefetch_in
from sparql.rows import Columns, picked
from sparql.traversal import always_bound, expressions, has_derived, in_scope, is_ordered, subexpressions, walk

T = TypeVar("T")

_MAX_ATTEMPTS = 16
_ORDINARY_CALLS = frozenset({"!", "&&", "||", "=", "!=", "<", "<=", ">", ">=", "BOUND", "ISLITERAL", "ISIRI", "IN"})


class PushedDown(Relation):
    """A pattern that is sent to the back end when its rows are first wanted. It is fetched once for all probes."""

    def __init__(
        self,
        execution: Execution,
        pattern: Pattern,
        graph: Constant | None,
        needed: Set[Variable],
        as_set: bool,
        fallback: Callable[[], Relation],
    ) -> None:
        scope = in_scope(pattern)
        variables = tuple(variable for variable in scope if variable in needed)
        certain = always_bound(pattern).intersection(variables)
        derives = bool(execution.derived) and has_derived(pattern)
        super().__init__(Schema(variables, certain), certain if derives else frozenset())
        self.takes_batches = derives
        self._execution, self._make_fallback = execution, fallback
        self._found: Solutions | None = None
        forms = dict.fromkeys(_narrowed(pattern, scope, variables, as_set))
        if graph is None:
            self._forms = list(forms)
        else:  # GRAPH keeps no order
            self._forms = [] if is_ordered(pattern) else [a.Graph(form, graph) for form in forms]

    def accepted(self) -> bool:
        while self._found is None and self._forms:
            if (found := self._execution.push_down(self._forms[0])) is None:
                del self._forms[0]
            self._found = found
        return self._found is not None

    @cached_property
    def _fallback(self) -> Relation:
        return project(self._make_fallback(), self.variables)

    def _scan(self) -> Iterator[Row]:
        if self.accepted() and (found := self._found):
            self._found = None
            yield from picked(self._execution.read(found), found.variables, self.variables)
        else:
            yield from self._fallback.rows()

    def rows_to_hold(self) -> Iterator[Row]:
        """A back end spells a term anew in each row. Holding one copy takes a fraction of the memory."""
        first_copy = dict[Constant | None, Constant | None]().setdefault
        return (tuple(map(first_copy, row, row)) for row in self.rows())

    def probe(self, bound: Columns) -> Probe:
        def choose() -> Probe:
            return self._table(bound) if self._stored is not None or self.accepted() else self._fallback.probe(bound)

        return deferred(choose)

    def prefetch(self, bound: Columns, keys: Sequence[Row]) -> None:
        if self._stored is None and not self.accepted():
            prefetch_in(self._fallback, bound, keys)

    def size(self, bound: Set[Variable], cap: int) -> float:
        """Unknown. Going first lets its rows stream, while the other parts of a join are held in memory."""
        if self.takes_batches:
            return self._fallback.size(bound, cap)
        return 1 if bound else 0.1


def _narrowed(pattern: Pattern, scope: Columns, variables: Columns, as_set: bool) -> Iterator[Pattern]:
    """Forms of a pattern that serve, those with the least to transfer first."""
    if is_ordered(pattern) and not isinstance(pattern, a.OrderBy):  # a second projection would lose the order
        yield pattern
        return
    narrow = pattern if scope == variables else a.Project(pattern, variables)
    if as_set and not isinstance(narrow, a.Distinct | a.BGP | a.Slice):
        yield a.Distinct(narrow)
    yield narrow
    yield pattern


def likely_subsets(items: Sequence[T], oddness: Callable[[T], int]) -> Iterator[list[T]]:
    """Proper subsets to try after the whole was declined: large ones first, and without the oddest items first."""
    ranked = sorted(range(len(items)), key=lambda index: -oddness(items[index]))
    without_one_or_two = islice(chain(combinations(ranked, 1), combinations(ranked, 2)), _MAX_ATTEMPTS)
    without_oddest = (tuple(ranked[:count]) for count in range(2, min(len(items), _MAX_ATTEMPTS)))
    for left_out in dict.fromkeys(chain(without_one_or_two, without_oddest)):
        if len(left_out) < len(items):
            yield [item for index, item in enumerate(items) if index not in left_out]


def odd_calls(expression: Expression) -> int:
    parts = (part for part in subexpressions(expression) if not isinstance(part, str))
    return sum(not isinstance(part, a.Call) or part.name not in _ORDINARY_CALLS for part in parts)


def odd_operators(pattern: Pattern) -> int:
    ordinary = (a.BGP, a.Join, a.Union, a.Project, a.Distinct, a.Filter)
    return sum((not isinstance(node, ordinary)) + sum(map(odd_calls, expressions(node))) for node in walk(pattern))


def largest_connected(parts: Sequence[Pattern]) -> list[Pattern]:
    """The most parts that variables link, so that the back end is never asked for a needless cartesian product."""
    return [parts[position] for position in max(connected([in_scope(part) for part in parts]), key=len)]


def rejoined(parts: Sequence[Pattern]) -> Pattern:
    """The join of the parts, with their triple patterns in one BGP again."""
    triples = tuple(triple for part in parts if isinstance(part, a.BGP) for triple in part.triples)
    return a.join([a.BGP(triples), *(part for part in parts if not isinstance(part, a.BGP))])
