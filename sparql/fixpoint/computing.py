"""The expressions of rules: what they see of equal individuals, and the limit on the values that they make."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from owl2rules.base.errors import LimitError
from owl2rules.rdf.terms import IRI, Constant, Variable
from sparql import algebra as a
from sparql.algebra import Expression, Row
from sparql.fixpoint.data import Data
from sparql.fixpoint.joins import Computation
from sparql.fixpoint.names import Names
from sparql.fixpoint.relations import Atom, Rule
from sparql.values.unnamed import UNNAMED

MOST_CHARACTERS = 5_000_000
"""Of all the values that recursive rules compute: about 100,000 numbers."""

_CHARACTERS_FOR_A_ROW = 500
_LONGEST_VALUE = 100_000


class Computing:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._made: set[Constant] = set()
        self._allowance = MOST_CHARACTERS

    def note_data(self, rows: int) -> None:
        """More data can rightly lead to more values."""
        self._allowance += rows * _CHARACTERS_FOR_A_ROW

    def functions(self, computations: Iterable[Computation], rule: Rule, data: Data) -> list[Callable[[Row], Any]]:
        return [self._function(computation, rule, data) for computation in computations]

    def _function(self, computation: Computation, rule: Rule, data: Data) -> Callable[[Row], Any]:
        expression, variables, is_test = computation
        if isinstance(expression, a.FunctionCall) and expression.function == UNNAMED:
            return data.value(expression, variables)
        if self._names.roots:
            expression = self._on_representatives(expression)
        compute = data.test(expression, variables) if is_test else data.value(expression, variables)
        if is_test or not rule.recursive:
            return self._seeing_representatives(compute)
        return self._seeing_representatives(lambda row: self._counted(compute(row)))

    def _seeing_representatives(self, function: Callable[[Row], Any]) -> Callable[[Row], Any]:
        """A root is whichever name the order of merging left; an answer must not depend on that."""
        shown: Callable[..., Any] = self._names.representatives.get
        return (lambda row: function(tuple(map(shown, row, row)))) if self._names.roots else function

    def _on_representatives(self, expression: Expression) -> Expression:
        if not isinstance(expression, a.Call | a.FunctionCall):
            return expression
        names, arguments = self._names, tuple(map(self._on_representatives, expression.arguments))
        if isinstance(expression, a.Call) and expression.name in ("=", "!=", "SAMETERM", "IN", "NOT IN"):
            shown = (names.representatives.get(names.root(t)) if isinstance(t, IRI) else None for t in arguments)
            arguments = tuple(new if isinstance(new, IRI) else old for new, old in zip(shown, arguments, strict=True))
        return replace(expression, arguments=arguments)

    def _counted(self, value: Any) -> Any:
        if value is not None and value not in self._made:
            self._made.add(value)
            self._allowance -= len(value)
            if self._allowance < 0 or len(value) > _LONGEST_VALUE:
                raise LimitError(
                    f"a recursive rule keeps computing new values ({len(self._made):,} so far, the last of them "
                    f"{value[:80]}); give it a condition that ends the recursion"
                )
        return value


def with_roots(rule: Rule, names: Names) -> Rule:
    """The constants of the body as the tables spell them. Those of the head are replaced with the rows it gives."""

    def normalised(atom: Atom) -> Atom:
        kept = atom.relation.verbatim
        terms = (t if i in kept or isinstance(t, Variable) else names.root(t) for i, t in enumerate(atom.terms))
        return Atom(atom.relation, tuple(terms))

    return rule.with_atoms(rule.head, map(normalised, rule.body))
