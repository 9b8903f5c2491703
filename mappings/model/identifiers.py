"""SQL identifiers: how each database matches them, and how they are written."""

import re
from collections.abc import Iterable

from mappings.model.database import Database, DialectName
from mappings.model.schema import Table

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
    """Which of the names an identifier in a SQL statement means. All but PostgreSQL ignore case, quoted or not."""
    name, names = fold(name, quoted, dialect), list(names)
    if name in names:
        return name
    if dialect == "postgres":
        return None
    return next((other for other in names if _caseless(other, dialect) == _caseless(name, dialect)), None)


def _caseless(name: str, dialect: DialectName) -> str:
    return name.translate(_ASCII_LOWER) if dialect in ("sqlite", "duckdb") else name.lower()


def find_table(database: Database, parts: list[tuple[str, bool]]) -> Table | None:
    """The table that a dotted name, as `split_name` gives it, means in a SQL statement."""
    if not 1 <= len(parts) <= 2:
        return None
    *schemas, name = (fold(*part, database.dialect) for part in parts)
    schema = schemas[0] if schemas else None
    if table := database.table(name, schema):
        return table
    if database.dialect in ("postgres", "mysql"):  # MySQL's table names are file names
        return None
    found = match_name(name, True, database.table_names(schema), database.dialect)
    return database.table(found, schema) if found else None
