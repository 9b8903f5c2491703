"""PostgreSQL through psycopg 3."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import psycopg
from psycopg.types.string import TextLoader

from mappings.databases.catalogue import Catalogue
from mappings.databases.pooled import BATCH_ROWS, Connection, PooledDatabase, Rows
from mappings.model.identifiers import quote_text
from mappings.model.schema import Column, ColumnKind, ForeignKey, Table
from mappings.model.syntax import Syntax, ascii_lower
from owl2rules.base.errors import BackendError

_SETTINGS = """
SET default_transaction_read_only = on; SET client_encoding = 'UTF8'; SET TimeZone = 'UTC'; SET DateStyle = 'ISO';
SET extra_float_digits = 3; SET standard_conforming_strings = on; SET bytea_output = 'hex'; SET jit = off
"""
_KINDS: dict[int, ColumnKind] = {
    16: "boolean", 17: "binary", 20: "integer", 21: "integer", 23: "integer", 25: "string", 700: "float",
    701: "double", 1042: "char", 1043: "string", 1082: "date", 1083: "time", 1114: "timestamp", 1184: "timestamptz",
    1700: "decimal",
}  # fmt: skip
_UUID = 2950
_LONGEST = 63
"""A name is cut to this many bytes."""

# A parent's keys say nothing of the rows that it inherits, and row security can hide the row that a key refers to.
_RELATIONS = """
WITH RECURSIVE relations AS (
  SELECT c.oid, relname, relkind, relkind = 'r' AND relhassubclass AS inherited, relispartition AS part,
         CASE WHEN NOT pg_table_is_visible(c.oid) THEN nspname END AS schema
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND {}
)"""
_VISIBLE = "pg_table_is_visible(c.oid) AND nspname NOT IN ('pg_catalog', 'information_schema')"
_COLUMNS = """, domains AS (
  SELECT oid, typbasetype AS base, typtypmod AS typmod FROM pg_type WHERE typtype = 'd'
  UNION ALL
  SELECT d.oid, typbasetype, greatest(typmod, typtypmod) FROM domains d JOIN pg_type t ON t.oid = base AND typtype = 'd'
)
SELECT relname, schema, relkind IN ('r', 'm') AND NOT inherited, attname, coalesce(base, atttypid),
       greatest(atttypmod, typmod), NOT attnotnull OR inherited OR relkind = 'f', coalesce(collisdeterministic, true)
FROM relations r JOIN pg_attribute ON attrelid = r.oid AND attnum > 0 AND NOT attisdropped
LEFT JOIN domains d ON d.oid = atttypid AND base NOT IN (SELECT oid FROM domains)
LEFT JOIN pg_collation l ON l.oid = attcollation
ORDER BY relname, attnum"""
_NAMES = """ARRAY(SELECT attname::text FROM unnest({}) WITH ORDINALITY AS k(number, place)
  JOIN pg_attribute ON attrelid = {} AND attnum = number ORDER BY place)"""
_KEYS = f"""
SELECT relname, indisprimary, {_NAMES.format("(indkey::int2[])[0:indnkeyatts - 1]", "indrelid")}
FROM relations r JOIN pg_index ON indrelid = r.oid
WHERE indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL AND NOT inherited ORDER BY indexrelid"""
_FOREIGN_KEYS = f"""
SELECT r.relname, {_NAMES.format("conkey", "conrelid")}, target.relname, {_NAMES.format("confkey", "confrelid")},
       CASE WHEN NOT pg_table_is_visible(target.oid) THEN nspname END,
       convalidated AND NOT inherited AND NOT target.relrowsecurity
         AND NOT EXISTS (SELECT FROM pg_trigger WHERE tgconstraint = k.oid AND tgenabled = 'D')
