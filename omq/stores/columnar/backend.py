"""A columnar store as a back end, on DuckDB or on Spark."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack
from typing import NamedTuple

from mappings.model.database import Database
from mappings.model.scratch import filled
from mappings.sql.compiler.refusals import attempt, note_in
from mappings.sql.compiler.statements import text_statement
from mappings.sql.decoding import Batch, row_decoder
from mappings.sql.relational.scalars import Declined
from omq.stores.columnar.compiler import StoreCompiler, constants_of
from omq.stores.columnar.database import StoreDatabase
from omq.stores.columnar.look_ups import LookUps
from omq.stores.columnar.results import ArrowSolutions
from omq.stores.columnar.source import StoreSource
from omq.stores.columnar.statements import TEXT, Script, script_for
from owl2rules.base.cache import Cache
from owl2rules.base.components import connected
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.iris import NOT_IN_IRI
from owl2rules.rdf.terms import IRI, Constant, constant
from sparql.algebra import BGP, Extend, Join, Pattern, Project, Row, Slice, Values
from sparql.backend import Backend, Run, Solutions
from sparql.traversal import in_scope


class _Prepared(NamedTuple):
    script: Script
    decode: Callable[[Batch], list[Row]]
    is_all_text: bool


def _can_run_again(prepared: _Prepared | Declined) -> bool:
    return isinstance(prepared, Declined) or not prepared.script.rounds


class ColumnarBackend(Backend):
    computes_relations = True

    def __init__(self, database: Database, resources: ExitStack, prefix: str = "") -> None:
        """Takes over the `resources`, the database among them. `prefix` stands before the name of each table."""
        self._database = database
        self._source = StoreSource(database, prefix)
        self._compiler = StoreCompiler(self._source)
        self._statements: Cache[Hashable, _Prepared | Declined] = Cache(512)
        self._look_ups = LookUps(self._source, database) if isinstance(database, StoreDatabase) else None
        self._resources = resources.pop_all()

    def solve(self, pattern: Pattern, run: Run) -> Solutions | None:
        if _is_bare_product(pattern):
            run.finished_in_process.append("a product of unconnected patterns, which the database would hold whole")
            return None
        key = (pattern, run.dataset, *run.functions)
        prepared = self._statements.get(key, lambda: attempt(lambda: self._prepared(pattern, run)), _can_run_again)
        if isinstance(prepared, Declined):
            note_in(run, prepared)
            return None
        script, variables = prepared.script, tuple(prepared.script.layouts)
        if script.select is None:
            return Solutions(variables, iter(()))
        run.sent.extend((*map(str, script.rounds), sql := script.preamble + script.select))
        rows = self._rows(prepared, sql, run.deadline)
        if prepared.is_all_text and isinstance(self._database, StoreDatabase):
            return ArrowSolutions(script, rows, self._database, run.deadline)
        return Solutions(variables, rows)

    def solve_template(self, pattern: Pattern, run: Run) -> Solutions | None:
        return self._look_ups.solve(pattern, run, self.memory_limit) if self._look_ups else None

    def _rows(self, prepared: _Prepared, sql: str, deadline: Deadline) -> Iterator[Row]:
        with filled(prepared.script.rounds, self._database, deadline):
            for batch in self._database.batches(sql, deadline):
                yield from prepared.decode(batch)

    def _prepared(self, pattern: Pattern, run: Run) -> _Prepared:
        script = script_for(self._compiler.plan(pattern, run), self._source)
        layouts = script.layouts.values()
        is_all_text = {layout.shapes for layout in layouts} == {(TEXT,)}
        needs_escapes = any(NOT_IN_IRI.search(c.value) for c in constants_of(pattern, None) if isinstance(c, IRI))
        return _Prepared(script, row_decoder(layouts), is_all_text and not needs_escapes)

    def sql(self, pattern: Pattern, run: Run) -> str:
        """One statement that gives the solutions as columns of N-Triples text."""
        dialect, terms = self._source.dialect, self._source.table
        sql = attempt(lambda: text_statement(self._compiler.plan(pattern, run, as_text=True), dialect, terms))
        if isinstance(sql, Declined):
            hint = "`omq query --stats` shows the statements that it is answered with"
            raise UnsupportedError(f"the query is not one SQL statement on this store ({sql}); {hint}")
        return sql

    def graph_names(self) -> Iterator[Constant]:
        prefix = self._source.prefix
        select = f"SELECT term FROM {prefix}terms WHERE id IN (SELECT g FROM {prefix}quads)"
        return (constant(term) for (term,) in (self._source.rows(select) if self._source.has_quads else ()))

    def has_class(self, name: IRI) -> bool:
        return name in self._source.classes

    def has_property(self, name: IRI) -> bool:
        return name in self._source.properties

    def has_literals(self, name: IRI) -> bool:
        return self._source.has_literals(name)

    def version(self) -> Hashable:
        return 0

    def data_version(self) -> Hashable:
        return 0

    def close(self) -> None:
        self._resources.close()


def _is_bare_product(pattern: Pattern) -> bool:
    """A product is far larger than its parts, and DuckDB may build most of it before the first row, LIMIT or not."""
    while isinstance(pattern, Project | Slice | Extend):
        pattern = pattern.pattern
    if isinstance(pattern, BGP):
        parts: tuple[Pattern, ...] = tuple(BGP((triple,)) for triple in pattern.triples)
    else:
        parts = pattern.parts if isinstance(pattern, Join) else ()
    scopes = [in_scope(part) for part in parts]
    return sum(any(scopes[n] and not isinstance(parts[n], Values) for n in group) for group in connected(scopes)) > 1
