"""What a fixpoint needs of the query that it runs in."""

from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Protocol

from owl2rules.rdf.terms import Constant, Literal
from sparql.algebra import Expression, Pattern, Row
from sparql.rows import Columns


class Data(Protocol):
    """The active graph, and the meaning of expressions."""

    request_cost: int
    """How many rows could be read in the time that it takes to ask for some."""

    def check(self) -> None:
        """Raise `LimitError` if time or memory has run out."""

    def rows(self, pattern: Pattern, variables: Columns, limit: int | None = None) -> Iterator[Row]:
        """The pattern's solutions, of which some may repeat."""

    def matching(self, pattern: Pattern, variables: Columns, column: int, keys: Collection[Constant]) -> Iterable[Row]:
        """At least the solutions that have one of the keys in this column.

        A BGP has one triple, in which no variable repeats.
        """

    def stored_form(self, literal: Literal) -> Literal:
        """How the data spells a literal of a rule. Rows join on their spelling."""

    def value(self, expression: Expression, variables: Columns) -> Callable[[Row], Constant | None]: ...

    def test(self, condition: Expression, variables: Columns) -> Callable[[Row], bool]: ...
