"""The logical tables of a mapping looked up in the database, and their columns found by its rules of case."""

from collections import Counter
from dataclasses import dataclass

from sqlglot import exp

from mappings.model.assertions import ColumnRef
from mappings.model.database import Database, DialectName
from mappings.model.identifiers import find_table, fold, match_name, quote, split_name, table_sql
from mappings.model.schema import Column
from mappings.readers.statements import LogicalTable
from mappings.source_queries.editing import trimmed
from mappings.source_queries.parsing import column_of, parse_source, source_columns, table_of
from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import BackendError, InputError, UnsupportedError
from owl2rules.base.suggestions import nearest

_NAMES_LISTED = 12


class NameFault(InputError):
    """A table or column that the database lacks."""

    def __init__(self, cause: str, name: str, hint: str) -> None:
        super().__init__(cause, hint=hint)
        self.name = name


@dataclass(frozen=True)
class Source:
    select: str
    relation: str
    """The same rows as an item of a FROM clause."""
    columns: dict[str, Column]
    dialect: DialectName
    table_name: str | None = None

    def column(self, reference: ColumnRef) -> Column:
        """A quoted name matches exactly. Another follows the database's rule, or else a query's own spelling."""
        name = fold(reference.name, reference.quoted, self.dialect)
        if not reference.quoted:
            name = match_name(name, False, self.columns, self.dialect) or ("" if self.table_name else reference.name)
        if name in self.columns:
            return self.columns[name]
        if not self.table_name and len(parts := split_name(reference.name)) > 1 and not reference.quoted:
            return self.column(ColumnRef(*parts[-1]))  # Ontop lets a target write {table.column}
        owner = f"the table {self.table_name}" if self.table_name else "the source"
        raise _missing(f"{owner} has no column", reference.name, list(self.columns), self.dialect)


def look_up(table: LogicalTable, database: Database) -> Source:
    return _query(table.text, database) if table.is_query else _base_table(table.text, database)


def _base_table(text: str, database: Database) -> Source:
    parts = split_name(text)
    if len(parts) == 3 and database.dialect != "mysql":
        return _query(f"SELECT * FROM {text}", database)
    if (table := find_table(database, parts)) is None:
        raise _missing_table(parts or [(text, False)], database)
    name = table_sql(table, database.dialect)
    return Source(f"SELECT * FROM {name}", name, {c.name: c for c in table.columns}, database.dialect, table.name)


def _query(text: str, database: Database) -> Source:
    try:
        select = database.plain_sql(trimmed(text, database.dialect))
        columns = source_columns(database, select)
    except UnsupportedError as error:
        raise InputError(str(error)) from None
    except BackendError as error:
        raise refusal(select, database, error) from None
    spelling = str if database.dialect == "postgres" else str.lower
    for name, count in Counter(spelling(column.name) for column in columns).items():
        if count > 1:
            raise NameFault(f"the source has {count} columns named {name}", name, "give each its own alias")
    return Source(select, f"({select})", {column.name: column for column in columns}, database.dialect)


def refusal(select: str, database: Database, error: Exception) -> InputError:
    """Why the database refuses a source: a name that we can show to be wrong, or else the database's own words."""
    list(database.batches("SELECT 1", Deadline()))  # a database that is down is no fault of the mapping
    if tree := parse_source(select, database.dialect):
        defined = {cte.alias_or_name.lower() for cte in tree.find_all(exp.CTE)}
        nodes = [node for node in tree.find_all(exp.Table) if isinstance(node.this, exp.Identifier)]
        tables = {node: table_of(database, node) for node in nodes if node.name.lower() not in defined}
        for node, table in tables.items():
            if table is None and node.name.lower() in str(error).lower():
                return _missing_table([(part.name, bool(part.args.get("quoted"))) for part in node.parts], database)
        known = [table for table in tables.values() if table]
        aliases = {alias.alias.lower() for alias in tree.find_all(exp.Alias)}
        for column in tree.find_all(exp.Column):
            suspect = column.name.lower() in str(error).lower() and column.name.lower() not in aliases
            if suspect and not column.is_star and not any(column_of(t, column.this, database.dialect) for t in known):
                names = [other.name for table in known for other in table.columns]
                return _missing("the source's tables have no column", column.name, names, database.dialect)
    return InputError(f"the source is not valid: {error}")


def _missing_table(parts: list[tuple[str, bool]], database: Database) -> NameFault:
    schema = fold(*parts[-2], database.dialect) if len(parts) > 1 else None
    owner = f"the schema {schema}" if schema else "the database"
    return _missing(f"{owner} has no table", parts[-1][0], list(database.table_names(schema)), database.dialect)


def _missing(cause: str, name: str, names: list[str], dialect: DialectName) -> NameFault:
    if close := nearest(name, names):
        hint = f"did you mean {quote(close, dialect)}?"
        hint += " PostgreSQL reads a name without quotes in lower case" * (close == name and dialect == "postgres")
    else:
        hint = f"there are: {', '.join(names[:_NAMES_LISTED])}{', ...' * (len(names) > _NAMES_LISTED)}" if names else ""
    return NameFault(f"{cause} {name}", name, hint)
