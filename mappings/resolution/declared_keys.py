"""Keys that a user declares for views and files, in the format of Ontop's constraints file.

`view:a,b` says that (a, b) is unique, and `view:a:table:id` that every a is an id of the table.
"""

from dataclasses import replace

from mappings.model.database import Database
from mappings.model.identifiers import find_table, split_name
from mappings.model.schema import ForeignKey, Table
from mappings.readers.documents import LogicalTable, column_ref
from mappings.resolution.logical_tables import look_up
from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import Input


def declare_keys(database: Database, file: Input) -> None:
    faults = []
    for number, line in enumerate(file.text().split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            try:
                database.redefine(_with_key(database, [field.strip() for field in line.split(":")]))
            except InputError as error:
                faults.append(InputError(error.cause, Place(file.name, number), hint=error.hint))
    if faults:
        raise InputError("\n".join(map(str, faults)))


def _with_key(database: Database, fields: list[str]) -> Table:
    if len(fields) not in (2, 4):
        raise InputError("expected TABLE:COLUMNS for a key, or TABLE:COLUMNS:TABLE:COLUMNS for a foreign key")
    table, columns = _columns(database, *fields[:2])
    if len(fields) == 2:
        return replace(table, keys=tuple(dict.fromkeys((*table.keys, columns))))
    target, referred = _columns(database, *fields[2:])
    if len(columns) != len(referred):
        raise InputError("the two sides of a foreign key need the same number of columns")
    key = ForeignKey(columns, target.name, referred, target.schema)
    return replace(
        table,
        foreign_keys=tuple(dict.fromkeys((*table.foreign_keys, key))),
        declared_foreign_keys=tuple(dict.fromkeys((*table.declared_foreign_keys, key))),
    )


def _columns(database: Database, name: str, columns: str) -> tuple[Table, tuple[str, ...]]:
    source = look_up(LogicalTable(name, is_query=False), database)
    if (table := find_table(database, split_name(name))) is None:
        raise InputError(f"write {name} as TABLE or SCHEMA.TABLE")
    return table, tuple(source.column(column_ref(column)).name for column in columns.split(","))
