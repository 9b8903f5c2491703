"""A SQL database, seen through a mapping, as a back end."""

from collections.abc import Callable, Generator, Hashable, Iterator, Sequence, Set
from contextlib import closing
from dataclasses import replace
from typing import BinaryIO, NamedTuple

from mappings.model.assertions import Mapping
from mappings.model.database import Database
from mappings.model.scratch import MOST_ON_A_CLUSTER, Scratch, filled
from mappings.sql.compiler.patterns import Compiler
from mappings.sql.compiler.refusals import attempt, note_in
from mappings.sql.compiler.statements import RawStatement, plan, raw_statement, text_statement
from mappings.sql.decoding import Batch, line_decoder, row_decoder
from mappings.sql.dialects.registry import dialect_of
from mappings.sql.passes import pipeline
from mappings.sql.passes.containment import covers
from mappings.sql.passes.pipeline import Optimiser, Pass
from mappings.sql.relational.scalars import Declined
from mappings.sql.relational.shapes import as_constant
from mappings.sql.writer.expressions import with_values
from mappings.unfolding.canonical import mapped_source
from mappings.unfolding.cautious import Fetch, cautious_plan
from mappings.unfolding.flattening import flatten_sources
from mappings.unfolding.parameters import WithParameters
from mappings.unfolding.plain import SourceRow, plain_solutions, source_rows
from mappings.unfolding.tables import Tables
from owl2rules.base.cache import Cache
from owl2rules.base.collector import collector_paused
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Constant, Triple, Variable
from owl2rules.rdf.vocabulary import RDF
from sparql import algebra as a
from sparql.algebra import Pattern, Row
from sparql.backend import Backend, Run, Solutions
from sparql.evaluation import solutions
from sparql.passes.templates import Arguments
from sparql.results.batches import write_all
from sparql.rows import distinct
from sparql.traversal import in_scope

PASSES: frozenset[Pass] = frozenset({flatten_sources, *pipeline.PASSES})

_ANY = Hidden.BACK_END.variable("any")
_GRAPH = Hidden.BACK_END.variable("name")
_GRAPHS = a.Distinct(a.Project(a.Graph(a.BGP((a.TriplePattern(*map(Variable, "spo")),)), _GRAPH), (_GRAPH,)))


class _Prepared(NamedTuple):
    statement: RawStatement
    to_rows: Callable[[Batch], list[Row]]


def _can_run_again(prepared: object) -> bool:
    return not isinstance(prepared, _Prepared) or not prepared.statement.rounds


class _SqlSolutions(Solutions):
    """The statement is sent when the first row is wanted."""

    def __init__(self, prepared: _Prepared, database: Database, deadline: Deadline) -> None:
        self._prepared, self._database, self._deadline = prepared, database, deadline
        super().__init__(tuple(prepared.statement.layouts), self._rows())

    def _batches(self) -> Generator[Batch, None, None]:
        if sql := self._prepared.statement.sql:
            with filled(self._prepared.statement.rounds, self._database, self._deadline):
                yield from self._database.batches(sql, self._deadline)

    def _rows(self) -> Iterator[Row]:
        with closing(self._batches()) as batches:
            for batch in batches:
                yield from self._prepared.to_rows(batch)

    def write_natively(self, format_name: str, output: BinaryIO) -> bool:
        """The header waits for the first rows, so that a statement that fails leaves no empty table behind."""
        if format_name not in ("csv", "tsv"):
            return False
        csv = format_name == "csv"
        to_lines, end = line_decoder(self._prepared.statement.layouts.values(), csv=csv), "\r\n" if csv else "\n"
        pending = [",".join(variable.name for variable in self.variables) if csv else "\t".join(self.variables)]
        with closing(self._batches()) as batches:
            for batch in batches:
                write_all([end.join([*pending, *to_lines(batch), ""])], output)
                pending = []
        write_all((line + end for line in pending), output)
        return True


