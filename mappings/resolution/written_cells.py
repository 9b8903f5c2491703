"""Templates over CSV get each cell as it was written, while SQL and literals still see its value.

A result column is traced through the source query to a column of a file. If that has cells such as 1.10, the query is
made to carry the text along, and the template reads that:

    :s{code}    SELECT code FROM sections
    :s{text}    SELECT code, "code as written" AS text FROM omq_written.sections

Where a column writes one value in two ways, as 1.1 and 1.10, they are plainly names. So the query also gets the text
wherever it uses the column as text, or compares it with a string or another column.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

from sqlglot import exp
from sqlglot.errors import SqlglotError
from sqlglot.optimizer.qualify import qualify
from sqlglot.optimizer.scope import Scope, traverse_scope

from mappings.model.assertions import Assertion, ColumnRef, Target, TermMap, column_refs
from mappings.model.database import Database
from mappings.model.schema import AS_WRITTEN, WRITTEN, Spelling, WrittenCells
from mappings.source_queries.parsing import parse_source, source_columns, table_of
from owl2rules.rdf.vocabulary import XSD


def with_written_cells(database: Database, assertions: tuple[Assertion, ...]) -> tuple[Assertion, ...]:
    if (cells := database.written_cells) is None:
        return assertions
    tables = [table for table, columns in cells.spellings.items() if set(columns.values()) != {"plain"}]

    @cache
    def rewritten(source: str, wanted: tuple[str, ...]) -> tuple[str, dict[str, str]]:
        return _Tracer(database, cells).rewritten(source, wanted)

    def changed(assertion: Assertion) -> Assertion:
        if not any(table.replace('"', '""') in assertion.source.lower() for table in tables):
            return assertion
        targets = {name: getattr(assertion, name) for name in ("subject", "predicate", "object", "graph")}
        textual = {name: target for name, target in targets.items() if _takes_text(target)}
        source, names = rewritten(assertion.source, tuple(sorted({c.name for c in column_refs(*textual.values())})))
        renamed: dict[str, Any] = {key: _renamed(target, names) for key, target in textual.items()}
        return replace(assertion, source=source, **renamed)

    return tuple(map(changed, assertions))


def _takes_text(target: Target | None) -> bool:
    """A number or a date needs its natural form, which has no decimal comma and no blank before the time."""
    return isinstance(target, TermMap) and (target.datatype in (None, XSD.string) or target.datatype not in XSD)


def _renamed(target: TermMap, names: dict[str, str]) -> TermMap:
    parts = (part if isinstance(part, str) else ColumnRef(names.get(part.name, part.name)) for part in target.parts)
    return replace(target, parts=tuple(parts))


class _Tracer:
    def __init__(self, database: Database, cells: WrittenCells) -> None:
        self._database, self._cells = database, cells
        self._added = 0
        self._scope_of: dict[int, Scope] = {}

    def rewritten(self, source: str, wanted: tuple[str, ...]) -> tuple[str, dict[str, str]]:
        """The source, and for those of the wanted columns that need it, the result column that has their text."""
        names = [column.name for column in source_columns(self._database, source)]
        scopes = self._scopes(source)
        if not scopes or len(_outputs(scopes[-1])) != len(names):
            self._cells.warn(
                f"templates get 1.1 for a cell such as 1.10 from this source, which omq cannot read: {source}"
            )
            return source, {}
        root, found = scopes[-1], {}
        self._scope_of = {id(scope.expression): scope for scope in scopes}
        for scope in scopes:
            self._compare_as_text(scope)
        for name in wanted:
            origins = list(self._output_origins(root, names.index(name)))
            if set(origins) - {"plain", None} and None in origins:
                self._cells.warn(f"templates get 1.1 for a cell such as 1.10 in the column {name} of: {source}")
            elif set(origins) - {"plain", None}:
                found[name] = self._carried(root, names.index(name))
        if not self._added:
            return source, {}
        for item, name in zip(_outputs(root), names, strict=False):  # qualifying put them in lower case
            item.set("alias", exp.to_identifier(name, quoted=True))
        return root.expression.sql("duckdb"), found

    def _scopes(self, source: str) -> list[Scope]:
        """With every star expanded, and every column named with its table."""
        if (tree := parse_source(source, "duckdb")) is None:
            return []
        tables = filter(None, (table_of(self._database, node) for node in tree.find_all(exp.Table)))
        schema: dict[str, object] = {t.name.lower(): {c.name.lower(): "TEXT" for c in t.columns} for t in tables}
        try:
            return traverse_scope(qualify(tree.copy(), "duckdb", schema=schema, validate_qualify_columns=False))
        except SqlglotError:
            return []

    def _compare_as_text(self, scope: Scope) -> None:
        def origins(node: exp.Expr) -> set[Spelling | None]:
            if isinstance(node, exp.Column):
                return set(self._origins(scope, node))
            return {"plain" if isinstance(node, exp.Literal) and node.is_string else None}

        for node in list(scope.find_all(exp.EQ, exp.NEQ, exp.In, exp.Cast, exp.DPipe, exp.Concat)):
            operands = [operand for operand in node.iter_expressions() if not isinstance(operand, exp.DataType)]
            found = list(map(origins, operands))
            if isinstance(node, exp.EQ | exp.NEQ | exp.In):
                applies = "ambiguous" in (every := set().union(*found)) and None not in every
                chosen = operands if applies else []
            elif not isinstance(node, exp.Cast) or node.to.is_type(*exp.DataType.TEXT_TYPES):
                chosen = [
                    o for o, kinds in zip(operands, found, strict=True) if "ambiguous" in kinds and None not in kinds
                ]
            else:
                continue
            for operand in chosen:
                if isinstance(operand, exp.Column):
                    operand.replace(self._text(scope, operand))

    def _origins(self, scope: Scope, column: exp.Column) -> Iterator[Spelling | None]:
        """The spellings of the files' columns that it comes from unchanged. None stands for anything else."""
        source = _source_of(scope, column)
        if isinstance(source, exp.Table):
            yield self._cells.spellings.get(source.name, {}).get(column.name)
        elif source and isinstance(source.expression, exp.Query) and column.name in source.expression.named_selects:
            yield from self._output_origins(source, source.expression.named_selects.index(column.name))
        else:
            yield None

    def _output_origins(self, scope: Scope, position: int) -> Iterator[Spelling | None]:
        query = scope.expression
        if isinstance(query, exp.SetOperation):
            for branch in self._branches(query):
                yield from self._output_origins(branch, position)
        elif isinstance(query, exp.Select) and isinstance(item := query.selects[position].unalias(), exp.Column):
            yield from self._origins(scope, item)
        else:
            yield None

    def _branches(self, query: exp.SetOperation) -> list[Scope]:
        return [self._scope_of[id(side.unnest())] for side in (query.left, query.right)]

    def _text(self, scope: Scope, column: exp.Column) -> exp.Column:
        """The column that holds its text, which the tables and subqueries below are made to give."""
        source = _source_of(scope, column)
        self._added += 1
        if isinstance(source, exp.Table):
            source.set("db", exp.to_identifier(WRITTEN))
            return exp.column(column.name + AS_WRITTEN, column.table, quoted=True)
        assert source is not None
        name = self._carried(source, [item.alias_or_name for item in _outputs(source)].index(column.name))
        return exp.column(name, column.table, quoted=True)

    def _carried(self, scope: Scope, position: int) -> str:
        query = scope.expression
        if isinstance(query, exp.SetOperation):
            first, *_ = [self._carried(branch, position) for branch in self._branches(query)]
            return first
        assert isinstance(query, exp.Select)
        text = self._text(scope, query.selects[position].unalias())  # type: ignore[arg-type]
        query.append("expressions", text.as_(name := f"omq_text_{self._added}"))
        if (group := query.args.get("group")) and group.expressions:
            group.append("expressions", text.copy())
        return name


def _outputs(scope: Scope) -> list[exp.Expr]:
    return scope.expression.selects if isinstance(scope.expression, exp.Query) else []


def _source_of(scope: Scope | None, column: exp.Column) -> exp.Table | Scope | None:
    while scope and column.table not in scope.sources:  # a subquery may read the row of the query around it
        scope = scope.parent
    return scope.sources[column.table] if scope else None
