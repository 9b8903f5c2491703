"""PostgreSQL through psycopg 3, or through a user's engine on psycopg2.

Behind a pooler such as PgBouncer, the next transaction on a server connection may be another application's. So each
statement has a read-only transaction of its own, every setting ends with it, and nothing is prepared.
"""

import codecs
import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

from sqlalchemy import Engine

from mappings.databases.catalogue import Catalogue
from mappings.databases.engines import Channel, EngineDatabase
from mappings.databases.pooled import BATCH_ROWS, Rows
from mappings.model.identifiers import quote_text
from mappings.model.schema import Column, ColumnKind, ForeignKey, Table
from mappings.model.syntax import Flattening, Syntax, ascii_lower
from owl2rules.base.errors import BackendError

_SETTINGS = """
SET TRANSACTION READ ONLY; SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO'; SET LOCAL extra_float_digits = 3;
SET LOCAL standard_conforming_strings = on; SET LOCAL bytea_output = 'hex'; SET LOCAL jit = off;
"""
_SPATIAL = re.compile(r"\bst_\w+\(", re.IGNORECASE)
_SPATIAL_SETTINGS = "SET LOCAL parallel_setup_cost = 1000000;"
"""PostGIS overstates its functions' cost, so small queries get parallel workers, each of which must first load it."""
_TEMPORAL = (1082, 1083, 1114, 1184)
"""They are read as text, since Python's own types cannot hold every value: 'infinity', years BC, 24:00."""
_KINDS: dict[int, ColumnKind] = {
    16: "boolean", 17: "binary", 20: "integer", 21: "integer", 23: "integer", 25: "string", 700: "float",
    701: "double", 1042: "char", 1043: "string", 1082: "date", 1083: "time", 1114: "timestamp", 1184: "timestamptz",
    1700: "decimal",
}  # fmt: skip
_NARROW = 21, 23
_UUID = 2950
_LONGEST = 63
"""A name is cut to this many bytes."""
_ELEMENTS = "CROSS JOIN LATERAL {} WITH ORDINALITY AS element(item, place)"
_JSON_ELEMENTS = "json_array_elements(CASE json_typeof({0}) WHEN 'array' THEN {0} END)"
_FLATTENINGS = (
    Flattening("json", _ELEMENTS.format(_JSON_ELEMENTS)),
    Flattening("jsonb", _ELEMENTS.format(_JSON_ELEMENTS.replace("json", "jsonb"))),
    Flattening(r"[^[]*\[\]", _ELEMENTS.format("unnest({0})")),
    # unnest would flatten every dimension at once.
    Flattening(
        r".*\[\]",
        _ELEMENTS.format("jsonb_array_elements(to_jsonb({0}))"),
        "CAST(ARRAY(SELECT jsonb_array_elements_text(element.item)) AS {type})",
    ),
)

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
       greatest(atttypmod, typmod), NOT attnotnull OR inherited OR relkind = 'f' OR EXISTS (
         SELECT FROM pg_constraint WHERE conrelid = r.oid AND contype = 'n' AND NOT convalidated AND attnum = conkey[1]
       ), coalesce(collisdeterministic, true)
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


