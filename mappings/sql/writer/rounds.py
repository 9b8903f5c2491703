"""Statements with recursion: as recursive CTEs where SQL has them, and otherwise as rounds over tables of our own."""

import uuid
from dataclasses import replace

from mappings.model.scratch import Rounds
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.blocks import Closure, Found, Query, Recursion
from mappings.sql.relational.closures import as_recursion
from mappings.sql.writer.statements import Tables, write_sql


def write_with_rounds(query: Query, dialect: Dialect) -> tuple[str, tuple[Rounds, ...]]:
    """The statement, and the tables to fill before it, in this order. Their names serve for one run at a time."""
    plans: dict[Closure | Recursion, Rounds] = {}

    def tables(own: dict[Found, str], *, for_all: bool) -> Tables:
        def table(source: Closure | Recursion | Found) -> str | None:
            if isinstance(source, Found):
                return own.get(source)
            if source not in plans and (for_all or not dialect.recursive or not source.is_linear):
                plans[source] = planned(as_recursion(source) if isinstance(source, Closure) else source)
            return plans[source].table if source in plans else None

        return table

    def planned(recursion: Recursion) -> Rounds:
        name = f"omq_{uuid.uuid4().hex}"
        # As a CTE, a recursion that the step reads would be computed again in each round.
        inner = tables({Found.ALL: name, Found.NEW: f"{name}_new"}, for_all=True)
        base = write_sql(replace(recursion.base, distinct=True), dialect, inner)
        step = write_sql(Query(recursion.steps, recursion.base.names), dialect, inner)
        return Rounds(name, f"{name}_new", base, f"SELECT * FROM (\n{step}\n) AS found EXCEPT SELECT * FROM {name}")

    return write_sql(query, dialect, tables({}, for_all=False)), tuple(plans.values())
