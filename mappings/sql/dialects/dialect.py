"""What differs between databases, as tables. An operator that a table lacks is left to the evaluator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from mappings.model.database import DialectName
from mappings.model.identifiers import quote_text
from mappings.sql.relational.blocks import Query
from mappings.sql.relational.scalars import Kind, Op, Scalar

Operators = Mapping[str, str | None]
"""Format strings by the operator's name, or by its name and the kind of its first argument. None rules a kind out."""


@dataclass(frozen=True)
class Dialect:
    name: DialectName
    operators: Operators
    types: Mapping[Kind, str]
    """For typing NULL, where a union needs that."""
    quote_text: Callable[[str], str] = quote_text
    most_digits: int = 18
    """Of a number that is read exactly."""
    most_tables: int = 250
    most_nesting: int = 400
    """In entries of SQLite's parser stack."""
    row: str = ""
    """What VALUES wants before each row."""
    recursive: bool = True
    hash_joins: bool = True
    """Without them, a join needs a plain column to index."""
    probes_subqueries: bool = False
    """Whether a join can reach the indexes of the tables inside UNION ALL and EXISTS."""

    def standalone(self) -> "Dialect":
        """For SQL that users run themselves. Its percent-encoding may differ on control and private characters."""
        encode = self.operators.get("standalone encode")
        return replace(self, operators={**self.operators, "encode": encode}) if encode else self

    def template(self, name: str, kind: str) -> str | None:
        key = f"{name} {kind}"
        if key not in self.operators and kind == "computed":
            key = f"{name} decimal"
        return self.operators.get(key if key in self.operators else name)

    def knows(self, name: str, kind: str) -> bool:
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


COMPARISONS = ("=", "<", "<=", ">", ">=")
DATE_PARTS = ("year", "month", "day")

STANDARD: Operators = {
    "value integer": "{1}",
    "value decimal": "{1}",
    "value double": "{1}",
    "value boolean": "{1}",
    "value string": "{0}",
    "value date": "DATE {0}",
    "value time": "TIME {0}",
    "value timestamp": "TIMESTAMP {0}",
    "not": "NOT {0}",
    "null": "{0} IS NULL",
    "notnull": "{0} IS NOT NULL",
    "nottrue": "{0} IS NOT TRUE",
    "same": "{0} = {1}",
    "sort": "{0}",
    **{operator: f"{{0}} {operator} {{1}}" for operator in (*COMPARISONS, "+", "-", "*")},
    "abs": "ABS({0})",
    "floor": "FLOOR({0})",
    "ceil": "CEIL({0})",
    "as decimal": "{0}",
    "aligned": "CAST({0} AS DECIMAL(38, {1}))",
    "or zero": "COALESCE({0}, 0)",
    "is a number": "{0} = {0}",
    "text integer": "CAST({0} AS TEXT)",
    "text date": "CAST({0} AS TEXT)",
    "text boolean": "CASE WHEN {0} THEN 'true' WHEN NOT {0} THEN 'false' END",
    "rough text": "CAST({0} AS TEXT)",
    "replace": "REPLACE({0}, {1}, {2})",
    "encode colons": "REPLACE({0}, ':', '%3A')",
    "count rows": "COUNT(*)",
    "count": "COUNT({0})",
    "count distinct": "COUNT(DISTINCT {0})",
    "count distinct double": None,
    "count distinct float": None,
    **{f"{name} {kind}": f"{name.upper()}({{0}})" for name in ("min", "max")
       for kind in ("integer", "decimal", "string", "date", "timestamp")},
    "sum integer": "SUM({0})",
    "sum decimal": "SUM({0})",
    "rough sum": "SUM({0})",
    "rough avg": "AVG({0})",
    **{part: f"CAST(EXTRACT({part.upper()} FROM {{0}}) AS INTEGER)" for part in DATE_PARTS},
}  # fmt: skip

# Where NaN equals itself and tops all numbers, and 0 equals -0. `tell` keeps values apart under DISTINCT.
ORDERED_NAN: Operators = {
    **{f"{operator} double": f"{{0}} {operator} {{1}} AND 'NaN' NOT IN ({{0}}, {{1}})" for operator in COMPARISONS},
    "is a number": "{0} <> 'NaN'",
    **{f"same {kind}": "{0} = {1} AND CAST({0} AS TEXT) = CAST({1} AS TEXT)" for kind in ("double", "float")},
    **{f"tell {kind}": "CAST({0} AS TEXT)" for kind in ("double", "float")},
}
