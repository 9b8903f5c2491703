"""The SQL that is sent: a plan over ids, and then one look-up in the dictionary for each column of its result."""

from functools import partial
from typing import NamedTuple

from mappings.model.scratch import Rounds
from mappings.sql.compiler.modifiers import Selection
from mappings.sql.compiler.statements import looked_up, raw_statement
from mappings.sql.relational.bindings import by_cases
from mappings.sql.relational.blocks import Block, Closure, Query, Recursion, Relation, Scan, Sort, rebound
from mappings.sql.relational.layout import Layout
from mappings.sql.relational.scalars import Column, choice, not_null
from mappings.sql.relational.shapes import Form, Shape, Slot, Term
from mappings.sql.relational.subqueries import one_block, read_back, scan_of
from omq.stores.columnar.source import StoreSource
from omq.stores.columnar.tables import SOLUTIONS
from owl2rules.rdf.terms import Variable, constant

TEXT = Shape(Form("late", finish=constant), ((Slot(0, "string"),),))
"""A term that comes as its N-Triples text."""


class Script(NamedTuple):
    rounds: tuple[Rounds, ...]
    """The tables to fill first. A script that has any is good for one run."""
    preamble: str
    """Nothing, or a statement with its semicolon."""
    select: str | None
    """None if there can be no rows."""
    layouts: dict[Variable, Layout]


def script_for(planned: Selection, source: StoreSource) -> Script:
    write = partial(raw_statement, dialect=source.dialect, rounds=True)
    preamble, rounds = "", tuple[Rounds, ...]()
    if _is_worth_storing(planned) and source.is_private:
        select, layouts, rounds = write(planned)
        preamble = f"CREATE OR REPLACE TEMPORARY TABLE {SOLUTIONS} AS\n{select};\n"
        order = (Sort(Column(0, "rowid", "integer"), descending=False),) if planned.order else ()
        planned = Selection(
            planned.variables, [Block((Scan(0, Relation(SOLUTIONS)),), (), read_back(layouts)[0])], order
        )
    elif planned.blocks and not planned.order and (planned.offset or planned.limit is not None):
        planned = Selection(planned.variables, [scan_of(*planned.query())])
    if planned.blocks:
        block = one_block(planned.blocks)
        for variable in planned.variables:
            block = _with_text(block, variable, source.table) if variable in block.bindings else block
        planned = planned._replace(blocks=[block])
    statement = write(planned)
    return Script(rounds + statement.rounds, preamble, statement.sql, statement.layouts)


def _is_worth_storing(planned: Selection) -> bool:
    """DuckDB may take a few rows for billions, and so hash the whole dictionary. It knows the size of a table.

    Other joins are left to stream: their estimates are fair, and their results may be endless.
    """
    bindings = (block.bindings[v] for block in planned.blocks for v in planned.variables if v in block.bindings)
    if not any(term.shape.form.kind == "id" for binding in bindings for _, term in binding.cases):
        return False
    return bool(planned.order) or all(map(_is_one_set, planned.blocks)) or any(map(_is_recursive, planned.blocks))


def _is_one_set(block: Block) -> bool:
    """No row of a DISTINCT or a GROUP BY comes before all have been found."""
    return len(block.all_scans) == 1 and block.all_scans[0].relation.is_set


def _is_recursive(block: Block) -> bool:
    return any(
        isinstance(source, Closure | Recursion)
        or (isinstance(source, Query) and any(_is_recursive(s.block) for s in source.selects))
        for source in (scan.relation.source for scan in block.all_scans)
    )


def _with_text(block: Block, variable: Variable, terms: Relation) -> Block:
    binding = block.bindings[variable]
    ids, texts = (
        [(guard, term.arguments[0]) for guard, term in binding.cases if term.shape.form.kind == kind]
        for kind in ("id", "unlisted")
    )
    if ids:
        block, text = looked_up(block, choice(ids, "integer"), terms)
        texts.append((not_null(text), text))
    if not texts:
        return block
    any_text = choice(texts, "string")
    others = (case for case in binding.cases if not case.term.shape.form.dictionary)
    cases = [(not_null(any_text), Term(TEXT, (any_text,))), *others]
    return rebound(block, {**block.bindings, variable: by_cases(cases, binding.total)})
