"""The logical tables of a mapping looked up in the database, and their columns found by its rules of case."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from sqlglot import exp

from mappings.model.assertions import ColumnRef
from mappings.model.database import Database
from mappings.model.identifiers import find_table, split_name
from mappings.model.schema import Column, Table
from mappings.model.syntax import Syntax
from mappings.readers.documents import LogicalTable
from mappings.source_queries.editing import trimmed
from mappings.source_queries.lenses import with_lenses_inlined
from mappings.source_queries.parsing import column_of, parse_source, source_columns, table_of
from mappings.source_queries.repeats import with_repeats_renamed
from owl2rules.base.errors import BackendError, InputError, UnsupportedError
from owl2rules.base.suggestions import nearest

_NAMES_LISTED = 12


class NameFault(InputError):
    """A table or column that the database lacks."""

    def __init__(self, cause: str, name: str, hint: str) -> None:
        super().__init__(cause, hint=hint)
        self.name = name


@dataclass(frozen=True)
class ResolvedTable:
    """A logical table with the columns that the database gives it."""

    select: str
    relation: str
    """The same rows as an item of a FROM clause."""
    columns: dict[str, Column]
    syntax: Syntax
    table: Table | None = None
    repeated: Mapping[str, int] = field(default_factory=dict)
    """The names that several columns had, each with their number."""

    def column(self, reference: ColumnRef) -> Column:
        """A quoted name matches exactly. Another follows the database's rule, or else a query's own spelling."""
        name = self.syntax.fold(reference.name, reference.quoted)
        if count := self.repeated.get(self.syntax.caseless(name)):
            raise _repeated(reference.name, count)
        if not reference.quoted:
            name = self.syntax.match(name, False, self.columns) or ("" if self.table else reference.name)
        if name in self.columns:
            return self.columns[name]
        if not self.table and len(parts := split_name(reference.name)) > 1 and not reference.quoted:
            return self.column(ColumnRef(*parts[-1]))  # Ontop lets a target write {table.column}
        owner = f"the table {self.table.name}" if self.table else "the source"
        raise _missing(f"{owner} has no column", reference.name, list(self.columns), self.syntax)


def look_up(table: LogicalTable, database: Database) -> ResolvedTable:
    return _query(table.text, database, table.may_repeat_names) if table.is_query else _base_table(table.text, database)


def _base_table(text: str, database: Database) -> ResolvedTable:
    parts = split_name(text)
    if len(parts) == 3 and database.syntax.has_catalogs:
        return _query(f"SELECT * FROM {text}", database)
    if (table := find_table(database, parts)) is None:
        raise _missing_table(parts or [(text, False)], database)
    name = database.syntax.table_sql(table)
    select = f"SELECT * FROM {name}" + " lens" * bool(table.definition)
    return ResolvedTable(select, name, {column.name: column for column in table.columns}, database.syntax, table)


def _query(text: str, database: Database, may_repeat_names: bool = False) -> ResolvedTable:
    try:
        select = with_lenses_inlined(database, database.plain_sql(trimmed(text, database.syntax.sqlglot)))
    except UnsupportedError as error:
        raise InputError(str(error)) from None
    try:
        return _described(select, database, {})
    except InputError:
        with suppress(BackendError):  # the first fault is the one to tell
            renamed, repeated = with_repeats_renamed(database, select) if may_repeat_names else (select, {})
            if renamed != select:
                return _described(renamed, database, repeated)
        raise


def _described(select: str, database: Database, repeated: Mapping[str, int]) -> ResolvedTable:
    try:
        columns = source_columns(database, select)
    except BackendError as error:
        raise refusal(select, database, error) from None
    for name, count in Counter(database.syntax.caseless(column.name) for column in columns).items():
        if count > 1:
            raise _repeated(name, count)
    named = {column.name: column for column in columns}
    return ResolvedTable(select, f"({select})", named, database.syntax, repeated=repeated)


def _repeated(name: str, count: int) -> NameFault:
    return NameFault(f"the source has {count} columns named {name}", name, "give each its own alias")


def refusal(select: str, database: Database, error: Exception) -> InputError:
    """Why the database refuses a source: a name that we can show to be wrong, or else the database's own words."""
    database.ping()  # a database that is down is no fault of the mapping
    if tree := parse_source(select, database.syntax.sqlglot):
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
            if suspect and not column.is_star and not any(column_of(t, column.this, database.syntax) for t in known):
                names = [other.name for table in known for other in table.columns]
                return _missing("the source's tables have no column", column.name, names, database.syntax)
    return InputError(f"the source is not valid: {error}")


def _missing_table(parts: list[tuple[str, bool]], database: Database) -> NameFault:
    schema = database.syntax.fold(*parts[-2]) if len(parts) > 1 else None
    owner = f"the schema {schema}" if schema else "the database"
    return _missing(f"{owner} has no table", parts[-1][0], list(database.table_names(schema)), database.syntax)


def _missing(cause: str, name: str, names: list[str], syntax: Syntax) -> NameFault:
    if close := nearest(name, names):
        hint = f"did you mean {syntax.quote(close)}?" + syntax.folding_hint * (close == name)
    else:
        hint = f"there are: {', '.join(names[:_NAMES_LISTED])}{', ...' * (len(names) > _NAMES_LISTED)}" if names else ""
    return NameFault(f"{cause} {name}", name, hint)
