"""Ontop's lenses: views that are defined in a JSON file, and that the database knows nothing of.

A source that names a lens gets its statement in place of the name. The compiler sees through that subquery to the
keys of the tables inside it, unless the lens has constraints of its own: then it is scanned like a table with those.
"""

import json
from dataclasses import replace
from typing import Any

from mappings.model.database import Database
from mappings.model.identifiers import find_table, split_name
from mappings.model.schema import ForeignKey, Table
from mappings.readers.documents import LogicalTable, column_ref
from mappings.resolution.lens_queries import KINDS, Json, field, relation, strings
from mappings.resolution.logical_tables import ResolvedTable, look_up
from owl2rules.base.errors import InputError, Place
from owl2rules.base.suggestions import nearest
from owl2rules.inputs import Input


def define_lenses(database: Database, file: Input) -> None:
    """Lenses may stand on one another in any order, so those that fail are tried again while others succeed."""
    pending = lenses = _read(file)
    while pending:
        faults = [(lens, fault) for lens in pending if (fault := _fault_of(_define, database, lens, file))]
        if len(faults) == len(pending):
            raise InputError("\n".join(fault for _, fault in faults))
        pending = [lens for lens, _ in faults]
    if failed := [fault for lens in lenses if (fault := _fault_of(_constrain, database, lens, file))]:
        raise InputError("\n".join(failed))


def _read(file: Input) -> list[Json]:
    text = file.text()
    try:
        lenses: list[Json] = field(json.loads(text), "relations", list)
        for lens in lenses:
            strings(field(lens, "name", list), "name")
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}", Place(file.name, error.lineno, error.colno)) from None
    except InputError as error:
        raise InputError(f"this is not a file of lenses: {error.cause}", Place(file.name)) from None
    return lenses


def _fault_of(step: Any, database: Database, lens: Json, file: Input) -> str:
    try:
        step(database, lens)
    except InputError as error:
        return str(InputError(f"lens {'.'.join(lens['name'])}: {error.cause}", Place(file.name), hint=error.hint))
    return ""


def _define(database: Database, lens: Json) -> None:
    parts = split_name(".".join(lens["name"]))
    if not 1 <= len(parts) <= 2:
        raise InputError("its name must be that of a table, or of a schema and a table")
    if find_table(database, parts):
        raise InputError("there is already a table or lens of this name")
    if (kind := field(lens, "type", str)) not in KINDS:
        raise InputError(f"there is no lens type {kind}", hint=f"did you mean {nearest(kind, KINDS) or 'BasicLens'}?")
    query = KINDS[kind](database, lens)
    found = look_up(LogicalTable(query.select, is_query=True), database)
    schema, name = [None, *(database.syntax.fold(*part) for part in parts)][-2:]
    table = Table(str(name), tuple(found.columns.values()), schema, keys=query.keys, foreign_keys=query.foreign_keys)
    database.add_lens(replace(table, definition=found.select), is_opaque="Flatten" in kind)


def _constrain(database: Database, lens: Json) -> None:
    """Functional dependencies and IRI-safe columns only help Ontop's optimiser, so they are not read."""

    def added(key: str) -> list[Any]:
        return list(field(field(lens, key, dict, {}), "added", list, []))

    own = relation(database, lens["name"], "name")
    assert own.table is not None
    keys = [_columns(own, key, "determinants") for key in added("uniqueConstraints")]
    required = _columns(own, {"added": added("nonNullConstraints")}, "added")
    foreign_keys = [_foreign_key(database, own, key) for key in added("foreignKeys")]
    if keys or required or foreign_keys:
        constrained = replace(
            own.table,
            columns=tuple(replace(c, nullable=False) if c.name in required else c for c in own.table.columns),
            keys=(*own.table.keys, *filter(None, keys)),
            foreign_keys=(*own.table.foreign_keys, *foreign_keys),
        )
        database.add_lens(constrained, is_opaque=True)


def _foreign_key(database: Database, own: ResolvedTable, key: Json) -> ForeignKey:
    target = relation(database, field(key, "to", dict).get("relation"), "relation")
    columns, referred = _columns(own, key, "from"), _columns(target, key["to"], "columns")
    if target.table is None or not columns or len(columns) != len(referred):
        raise InputError("a foreign key needs a table or lens, and the same number of columns on its two sides")
    return ForeignKey(columns, target.table.name, referred, target.table.schema)


def _columns(table: ResolvedTable, owner: Any, key: str) -> tuple[str, ...]:
    return tuple(table.column(column_ref(name)).name for name in strings(field(owner, key, list), key))
