"""MariaDB and MySQL through PyMySQL."""

from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from typing import Any

import pymysql
from pymysql.constants import FIELD_TYPE
from pymysql.converters import escape_string
from sqlalchemy import Engine

from mappings.databases.catalogue import Catalogue, grouped
from mappings.databases.engines import Channel, EngineDatabase, opener
from mappings.databases.pooled import BATCH_ROWS, Connection, Rows
from mappings.model.schema import Column, ColumnKind, ForeignKey, Table
from mappings.model.syntax import Flattening, Syntax
from owl2rules.base.errors import BackendError

# By default the server silently cuts concatenations, sort keys, quotients and recursion short. It also tries
# every order of a large join, and MariaDB uses no hash joins.
_SETTINGS = """
SET time_zone = '+00:00', group_concat_max_len = 1073741824, max_sort_length = 65536, sort_buffer_size = 33554432,
    div_precision_increment = 30, sql_select_limit = 18446744073709551615, sql_auto_is_null = 0,
    net_write_timeout = 86400, optimizer_search_depth = 0, {own}, sql_mode = '{mode}'
"""
_MARIADB_SETTINGS = "max_recursive_iterations = 4294967295, join_cache_level = 4"
_MYSQL_SETTINGS = "cte_max_recursion_depth = 4294967295"
_PADDING = "PAD_CHAR_TO_FULL_LENGTH"
_TRUNCATION_WARNINGS = {1260, 1301, 1931}
_NAMES: dict[ColumnKind, str] = {
    "integer": "tinyint smallint mediumint int bigint year",
    "string": "char varchar tinytext text mediumtext longtext",
    "binary": "bit binary varbinary tinyblob blob mediumblob longblob",
    "timestamp": "datetime timestamp",
    "decimal": "decimal", "float": "float", "double": "double", "date": "date", "time": "time",
}  # fmt: skip
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_RESULT_TYPES = {
    "tinyint": "TINY", "int": "SHORT LONG LONGLONG INT24", "year": "YEAR", "decimal": "DECIMAL NEWDECIMAL",
    "float": "FLOAT", "double": "DOUBLE", "date": "DATE NEWDATE", "time": "TIME", "datetime": "DATETIME TIMESTAMP",
    "bit": "BIT", "text": "VARCHAR VAR_STRING STRING TINY_BLOB MEDIUM_BLOB LONG_BLOB BLOB NULL",
}  # fmt: skip
_TYPE_NAMES = {getattr(FIELD_TYPE, code): name for name, codes in _RESULT_TYPES.items() for code in codes.split()}
_BINARY_CHARSET = 63
_ELEMENTS = "CROSS JOIN JSON_TABLE({0}, '$[*]' COLUMNS (place FOR ORDINALITY, item JSON PATH '$')) element"

_COLUMNS = """
SELECT table_name, column_name, data_type, column_type, is_nullable = 'YES', character_maximum_length
FROM information_schema.columns WHERE table_schema = {} ORDER BY ordinal_position"""
_KEYS = """
SELECT table_name, index_name, column_name FROM information_schema.statistics
WHERE table_schema = {} AND NOT non_unique ORDER BY seq_in_index, index_name"""
_FOREIGN_KEYS = """
SELECT table_name, constraint_name, referenced_table_schema, referenced_table_name, column_name, referenced_column_name
FROM information_schema.key_column_usage WHERE table_schema = {} AND referenced_table_name IS NOT NULL
ORDER BY ordinal_position, constraint_name"""


