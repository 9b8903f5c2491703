"""Each kind of Ontop's lenses as a SELECT statement, with the keys that its rows keep."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

from mappings.model.database import Database
from mappings.model.identifiers import quote_text
from mappings.model.schema import ForeignKey, Table
from mappings.readers.documents import LogicalTable, column_ref
from mappings.resolution.logical_tables import ResolvedTable, look_up
from owl2rules.base.errors import InputError

Json: TypeAlias = dict[str, Any]

_JSON_NAMES: dict[type, str] = {str: "a string", list: "a list", dict: "an object"}


class LensQuery(NamedTuple):
    select: str
    keys: tuple[tuple[str, ...], ...] = ()
    foreign_keys: tuple[ForeignKey, ...] = ()


def field(owner: Any, key: str, kind: type, default: Any = None) -> Any:
    """A member of a JSON object. It is required unless it has a default."""
    value = owner.get(key) if isinstance(owner, dict) else None
    if value is None and default is not None:
        return default
    if not isinstance(value, kind):
        raise InputError(f'"{key}" must be {_JSON_NAMES[kind]}')
    return value


def strings(values: Any, what: str) -> list[str]:
    if not isinstance(values, list) or not all(isinstance(value, str) for value in values):
        raise InputError(f'"{what}" must be a list of strings')
    return values


def relation(database: Database, parts: Any, what: str) -> ResolvedTable:
    return look_up(LogicalTable(".".join(strings(parts, what)), is_query=False), database)


def _named(database: Database, name: str) -> str:
    reference = column_ref(name)
    return database.syntax.fold(reference.name, reference.quoted)


def _from(table: ResolvedTable) -> str:
    """By its name, even if it is a lens: the statement is looked up like any source."""
    return table.syntax.name_sql(table.table) if table.table else table.relation


def _projected(database: Database, lens: Json, base: ResolvedTable, rows: str) -> tuple[str, set[str]]:
    """The statement, and the columns that it leaves as they are."""
    syntax, columns = database.syntax, field(lens, "columns", dict, {})
    added = {
        _named(database, field(c, "name", str)): field(c, "expression", str) for c in field(columns, "added", list, [])
    }
    hidden = [_named(database, name) for name in strings(field(columns, "hidden", list, []), "hidden")]
    gone = {syntax.caseless(name) for name in (*added, *hidden)}
    kept = [name for name in base.columns if syntax.caseless(name) not in gone]
    items = [*(f"{sql} AS {syntax.quote(name)}" for name, sql in added.items()), *map(syntax.quote, kept)]
    condition = field(lens, "filterExpression", str, "")
    return f"SELECT {', '.join(items)} FROM {rows}" + f" WHERE {condition}" * bool(condition.strip()), set(kept)


def _kept(table: Table | None, columns: set[str], select: str) -> LensQuery:
    keys = tuple(key for key in table.keys if columns.issuperset(key)) if table else ()
    foreign_keys = tuple(key for key in table.foreign_keys if columns.issuperset(key.columns)) if table else ()
    return LensQuery(select, keys, foreign_keys)


def _basic(database: Database, lens: Json) -> LensQuery:
    base = relation(database, lens.get("baseRelation"), "baseRelation")
    select, kept = _projected(database, lens, base, f"{_from(base)} base")
    return _kept(base.table, kept, select)


def _join(database: Database, lens: Json) -> LensQuery:
    join, quote = field(lens, "join", dict), database.syntax.quote
    tables = [relation(database, parts, "relations") for parts in field(join, "relations", list)]
    prefixes = strings(join.get("columnPrefixes"), "columnPrefixes")
    if len(tables) < 2 or len(prefixes) != len(tables):
        raise InputError("a join needs two or more relations, and a column prefix for each")
    columns = [
        (n, prefixes[n] + name, column) for n, table in enumerate(tables) for name, column in table.columns.items()
    ]
    items = ", ".join(f"t{n}.{quote(column.name)} AS {quote(name)}" for n, name, column in columns)
    rows = f"(SELECT {items} FROM {', '.join(f'{_from(table)} t{n}' for n, table in enumerate(tables))}) base"
    both = replace(tables[0], columns={name: column for _, name, column in columns})
    if len(both.columns) < len(columns):
        raise InputError("two of the joined columns have the same name", hint="give the relations different prefixes")
    return LensQuery(_projected(database, lens, both, rows)[0])


def _union(database: Database, lens: Json) -> LensQuery:
    syntax, provenance = database.syntax, field(lens, "provenanceColumn", str, "")
    written = field(lens, "unionRelations", list)
    tables = [relation(database, parts, "unionRelations") for parts in written]
    if len(tables) < 2 or len({frozenset(map(syntax.caseless, table.columns)) for table in tables}) > 1:
        raise InputError("a union needs two or more relations with the same columns")
    branches = []
    for parts, table in zip(written, tables, strict=True):
        items = list(map(syntax.quote, tables[0].columns))
        if provenance:
            origin = quote_text(".".join(_named(database, part) for part in parts))
            items.append(f"{syntax.to_text.format(origin)} AS {syntax.quote(_named(database, provenance))}")
        branches.append(f"SELECT {', '.join(items)} FROM {_from(table)} base")
    return LensQuery((" UNION " if lens.get("makeDistinct") else " UNION ALL ").join(branches))


def _flatten(database: Database, lens: Json) -> LensQuery:
    syntax, base = database.syntax, relation(database, lens.get("baseRelation"), "baseRelation")
    nested, columns = field(lens, "flattenedColumn", dict), field(lens, "columns", dict)
    datatype = field(nested, "datatype", str, "").lower()
    if (how := next((how for how in syntax.flattenings if how.suits(datatype)), None)) is None:
        raise InputError(f"omq cannot flatten {datatype or 'a column'} on this database", hint="write an SQLLens")
    kept = [base.column(column_ref(name)).name for name in strings(field(columns, "kept", list, []), "kept")]
    items = [f"base.{syntax.quote(name)}" for name in kept]
    items.append(f"{how.value.format(type=datatype)} AS {syntax.quote(_named(database, field(columns, 'new', str)))}")
    if position := field(columns, "position", str, ""):
        items.append(f"{how.position} AS {syntax.quote(position := _named(database, position))}")
    array = f"base.{syntax.quote(base.column(column_ref(field(nested, 'name', str))).name)}"
    found = _kept(base.table, set(kept), f"SELECT {', '.join(items)} FROM {_from(base)} base {how.rows.format(array)}")
    return found._replace(keys=tuple((*key, position) for key in found.keys if position))


def _sql(database: Database, lens: Json) -> LensQuery:
    return LensQuery(field(lens, "query", str))


KINDS: dict[str, Callable[[Database, Json], LensQuery]] = {
    "BasicLens": _basic, "JoinLens": _join, "UnionLens": _union, "FlattenLens": _flatten, "SQLLens": _sql,
    # As Ontop 4 called them.
    "BasicViewDefinition": _basic, "JoinViewDefinition": _join, "FlattenedViewDefinition": _flatten,
    "SQLViewDefinition": _sql,
}  # fmt: skip
