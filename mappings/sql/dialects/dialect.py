"""What differs between databases, as tables. An operator that a table lacks is left to the evaluator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

from mappings.model import syntax
from mappings.model.identifiers import quote_text
from mappings.sql.relational.blocks import Query
from mappings.sql.relational.operators import Operator
from mappings.sql.relational.scalars import Kind, Op, Scalar

Operators: TypeAlias = Mapping[Operator | tuple[Operator, Kind], str | None]
"""Format strings by operator, or by operator and the kind of its first argument. None rules a kind out.

A `value` is given as quoted SQL, bare in upper case, and as its quoted lexical form.
"""


@dataclass(frozen=True)
class Dialect:
    operators: Operators
    types: Mapping[Kind, str] = field(default_factory=dict)
    """For typing NULL, where a union needs that."""
    quote_name: Callable[[str], str] = syntax.STANDARD.quote
    """`dialect_of` takes it from the driver."""
    quote_text: Callable[[str], str] = quote_text
    lent_functions: Mapping[str, Callable[[str], str]] = field(default_factory=dict)
    """Python functions of one text that the operators call, by their names in SQL."""
    optional_operators: Mapping[str, Operators] = field(default_factory=dict)
    """Those that a server may lack, by the condition in SQL that says that it has them."""
    standalone_operators: Operators = field(default_factory=dict)
    """What replaces operators in SQL that users run themselves. It may differ on control and private characters."""

    same_collated: str | None = None
    """Compares a column of an inexact collation with an exact value, in a way that the column's index serves."""
    both_collated: str | None = None
    """The same for two such columns."""
    both_padded: str | None = None
    """The same for two `char` columns of one width: both bare, then both padded."""
    stores_padded: bool = True
    """Whether the values of a `char` column differ just when they do once padded."""

    utc: str = "+00"
    concat: str | None = None
    """The function that joins texts, where `||` does not."""
    row: str = ""
    """What VALUES wants before each row."""
    cross_join: str = "CROSS JOIN"
    no_limit: str | None = None
    """What must stand before an OFFSET that has no LIMIT."""
    fence: str = ""
    """Ends a subquery that the planner must not inline."""
    reads_recursion_once: bool = False
    """Whether all the steps of a recursive CTE may name it only once between them."""
    unlimited_recursion: str = ""
    """Stands before a recursive statement that users run themselves. Our own connections have no such limit."""
    before_recursion: str = ""

    sqlalchemy: Any = None
    """For a database that is only known to SQLAlchemy, which then writes the SQL. That has no subqueries."""

    most_digits: int = 18
    """Of a number that is read exactly."""
    most_tables: int = 250
    most_nesting: int = 400
    """In entries of SQLite's parser stack."""
    recursive: bool = True
    hash_joins: bool = True
    """Without them, a join needs a plain column to index."""
    probes_subqueries: bool = False
    """Whether a join can reach the indexes of the tables inside UNION ALL and EXISTS."""

    def standalone(self) -> "Dialect":
        return replace(
            self, operators={**self.operators, **self.standalone_operators}, before_recursion=self.unlimited_recursion
        )

    def template(self, name: Operator, kind: Kind) -> str | None:
        if kind == "computed" and (name, kind) not in self.operators:
            kind = "decimal"
        return self.operators.get((name, kind), self.operators.get(name))

    def knows(self, name: Operator, kind: Kind) -> bool:
        return self.template(name, kind) is not None

    def can_write(self, query: Query) -> bool:
        """Whether the query's own outputs can be computed and, under DISTINCT, compared."""
        outputs = [output for select in query.selects for output in select.outputs]
        comparable = not query.distinct or all(self.knows("same", output.kind) for output in outputs)
        return comparable and all(map(self._can_compute, outputs))

    def _can_compute(self, scalar: Scalar) -> bool:
        if not isinstance(scalar, Op):
            return True
        known = scalar.name not in ("text", "encode") or self.knows(scalar.name, scalar.arguments[0].kind)
        return known and all(map(self._can_compute, scalar.arguments))