class MySQLDatabase(EngineDatabase):
    dialect = "mysql"
    syntax = Syntax(
        "mysql", "`", flattenings=(Flattening(".*", _ELEMENTS),), caseless=str.lower, has_catalogs=False,
        caseless_tables=False,  # they are file names
        to_text="CAST({} AS CHAR)", to_exact_text="CAST({} AS BINARY)", to_integer="CAST({} AS SIGNED)",
        to_decimal="CAST(CAST({} AS CHAR) AS DECIMAL(65, 30))", to_timestamp="CAST({} AS DATETIME)",
    )  # fmt: skip

    def __init__(self, engine: Engine) -> None:
        super().__init__(engine)
        self._connect = opener(engine)
        self.default_schema, version, modes, lower_case = self._using(_server_settings)
        self.is_mariadb = "mariadb" in version.lower()
        self._modes = modes.split(",")
        self._ignores_table_case = bool(lower_case)

    @contextmanager
    def _session(self, channel: Channel) -> Iterator[Any]:
        """MySQL has no settings that end with a transaction, but the connection is ours alone, and ends with them."""
        with channel.transaction() as open_:
            connection = channel.driver_connection
            if not open_.info.get("omq"):
                connection.set_character_set("utf8mb4")
                connection.autocommit(True)
                own = _MARIADB_SETTINGS if self.is_mariadb else _MYSQL_SETTINGS
                open_.exec_driver_sql(_SETTINGS.format(own=own, mode=_PADDING if _PADDING in self._modes else ""))
                connection.query("SET SESSION TRANSACTION READ ONLY")
                open_.info["omq"] = True
            yield connection

    def plain_sql(self, select: str) -> str:
        from mappings.source_queries.editing import from_ansi_mysql

        if "NO_BACKSLASH_ESCAPES" in self._modes:
            select = select.replace("\\", "\\\\")
        return from_ansi_mysql(select, "ANSI_QUOTES" in self._modes, "PIPES_AS_CONCAT" in self._modes)

    def _fetch(self, connection: Channel, select: str) -> Generator[Rows, None, None]:
        with self._session(connection) as session:
            cursor = session.cursor(pymysql.cursors.SSCursor)
            try:
                cursor.execute(select)
                while len(rows := cursor.fetchmany(BATCH_ROWS)) == BATCH_ROWS:
                    yield rows
            except BaseException as error:
                _drop_unread_rows(session)
                if not isinstance(error, pymysql.Error):
                    self._try(self._interrupt, connection)
                raise
            for _, code, message in session.show_warnings() if cursor.warning_count else ():
                if code in _TRUNCATION_WARNINGS:
                    raise BackendError(f"the database cut the result short: {message}")
        yield rows

    def _interrupt(self, connection: Channel) -> None:
        if connection.driver_connection is not None:
            with closing(self._connect()) as other:
                other.query(f"KILL QUERY {connection.driver_connection.thread_id():d}")

    def _failure(self, error: Exception) -> BaseException:
        return BackendError(f"the database reports: {error.args[-1] if error.args else error}")

    def _describe(self, select: str) -> tuple[Column, ...]:
        def columns(connection: Channel) -> list[Column]:
            with self._session(connection) as session:
                session.query(f"SELECT * FROM ({select}) AS source LIMIT 0")
                return [_result_column(field) for field in session._result.fields]

        return self._using(columns)

    def table(self, name: str, schema: str | None = None) -> Table | None:
        if self._ignores_table_case:
            name = next((other for other in self.table_names(schema) if other.lower() == name.lower()), name)
        return super().table(name, schema)

    def _reflect(self, schema: str | None) -> dict[str, Table]:
        where = "DATABASE()" if schema is None else f"'{escape_string(schema)}'"
        catalogue = Catalogue()
        for table, name, type_name, full_type, nullable, length in self._rows(_COLUMNS.format(where)):
            if type_name == "char" and _PADDING in self._modes:
                catalogue.add_column(table, Column(name, "char", bool(nullable), exact_text=False, length=length))
            else:
                is_flag = full_type in ("tinyint(1)", "bit(1)")
                catalogue.add_column(table, _column(name, type_name, is_flag, bool(nullable), ",0)" in full_type))
        for (table, index), columns in grouped(self._rows(_KEYS.format(where)), 2).items():
            if None not in columns[0]:  # an expression
                catalogue.add_key(table, columns[0], primary=index == "PRIMARY")
        for (table, _, home, target), columns in grouped(self._rows(_FOREIGN_KEYS.format(where)), 4).items():
            key = ForeignKey(columns[0], target, columns[1], None if home == self.default_schema else home)
            catalogue.add_foreign_key(table, key, holds=True)
        return catalogue.tables(schema)


def _server_settings(channel: Channel) -> tuple[Any, ...]:
    with channel.transaction() as connection:
        return tuple(
            connection.exec_driver_sql("SELECT DATABASE(), VERSION(), @@sql_mode, @@lower_case_table_names").one()
        )


def _drop_unread_rows(connection: Connection) -> None:
    """PyMySQL would read them all before it lets go of a cursor."""
    if connection._result is not None:
        connection._result.unbuffered_active = False


def _result_column(field: Any) -> Column:
    type_name = _TYPE_NAMES.get(field.type_code, "")
    if type_name == "text" and field.charsetnr == _BINARY_CHARSET and field.type_code != FIELD_TYPE.NULL:
        type_name = "blob"
    return _column(field.name, type_name, type_name in ("tinyint", "bit") and field.length == 1, True, field.scale == 0)


def _column(name: str, type_name: str, is_flag: bool, nullable: bool, is_whole: bool) -> Column:
    kind = "boolean" if is_flag else _KINDS.get(type_name, "other")
    exact, needs_cast = kind not in ("string", "other"), type_name in ("year", "bit") and not is_flag
    return Column(
        name,
        kind,
        nullable,
        exact,
        is_uuid=type_name == "uuid",
        needs_cast=needs_cast,
        is_whole=is_whole and kind == "decimal",
    )
