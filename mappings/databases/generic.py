"""Any other database that SQLAlchemy reaches. Nothing is assumed of it that SQLAlchemy or the values do not show.

Its keys are not used, since warehouses declare keys that they do not enforce, and any text may ignore case.
"""

import datetime
import warnings
from collections.abc import Callable, Generator
from dataclasses import replace
from decimal import Decimal
from typing import Any, TypeVar

import sqlalchemy
import sqlglot
from sqlalchemy import Engine, types

from mappings.databases.engines import Channel, EngineDatabase
from mappings.databases.pooled import BATCH_ROWS, Rows
from mappings.model.schema import Column, ColumnKind, ForeignKey, Table
from mappings.model.syntax import Syntax
from owl2rules.base.errors import BackendError

T = TypeVar("T")

# A subclass comes before its parent. How CHAR is padded differs between a database's own operators, and large
# objects often cannot be compared, so both are read as text.
_KINDS: tuple[tuple[Any, ColumnKind], ...] = (
    ((types.CHAR, types.NCHAR, types.CLOB, types.Enum), "other"), (types.String, "string"), (types.Boolean, "boolean"),
    (types.Integer, "integer"), (types.Double, "double"), (types.REAL, "float"), (types.Float, "double"),
    (types.Numeric, "decimal"), (types.DateTime, "timestamp"), (types.Date, "date"), (types.Time, "time"),
    ((types.LargeBinary, types.BINARY, types.VARBINARY), "binary"),
)  # fmt: skip
_VALUE_KINDS: tuple[tuple[Any, ColumnKind], ...] = (
    (str, "string"), (bool, "boolean"), (int, "integer"), (float, "double"), (Decimal, "decimal"),
    (datetime.datetime, "timestamp"), (datetime.date, "date"), (datetime.time, "time"),
    ((bytes, bytearray, memoryview), "binary"),
)  # fmt: skip
_SQLGLOT_NAMES = {"postgresql": "postgres", "mariadb": "mysql", "mssql": "tsql", "awsathena": "athena"}
_SAMPLE_ROWS = 100


class GenericDatabase(EngineDatabase):
    dialect = "generic"

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.sqlalchemy_dialect = engine.dialect
        self.default_schema = self._inspecting(lambda inspector: self._spelled(inspector.default_schema_name)) or None
        self.syntax = _syntax(engine.dialect)

    def _fetch(self, connection: Channel, select: str) -> Generator[Rows, None, None]:
        def batches() -> Generator[Rows, None, None]:
            with connection.transaction() as open_:
                yield []
                result = open_.exec_driver_sql(
                    select, execution_options={"stream_results": True, "no_parameters": True}
                )
                while len(rows := list(map(tuple, result.fetchmany(BATCH_ROWS)))) == BATCH_ROWS:
                    yield rows
                rows += map(tuple, result.fetchall())  # a driver may give fewer rows than it was asked for
            yield rows
            yield []

        return connection.in_background(batches())

    def _is_lost(self, connection: Channel) -> bool:
        """Some dialects take every error for that. An engine's `pool_pre_ping` finds connections that have died."""
        return False

    def ping(self) -> None:
        self._rows(self._text(sqlalchemy.select(sqlalchemy.literal_column("1"))))

    def _text(self, select: Any) -> str:
        return str(select.compile(dialect=self._engine.dialect, compile_kwargs={"literal_binds": True}))

    def _describe(self, select: str) -> tuple[Column, ...]:
        """Drivers have no common codes for types, so the values tell: the first of each column that is not NULL."""

        def described(connection: Channel) -> list[Any]:
            with connection.transaction() as open_:
                nothing = f"SELECT * FROM ({select}) source WHERE 1 = 0"
                return list(
                    open_.exec_driver_sql(nothing, execution_options={"no_parameters": True}).cursor.description
                )

        description, sample = self._using(described), self._first_rows(select, _SAMPLE_ROWS)
        columns = []
        for position, (name, *details) in enumerate(description):
            values = [row[position] for row in sample if row[position] is not None]
            if not values and len(sample) == _SAMPLE_ROWS:
                filled = f"SELECT * FROM ({select}) filled WHERE {self.syntax.quote(name)} IS NOT NULL"
                values = [row[position] for row in self._first_rows(filled, 1)]
            columns.append(_sampled_column(name, values, scale=details[4]))
        return tuple(columns)

    def _first_rows(self, select: str, count: int) -> list[tuple[Any, ...]]:
        outline = sqlalchemy.select(sqlalchemy.text("*")).select_from(sqlalchemy.text("(omq_source) source"))
        return self._rows(self._text(outline.limit(count)).replace("omq_source", select))

    def _inspecting(self, ask: Callable[[sqlalchemy.Inspector], T]) -> T:
        def asked(connection: Channel) -> list[T]:
            try:
                with connection.transaction() as open_, warnings.catch_warnings():
                    warnings.simplefilter("ignore", sqlalchemy.exc.SAWarning)  # a type that it lacks is read as text
                    return [ask(sqlalchemy.inspect(open_))]
            except sqlalchemy.exc.SQLAlchemyError as error:
                raise BackendError(f"cannot read the database's catalogue: {error}") from None

        return self._using(asked)[0]

    def _spelled(self, name: str | None) -> str:
        """SQLAlchemy shows in lower case the names that Oracle, Firebird and Snowflake hold in upper case."""
        dialect: Any = self._engine.dialect
        return str(dialect.denormalize_name(name) if name and dialect.requires_name_normalize else name or "")

    def _shown(self, name: str | None) -> Any:
        dialect: Any = self._engine.dialect
        return dialect.normalize_name(name) if name and dialect.requires_name_normalize else name

    def _reflect(self, schema: str | None) -> dict[str, Table]:
        """Names only: a warehouse may hold thousands of tables."""

        def names(inspector: sqlalchemy.Inspector) -> list[str]:
            if schema and schema not in map(self._spelled, inspector.get_schema_names()):
                return []
            views = _if_known(inspector.get_view_names, self._shown(schema))
            return [*inspector.get_table_names(self._shown(schema)), *(views or ())]

        return {name: Table(name, (), schema) for name in map(self._spelled, self._inspecting(names))}

    def _verified(self, table: Table) -> Table:
        def spelled(names: list[str]) -> tuple[str, ...]:
            return tuple(map(self._spelled, names))

        def reflected(inspector: sqlalchemy.Inspector) -> Table:
            where = self._shown(table.name), self._shown(table.schema)
            return replace(
                table,
                columns=tuple(_column(self._spelled(c["name"]), c["type"]) for c in inspector.get_columns(*where)),
                primary_key=spelled(
                    (_if_known(inspector.get_pk_constraint, *where) or {}).get("constrained_columns") or []
                ),
                declared_foreign_keys=tuple(
                    ForeignKey(
                        spelled(key["constrained_columns"]),
                        self._spelled(key["referred_table"]),
                        spelled(key["referred_columns"]),
                        self._spelled(key["referred_schema"]) or None,
                    )
                    for key in _if_known(inspector.get_foreign_keys, *where) or ()
                ),
            )

        found = self._schema(table.schema)[table.name] = self._inspecting(reflected)
        return found