FROM relations r JOIN pg_constraint k ON conrelid = r.oid AND contype = 'f' AND conparentid = 0
JOIN pg_class target ON target.oid = confrelid JOIN pg_namespace n ON n.oid = target.relnamespace ORDER BY k.oid"""


class PostgresDatabase(PooledDatabase):
    dialect = "postgres"
    syntax = Syntax(
        "postgres",
        fold=lambda name, quoted: (name if quoted else ascii_lower(name)).encode()[:_LONGEST].decode(errors="ignore"),
        caseless=str, caseless_tables=False, folding_hint=" PostgreSQL reads a name without quotes in lower case",
        to_exact_text='CAST({} AS TEXT) COLLATE "C"', to_decimal="CAST(CAST({} AS TEXT) AS NUMERIC)",
    )  # fmt: skip
    driver_error = psycopg.Error

    def __init__(self, connect: Callable[[], Connection]) -> None:
        super().__init__()
        self._connect = connect
        self._give_back(self._take()[0])

    def _open(self) -> Connection:
        connection = self._connect()
        connection.autocommit = True
        connection.execute(_SETTINGS)
        # Python's own types cannot hold every date: 'infinity', years BC, 24:00.
        for name in ("date", "time", "timestamp", "timestamptz"):
            connection.adapters.register_loader(name, TextLoader)
        return connection

    def _fetch(self, connection: Connection, select: str) -> Generator[Rows, None, None]:
        size = BATCH_ROWS if psycopg.capabilities.has_stream_chunked() else 1
        cursor = psycopg.Cursor(connection, row_factory=psycopg.rows.tuple_row)
        rows: Any = cursor.stream(select.encode(), size=size)
        with closing(rows):
            while True:
                yield list(islice(rows, BATCH_ROWS))

    def _interrupt(self, connection: Connection) -> None:
        connection.cancel_safe(timeout=5)

    def _is_lost(self, connection: Connection) -> bool:
        return bool(connection.closed)

    def _failure(self, error: Exception) -> BaseException:
        diagnosis = error.diag if isinstance(error, psycopg.Error) else None
        if diagnosis is None or not diagnosis.message_primary:
            return super()._failure(error)
        return BackendError(
            f"the database reports: {diagnosis.message_primary}. {diagnosis.message_hint or ''}".rstrip(". ")
        )

    def _describe(self, select: str) -> tuple[Column, ...]:
        def columns(connection: Connection) -> list[Column]:
            result = connection.execute(f"SELECT * FROM ({select}) AS source LIMIT 0".encode(), prepare=False).pgresult
            return [
                _column(result.fname(i).decode(), result.ftype(i), result.fmod(i), True, self._all_text_is_exact)
                for i in range(result.nfields)
            ]

        return self._using(columns)

    @cached_property
    def _all_text_is_exact(self) -> bool:
        return not self._rows("SELECT FROM pg_collation WHERE NOT collisdeterministic LIMIT 1")

    def table_names(self, schema: str | None = None) -> Sequence[str]:
        """A partition's rows are its parent's, so it is not listed."""
        partitions = {name for (name,) in self._rows(f"{_relations(schema)} SELECT relname FROM relations WHERE part")}
        return [name for name in super().table_names(schema) if name not in partitions]

    def _reflect(self, schema: str | None) -> dict[str, Table]:
        relations = _relations(schema)
        catalogue, schemas, stored = Catalogue(), {}, set()
        for table, home, has_row_id, *column in self._rows(relations + _COLUMNS):
            schemas[table] = home
            catalogue.add_column(table, _column(*column))
            if has_row_id:
                stored.add(table)
        for table in stored:
            catalogue.add_row_id(table, Column("ctid", "other", nullable=False))
        for table, primary, columns in self._rows(relations + _KEYS):
            catalogue.add_key(table, tuple(columns), primary=primary)
        for table, columns, target, referred, target_schema, holds in self._rows(relations + _FOREIGN_KEYS):
            key = ForeignKey(tuple(columns), target, tuple(referred), target_schema)
            catalogue.add_foreign_key(table, key, holds=holds)
        return {name: replace(table, schema=schemas[name]) for name, table in catalogue.tables(schema).items()}


def _relations(schema: str | None) -> str:
    return _RELATIONS.format(_VISIBLE if schema is None else f"nspname = {quote_text(schema)}")


def _column(name: str, type_id: int, modifier: int, nullable: bool, exact_text: bool) -> Column:
    kind = _KINDS.get(type_id, "other")
    if kind != "char":
        return Column(name, kind, nullable, exact_text or kind not in ("string", "other"), is_uuid=type_id == _UUID)
    if modifier < 0:  # with no width, trailing blanks are kept but not compared
        return Column(name, "other", nullable, exact_text)
    return Column(name, kind, nullable, exact_text, length=modifier - 4)
