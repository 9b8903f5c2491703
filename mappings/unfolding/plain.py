"""One triple pattern, matched in Python. This is what makes every query answerable, whatever SQL cannot compare."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, suppress
from typing import NamedTuple

from mappings.model.database import Database
from mappings.sql.compiler.graphs import allowed_graphs
from mappings.sql.compiler.modifiers import Selection
from mappings.sql.compiler.patterns import Compiler
from mappings.sql.compiler.refusals import attempt
from mappings.sql.compiler.statements import raw_statement
from mappings.sql.compiler.triple_source import POSITIONS
from mappings.sql.decoding import row_decoder
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.bindings import always, both_same
from mappings.sql.relational.blocks import Block, rebound, restricted
from mappings.sql.relational.scalars import Declined
from mappings.sql.relational.shapes import constant_term, literal_term
from mappings.unfolding.cautious import Fetch, fetches
from mappings.unfolding.mapped import MappedSource
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import Place, UnsupportedError
from owl2rules.rdf.terms import Constant, Literal, Term, Triple, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql import algebra as a
from sparql.algebra import Row
from sparql.backend import Run, Solutions
from sparql.traversal import in_scope


class SourceRow(NamedTuple):
    mapping: str
    place: Place | None
    values: dict[str, str]
    """The columns that the mapping reads, in their natural lexical forms."""


def plain_solutions(database: Database, compiler: Compiler, pattern: a.Pattern, run: Run) -> Solutions | None:
    """None unless the pattern is one triple, alone or in a GRAPH."""
    inner, graph = (pattern.pattern, pattern.name) if isinstance(pattern, a.Graph) else (pattern, None)
    if not isinstance(inner, a.BGP) or len(inner.triples) != 1:
        return None
    triple, variables = inner.triples[0], in_scope(pattern)
    wanted = triple if graph is None else (*triple, graph)
    allowed = allowed_graphs(run.dataset, named=graph is not None)

    def rows() -> Iterator[Row]:
        seen: set[Row] = set()
        for block in compiler.source.candidates(triple, named=graph is not None or allowed is not None):
            with closing(_read(database, compiler.dialect, block, wanted, run)) as quads:
                for quad in quads:
                    found = _matched(wanted, quad) if allowed is None or quad[3] in allowed else None
                    if found is not None and (row := tuple(found[variable] for variable in variables)) not in seen:
                        seen.add(row)
                        yield row

    return Solutions(variables, rows())


def source_rows(
    database: Database, dialect: Dialect, source: MappedSource, triple: Triple, deadline: Deadline
) -> Iterator[SourceRow]:
    for number in source.assertions(*triple[1:]):
        assertion = source.mapping.assertions[number]
        columns = source.source(assertion).columns
        names = list(dict.fromkeys(assertion.column_names()))
        values = {Variable(name): always(literal_term(columns[name][1], XSD.string)) for name in names}
        for block in filter(None, (source.block(number, named=named) for named in (False, True))):
            shown = rebound(block, {**{position: block.bindings[position] for position in POSITIONS[:3]}, **values})
            with closing(_read(database, dialect, shown, triple, Run(deadline))) as rows:
                row = next((row for row in rows if row[:3] == tuple(triple)), None)
            if row is not None:
                texts = (value.lexical for value in row[3:] if isinstance(value, Literal))
                yield SourceRow(assertion.name, assertion.place, dict(zip(names, texts, strict=True)))
                break


def _matched(wanted: Sequence[Term], quad: Row) -> dict[Variable, Constant | None] | None:
    found: dict[Variable, Constant | None] = {}
    for term, value in zip(wanted, quad, strict=False):
        if (found.setdefault(term, value) if isinstance(term, Variable) else term) != value:
            return None
    return found


def _read(
    database: Database, dialect: Dialect, block: Block, wanted: Sequence[Term], run: Run
) -> Generator[Row, None, None]:
    """The block's rows, without those that SQL can rule out exactly."""
    variables = tuple(block.bindings)

    def statement(part: Block) -> Fetch:
        if dialect.sqlalchemy:
            return fetches(variables, [part], dialect)[0]
        sql, layouts, _ = raw_statement(Selection(variables, [part]), dialect)
        return Fetch(sql, row_decoder(layouts.values()))

    if isinstance(fetch := attempt(lambda: statement(block)), Declined):
        raise UnsupportedError(f"a mapping cannot be read from this database, because of {fetch}")
    for position, term in zip(POSITIONS, wanted, strict=False):
        if isinstance(term, Variable):
            continue
        with suppress(Declined):
            narrowed = restricted(block, both_same(block.bindings[position], always(constant_term(term))))
            if narrowed is None:
                return
            fetch, block = statement(narrowed), narrowed
    run.sent.extend(filter(None, [fetch.sql]))
    yield from fetch.rows(database, run.deadline)