def _if_known(ask: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return ask(*arguments)
    except NotImplementedError:
        return None


def _syntax(dialect: Any) -> Syntax:
    def cast(type_: Any, value: str = "{}") -> str:
        return str(sqlalchemy.cast(sqlalchemy.literal_column(value), type_).compile(dialect=dialect))

    name, marks = _SQLGLOT_NAMES.get(dialect.name, dialect.name), dialect.identifier_preparer
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sqlalchemy.exc.SAWarning)
        text = cast(types.String(4000))
        digits = (18, 6)  # the most that every database has
        syntax = Syntax(
            name if sqlglot.Dialect.get(name) else "", marks.initial_quote, marks.final_quote,
            to_text=text, to_exact_text=text, to_decimal=cast(types.Numeric(*digits)), to_date=cast(types.Date()),
            to_integer=cast(types.Integer()), to_timestamp=cast(types.DateTime()).replace(" WITHOUT TIME ZONE", ""),
        )  # fmt: skip
    if dialect.requires_name_normalize:
        return replace(syntax, fold=lambda name, quoted: name if quoted else name.upper(), caseless=str)
    return syntax


def _kind(instance: object, kinds: tuple[tuple[Any, ColumnKind], ...]) -> ColumnKind:
    return next((kind for classes, kind in kinds if isinstance(instance, classes)), "other")


def _column(name: str, type_: Any) -> Column:
    kind = _kind(type_, _KINDS)
    if getattr(type_, "timezone", False):
        kind = "timestamptz" if kind == "timestamp" else "other"
    return Column(name, kind, exact_text=kind not in ("string", "other"), is_whole=getattr(type_, "scale", None) == 0)


def _sampled_column(name: str, values: list[Any], scale: int | None) -> Column:
    kinds = {_kind(value, _VALUE_KINDS) for value in values}
    kind: ColumnKind = kinds.pop() if len(kinds) == 1 else "other"
    if (kinds and kinds <= {"integer", "decimal", "double"}) or (kind == "integer" and scale):
        kind = "decimal"  # Oracle's driver gives each NUMBER the type that its own value fits
    if getattr(next(iter(values), None), "tzinfo", None):
        kind = "timestamptz" if kind == "timestamp" else "other"
    return Column(name, kind, exact_text=kind not in ("string", "other"))