class MappedBackend(Backend):
    """Owns the database. `passes` are the optimisations to use; the answers do not depend on them."""

    computes_relations = proves_containment = True

    def __init__(self, database: Database, mapping: Mapping, *, passes: Set[Pass] = PASSES) -> None:
        optimiser, dialect = Optimiser(frozenset(passes - {flatten_sources})), dialect_of(database)
        self._database = database
        self._source = mapped_source(Tables(database, dialect), mapping, flatten=flatten_sources in passes)
        rounded = MOST_ON_A_CLUSTER if isinstance(database, Scratch) else 0
        self._compiler = Compiler(self._source, dialect, optimiser, most_rounded_clauses=rounded)
        self._shapes: Cache[Pattern, Arguments] = Cache(512)
        self._statements: Cache[Hashable, _Prepared | list[Fetch] | Declined] = Cache(512)

    def solve(self, pattern: Pattern, run: Run) -> Solutions | None:
        prepared = self._statements.get(
            (pattern, run.dataset, *run.functions),
            lambda: attempt(lambda: self._prepared(pattern, run)),
            _can_run_again,
        )
        if isinstance(prepared, Declined):
            note_in(run, prepared)
            return plain_solutions(self._database, self._compiler_for(run), pattern, run)
        if isinstance(prepared, list):
            run.sent.extend(fetch.sql for fetch in prepared if fetch.sql)
            rows = (row for fetch in prepared for row in fetch.rows(self._database, run.deadline))
            return Solutions(in_scope(pattern), distinct(rows))
        if prepared.statement.sql:
            run.sent.extend((*map(str, prepared.statement.rounds), prepared.statement.sql))
        return _SqlSolutions(prepared, self._database, run.deadline)

    def solve_template(self, pattern: Pattern, run: Run) -> Solutions | None:
        """A shape's first query is compiled as it is, which also unfolds the templates that its constants fill."""
        compiler = self._compiler
        if self._shapes.get(pattern, lambda: run.arguments) == run.arguments or compiler.dialect.sqlalchemy:
            return None
        if (parameters := self._source.iri_shapes.parameters(run.arguments)) is None:
            return None

        def prepare() -> _Prepared:
            source = WithParameters(self._source, parameters.terms)
            general = replace(
                self._compiler_for(run), source=source, parameters=parameters.terms, most_rounded_clauses=0
            )
            statement = raw_statement(plan(general, pattern), compiler.dialect)
            return _Prepared(statement, row_decoder(statement.layouts.values()))

        key = (pattern, run.dataset, *run.functions, *parameters.terms.values())
        if not isinstance(prepared := self._statements.get(key, lambda: attempt(prepare)), _Prepared):
            return None
        sql = attempt(lambda: with_values(prepared.statement.sql or "", parameters.values, compiler.dialect))
        if isinstance(sql, Declined):
            return None
        run.sent.extend(filter(None, [sql]))
        return _SqlSolutions(
            prepared._replace(statement=prepared.statement._replace(sql=sql)), self._database, run.deadline
        )

    def _compiler_for(self, run: Run) -> Compiler:
        return replace(
            self._compiler, dataset=run.dataset, deadline=run.deadline, users_functions=frozenset(run.functions)
        )

    def _prepared(self, pattern: Pattern, run: Run) -> _Prepared | list[Fetch]:
        compiler = self._compiler_for(run)
        if compiler.dialect.sqlalchemy:
            return cautious_plan(compiler, pattern)
        with collector_paused():
            statement = raw_statement(
                plan(compiler, pattern), compiler.dialect, rounds=isinstance(self._database, Scratch)
            )
        return _Prepared(statement, row_decoder(statement.layouts.values()))

    def sql(self, pattern: Pattern, run: Run) -> str:
        """One statement that gives the solutions as columns of N-Triples text."""
        if self._compiler.dialect.sqlalchemy:
            cause = "omq finishes every query itself on a database that it only knows through SQLAlchemy"
            raise UnsupportedError(f"{cause}; `omq query --stats` shows the SQL that it sends")
        compiler = replace(self._compiler_for(run), as_text=True, most_rounded_clauses=0)
        sql = attempt(lambda: text_statement(plan(compiler, pattern), compiler.dialect))
        if isinstance(sql, Declined):
            raise UnsupportedError(
                f"the query is not one SQL statement on this database, because of {sql}; "
                "`omq query` answers it, and with --stats shows the SQL that it sends"
            )
        return sql

    def rows_behind(self, triple: Triple, deadline: Deadline | None = None) -> list[SourceRow]:
        """For each mapping that gives the triple, in any graph, one of the rows that it gives it from."""
        return list(source_rows(self._database, self._compiler.dialect, self._source, triple, deadline or Deadline()))

    def graph_names(self) -> Iterator[Constant]:
        found = solutions(_GRAPHS, self, Run())
        return (name for (name,) in found.rows if name)

    def has_class(self, name: IRI) -> bool:
        return self._source.may_give(RDF.type, name)

    def has_property(self, name: IRI) -> bool:
        return self._source.may_give(name, _ANY)

    def has_literals(self, name: IRI) -> bool:
        return self._source.may_give(name, _ANY, literal=True)

    def is_contained(self, special: Pattern, general: Pattern, variables: Sequence[Variable], run: Run) -> bool:
        def is_covered() -> bool:
            compiler, needed = self._compiler_for(run), frozenset(variables)
            covering = compiler.blocks(general, needed)
            return all(any(covers(other, block) for other in covering) for block in compiler.blocks(special, needed))

        return attempt(is_covered) is True

    def possible_values(self, pattern: Pattern, variable: Variable, run: Run) -> Set[Constant] | None:
        blocks = attempt(lambda: self._compiler_for(run).blocks(pattern, frozenset({variable})))
        if isinstance(blocks, Declined):
            return None
        values = [as_constant(term) for block in blocks for _, term in block.bindings[variable].cases]
        return set(filter(None, values)) if all(values) else None

    def version(self) -> Hashable:
        return 0

    def close(self) -> None:
        self._database.close()
