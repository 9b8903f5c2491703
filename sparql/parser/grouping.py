"""Grouping and aggregation of one SELECT (section 18.2.4.1)."""

from collections import defaultdict
from collections.abc import Mapping

from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import Variable
from sparql import algebra as a
from sparql.algebra import Expression, Pattern
from sparql.traversal import map_arguments

_COUNT_DISTINCT_ROWS = a.Aggregate("COUNT", None, distinct=True)


class Grouping:
    """Names the keys and aggregates `.a0`, `.a1`, ... in the order they are met; equal aggregates share a name."""

    def __init__(
        self, keys: list[Expression], scope: tuple[Variable, ...], stand_ins: Mapping[Variable, a.Aggregate]
    ) -> None:
        self._names = Hidden.AGGREGATE.fresh()
        self._computed = {key: next(self._names) for key in dict.fromkeys(keys) if not isinstance(key, Variable)}
        self.keys = tuple({key if isinstance(key, Variable) else self._computed[key]: None for key in keys})
        self._scope = scope
        self._ungrouped = set(scope).difference(self.keys)
        self._stand_ins = stand_ins
        self._aggregates: dict[a.Aggregate, Variable] = defaultdict(self._names.__next__)

    def lift(self, expression: Expression) -> Expression:
        """The expression over a group's row. An ungrouped variable stands for a sample of its values."""
        match expression:
            case Variable() if expression in self._stand_ins:
                return self._aggregates[self._stand_ins[expression]]
            case Variable() if expression in self._ungrouped:
                return self._aggregates[a.Aggregate("SAMPLE", expression)]
            case a.Call("BOUND", (Variable() as variable,)) if variable in self._ungrouped:
                return expression
            case _:
                return map_arguments(self.lift, expression)

    def group(self, pattern: Pattern) -> a.Group:
        """Call this once every expression has been lifted."""
        visible = tuple(variable for variable in self._scope if not variable.hidden)
        if _COUNT_DISTINCT_ROWS in self._aggregates and visible != self._scope:
            # Blank nodes and path steps are no part of a solution, so they must not tell rows apart.
            pattern = a.Project(pattern, visible)
        for expression, variable in self._computed.items():
            pattern = a.Extend(pattern, variable, expression)
        return a.Group(pattern, self.keys, tuple((name, value) for value, name in self._aggregates.items()))
