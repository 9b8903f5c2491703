"""A whole pattern as one SQL statement. These are the compiler's entry points."""

from dataclasses import replace
from typing import NamedTuple

from mappings.model.scratch import Rounds
from mappings.sql.compiler.expressions import check_functions
from mappings.sql.compiler.modifiers import Selection, selection
from mappings.sql.compiler.patterns import Compiler
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.bindings import UNBOUND
from mappings.sql.relational.blocks import Block, Outer, Query, Relation, Scan, Select
from mappings.sql.relational.layout import Layout
from mappings.sql.relational.scalars import FALSE, Column, Op, Scalar, choice, concatenation, operands, same, string
from mappings.sql.relational.shapes import BLANK, Term, as_constant, term_text
from mappings.sql.relational.subqueries import one_block
from mappings.sql.writer.rounds import write_with_rounds
from mappings.sql.writer.statements import write_sql
from owl2rules.rdf.terms import Literal, Variable
from sparql import algebra as a
from sparql.traversal import expressions, walk

_ESCAPED = '\\"\n\r\t'


class RawStatement(NamedTuple):
    sql: str | None
    """None if there can be no rows."""
    layouts: dict[Variable, Layout]
    rounds: tuple[Rounds, ...] = ()
    """The tables to fill first. A statement that has any is good for one run."""


def plan(compiler: Compiler, pattern: a.Pattern) -> Selection:
    for node in walk(pattern):
        for expression in expressions(node):
            check_functions(expression)
    return selection(compiler, pattern)


def raw_statement(planned: Selection, dialect: Dialect, *, rounds: bool = False) -> RawStatement:
    """SQL for the columns that the terms are made of. `rounds` says whether there is room for tables of our own."""
    query, layouts = planned.query()
    if not planned.blocks:
        return RawStatement(None, layouts)
    sql, tables = write_with_rounds(query, dialect) if rounds else (write_sql(query, dialect), ())
    return RawStatement(sql, layouts, tables)


def text_statement(planned: Selection, dialect: Dialect, dictionary: Relation | None = None) -> str:
    """SQL with a column of N-Triples text for each variable, NULL where it is unbound.

    `dictionary` has the columns `id` and `term`, for terms that are ids.
    """
    block = one_block(planned.blocks) if planned.blocks else Block(where=(FALSE,))
    outputs = []
    for variable in planned.variables:
        cases = []
        for guard, term in block.bindings.get(variable, UNBOUND).cases:
            if dictionary and term.shape.form.kind == "id":
                block, text = looked_up(block, term.arguments[0], dictionary)
            else:
                text = _written(term, dialect)
            cases.append((guard, text))
        outputs.append(choice(cases, "string"))
    names = tuple(variable.name for variable in planned.variables)
    select = Select(block, tuple(outputs))
    return write_sql(Query((select,), names, False, planned.order, planned.offset, planned.limit), dialect.standalone())


def looked_up(block: Block, identifier: Scalar, dictionary: Relation) -> tuple[Block, Scalar]:
    """The block joined with the dictionary, and the text of the term with that id."""
    look_up = Outer(Scan(block.width, dictionary), (same(Column(block.width, "id", "integer"), identifier),))
    return replace(block, outers=(*block.outers, look_up)), Column(block.width, "term", "string")


def _written(term: Term, dialect: Dialect) -> Scalar:
    form = term.shape.form
    if form.kind == "unlisted":
        return term.arguments[0]
    text = _shown(term_text(term), dialect)
    if form == BLANK:
        return concatenation((string("_:b"), Op("hex", (text,), "string")))
    if (constant := as_constant(term)) is not None:
        return string(str(constant))
    if form.kind != "literal":
        return concatenation((string("<"), text, string(">")) if form.kind == "iri" else (string("_:"), text))
    suffix = Literal("", form.datatype, form.language)[1:]
    return concatenation((string('"'), *map(_escaped, operands("concat", text)), string(suffix)))


def _shown(text: Scalar, dialect: Dialect) -> Scalar:
    """Where the database cannot write a value just as we do, its own way of writing it is good enough to show."""
    if not isinstance(text, Op) or text.name not in ("concat", "text", "encode", "encode colons"):
        return text
    exact = text.name != "text" or dialect.knows(text.name, text.arguments[0].kind)
    arguments = tuple(_shown(argument, dialect) for argument in text.arguments)
    return Op(text.name if exact else "rough text", arguments, "string")


def _escaped(text: Scalar) -> Scalar:
    if isinstance(text, Op) and text.name in ("text", "rough text"):
        return text
    for character in _ESCAPED:
        text = Op("replace", (text, string(character), string(Literal(character)[1:-1])), "string")
    return text
