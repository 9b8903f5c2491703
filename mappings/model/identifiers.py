"""Dotted names and string constants, which every database writes alike."""

import re

from mappings.model.database import Database
from mappings.model.schema import Table

_PART = re.compile(r'\s*(?:"((?:[^"]|"")+)"|`((?:[^`]|``)+)`|\[([^\]]+)\]|([^."`]+?))\s*(?:\.(?!$)|$)')


def quote_text(text: str) -> str:
    """A string constant of standard SQL, where a backslash is nothing special."""
    return "'" + text.replace("'", "''") + "'"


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