class PostgresDatabase(EngineDatabase):
    dialect = "postgres"
    syntax = Syntax(
        "postgres",
        fold=lambda name, quoted: (name if quoted else ascii_lower(name)).encode()[:_LONGEST].decode(errors="ignore"),
        caseless=str, caseless_tables=False, folding_hint=" PostgreSQL reads a name without quotes in lower case",
        to_exact_text='CAST({} AS TEXT) COLLATE "C"', to_decimal="CAST(CAST({} AS TEXT) AS NUMERIC)",
        flattenings=_FLATTENINGS,
    )  # fmt: skip
    _own_settings = "SET LOCAL client_encoding = 'UTF8'"

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self.encoding = _codec(self._rows("SELECT current_setting('server_encoding')")[0][0])

    @contextmanager
    def _cursor(self, channel: Channel, select: str = "") -> Iterator[Any]:
        settings = _SETTINGS + _SPATIAL_SETTINGS * bool(_SPATIAL.search(select)) + self._own_settings
        with channel.transaction() as connection:
            own_transaction = channel.driver_connection.autocommit
            connection.exec_driver_sql("BEGIN;" * own_transaction + settings)
            with self._new_cursor(channel.driver_connection) as cursor:
                yield cursor
                if own_transaction:
                    cursor.execute("ROLLBACK")

    def _new_cursor(self, connection: Any) -> Any:
        import psycopg
        from psycopg.types.string import TextLoader

        cursor = psycopg.ClientCursor(connection, row_factory=psycopg.rows.tuple_row)  # which never prepares
        for type_id in _TEMPORAL:
            cursor.adapters.register_loader(type_id, TextLoader)
        return cursor

    def _fetch(self, connection: Channel, select: str) -> Generator[Rows, None, None]:
        import psycopg

        size = BATCH_ROWS if psycopg.capabilities.has_stream_chunked() else 1
        with self._cursor(connection, select) as cursor, closing(cursor.stream(select.encode(), size=size)) as rows:
            while len(batch := list(islice(rows, BATCH_ROWS))) == BATCH_ROWS:
                yield batch
        yield batch

    def _interrupt(self, connection: Channel) -> None:
        if connection.driver_connection is not None:
            connection.driver_connection.cancel_safe(timeout=5)

    def _failure(self, error: Exception) -> BaseException:
        diagnosis = getattr(error, "diag", None)
        if diagnosis is None or not diagnosis.message_primary:
            return super()._failure(error)
        return BackendError(
            f"the database reports: {diagnosis.message_primary}. {diagnosis.message_hint or ''}".rstrip(". ")
        )

    def _describe(self, select: str) -> tuple[Column, ...]:
        def fields(connection: Channel) -> list[tuple[str, int, int]]:
            with self._cursor(connection) as cursor:
                cursor.execute(f"SELECT * FROM ({select}) AS source LIMIT 0")
                return self._fields(cursor)

        return tuple(_column(*field, True, self._all_text_is_exact) for field in self._using(fields))

    def _fields(self, cursor: Any) -> list[tuple[str, int, int]]:
        """The name, type and type modifier of each result column."""
        result = cursor.pgresult
        return [(result.fname(i).decode(), result.ftype(i), result.fmod(i)) for i in range(result.nfields)]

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


class Psycopg2Database(PostgresDatabase):
    """It holds a whole result in memory unless that comes through a cursor on the server."""

    _own_settings = "SET LOCAL cursor_tuple_fraction = 1"

    def _new_cursor(self, connection: Any) -> Any:
        from psycopg2 import extensions

        cursor = connection.cursor(cursor_factory=extensions.cursor)
        extensions.register_type(extensions.new_type(_TEMPORAL, "TEMPORAL", lambda text, _: text), cursor)
        return cursor

    def _fetch(self, connection: Channel, select: str) -> Generator[Rows, None, None]:
        def batches() -> Generator[Rows, None, None]:
            with self._cursor(connection) as cursor:
                yield []
                cursor.execute(f"DECLARE omq NO SCROLL CURSOR FOR {select}; FETCH {BATCH_ROWS} FROM omq")
                while len(batch := cursor.fetchall()) == BATCH_ROWS:
                    yield batch
                    cursor.execute(f"FETCH {BATCH_ROWS} FROM omq")
            yield batch

        return connection.in_background(batches())

    def _interrupt(self, connection: Channel) -> None:
        connection.cancel()

    def _fields(self, cursor: Any) -> list[tuple[str, int, int]]:
        def modifier(field: Any) -> int:
            packed: int = field.internal_size if field.scale is None else field.precision << 16 | field.scale
            return packed + 4 if packed >= 0 else -1

        return [(field.name, field.type_code, modifier(field)) for field in cursor.description]


def _codec(encoding: str) -> str | None:
    """SQL_ASCII means bytes of any encoding, and Python lacks a few others."""
    try:
        return codecs.lookup(encoding.replace("WIN", "cp")).name
    except LookupError:
        return None


def _relations(schema: str | None) -> str:
    return _RELATIONS.format(_VISIBLE if schema is None else f"nspname = {quote_text(schema)}")


def _column(name: str, type_id: int, modifier: int, nullable: bool, exact_text: bool) -> Column:
    kind = _KINDS.get(type_id, "other")
    if kind == "decimal":
        return Column(name, kind, nullable, is_whole=modifier >= 0 and (modifier - 4) & 0xFFFF == 0)
    if kind == "integer":
        return Column(name, kind, nullable, is_narrow=type_id in _NARROW)
    if kind != "char":
        return Column(name, kind, nullable, exact_text or kind not in ("string", "other"), is_uuid=type_id == _UUID)
    if modifier < 0:  # with no width, trailing blanks are kept but not compared
        return Column(name, "other", nullable, exact_text)
    return Column(name, kind, nullable, exact_text, length=modifier - 4)
