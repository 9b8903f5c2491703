"""SQL identifiers: how each database matches them, and how they are written."""

import re
from collections.abc import Iterable

from mappings.model.database import Database, DialectName
from mappings.model.schema import Table
from mappings.model.syntax import Syntax, ascii_lower

_PART = re.compile(r'\s*(?:"((?:[^"]|"")+)"|`((?:[^`]|``)+)`|\[([^\]]+)\]|([^."`]+?))\s*(?:\.(?!$)|$)')
_ASCII_LOWER = {code: code + 32 for code in range(ord("A"), ord("Z") + 1)}
_POSTGRES_NAME_BYTES = 63


def quote(name: str, dialect: DialectName) -> str:
    mark = "`" if dialect in ("mysql", "spark") else '"'
    return mark + name.replace(mark, mark * 2) + mark


def quote_text(text: str) -> str:
    """A string constant of standard SQL, where a backslash is nothing special."""
    return "'" + text.replace("'", "''") + "'"


def table_sql(table: Table, dialect: DialectName) -> str:
    return ".".join(quote(part, dialect) for part in (table.schema, table.name) if part)


def split_name(text: str) -> list[tuple[str, bool]]:
    """The parts of a dotted name, each with whether it is quoted; none if it is malformed.

    >>> split_name('hr."Pay.Scale"')
    [('hr', False), ('Pay.Scale', True)]
    """
    parts, position = [], 0
    while position < len(text):
        if not (found := _PART.match(text, position)):
            return []
        double, back, bracketed, bare = found.groups()
        quoted = double.replace('""', '"') if double else back.replace("``", "`") if back else bracketed
        parts.append((quoted or bare, bare is None))
        position = found.end()
    return parts


def fold(name: str, quoted: bool, dialect: DialectName) -> str:
    """The name that an identifier stands for, as far as the database changes it."""
    if dialect != "postgres":
        return name
    return (name if quoted else name.translate(_ASCII_LOWER)).encode()[:_POSTGRES_NAME_BYTES].decode(errors="ignore")


def match_name(name: str, quoted: bool, names: Iterable[str], dialect: DialectName) -> str | None:
    caseless = str if dialect == "postgres" else ascii_lower if dialect in ("sqlite", "duckdb") else str.lower
    return Syntax(caseless=caseless).match(fold(name, quoted, dialect), quoted, names)


def find_table(database: Database, parts: list[tuple[str, bool]]) -> Table | None:
    """The table that a dotted name, as `split_name` gives it, means in a SQL statement."""
    if not 1 <= len(parts) <= 2:
        return None
    *schemas, name = (database.syntax.fold(*part) for part in parts)
    schema = schemas[0] if schemas else None
    if table := database.table(name, schema):
        return table
    found = database.syntax.caseless_tables and database.syntax.match(name, True, database.table_names(schema))
    return database.table(found, schema) if found else None
