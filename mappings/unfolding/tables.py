"""A database's tables as relations, and its columns as exact values."""

import threading
from functools import cache

from mappings.model import schema
from mappings.model.database import Database
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.blocks import Reference, Relation
from mappings.sql.relational.scalars import Column, Op, Scalar, integer


class Tables:
    def __init__(self, database: Database, dialect: Dialect) -> None:
        self.database = database
        self.dialect = dialect
        self._relations: dict[tuple[str | None, str], Relation] = {}
        self._lock = threading.Lock()

    def relation(self, table: schema.Table) -> Relation:
        with self._lock:
            if (table.schema, table.name) not in self._relations:
                required = frozenset(column.name for column in table.selectable if not column.nullable)
                references = cache(lambda: self._references(table))
                relation = Relation(self.database.syntax.table_sql(table), table.keys, required, references)
                self._relations[table.schema, table.name] = relation
            return self._relations[table.schema, table.name]

    def _references(self, table: schema.Table) -> list[Reference]:
        found = []
        for key in table.foreign_keys:
            parent = self.database.table(key.table, key.schema)
            if parent is None or not any(set(unique) <= set(key.referred) for unique in parent.keys):
                continue
            own, referred = self._columns(table, key.columns), self._columns(parent, key.referred)
            if len(own) == len(referred) == len(key.columns):
                found.append(Reference(self.relation(parent), tuple(zip(own, referred, strict=True))))
        return found

    def _columns(self, table: schema.Table, names: tuple[str, ...]) -> list[Column]:
        columns = {column.name: column for column in table.selectable}
        values = (self.exact(self.column(0, columns[name]), columns[name]) for name in names)
        return [value for value in values if isinstance(value, Column) and value.kind not in ("double", "float")]

    def column(self, alias: int, column: schema.Column) -> Column:
        """The column, with the reading that makes it exact if that reading keeps different values apart."""
        match column.kind:
            case "string":
                return Column(alias, column.name, "string", None if column.exact_text else ("collate", ""))
            case "other":
                return Column(alias, column.name, "string", ("as text", "uuid" if column.is_uuid else ""))
            case "char" if self.dialect.stores_padded:
                return Column(alias, column.name, "string", ("pad", str(column.length)))
            case "char" | "dynamic":
                return Column(alias, column.name, "string")
            case kind:
                return Column(alias, column.name, kind, scale=column.scale, is_narrow=column.is_narrow)

    def exact(self, value: Scalar, column: schema.Column) -> Scalar:
        """What the terms of a source's column are made of. `value` is from `column`, or is the user's expression."""
        if isinstance(value, Column) and value.reading:
            return value
        match column.kind:
            case "char":
                return Op("pad", (value, integer(column.length or 0)), "string")
            case "other" | "dynamic":
                return Op("as text", (value,), "string")
            case "string":
                return value if column.exact_text else Op("collate", (value,), "string")
            case kind if column.needs_cast:
                return Op("usual", (value,), kind)
            case kind:
                return Op("canonical", (value,), kind) if self.dialect.knows("canonical", kind) else value
