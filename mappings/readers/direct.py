"""The W3C Direct Mapping of a database's default schema, as the triples maps that one would write for it."""

from collections.abc import Iterator

from mappings.model.assertions import ColumnRef, TermMap
from mappings.model.database import Database
from mappings.model.natural import iri_safe
from mappings.model.schema import Column, ForeignKey, Table
from mappings.model.syntax import Syntax
from mappings.readers.documents import Document, LogicalTable, Parent, QuadMap, TriplesMap
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import RDF


def all_tables(database: Database) -> list[Table]:
    return [table for name in database.table_names() if (table := database.table(name))]


def class_iri(table: Table, base: str) -> IRI:
    return IRI(base + iri_safe(table.name))


def column_iri(table: Table, column: Column, base: str) -> IRI:
    return IRI(f"{base}{iri_safe(table.name)}#{iri_safe(column.name)}")


def reference_iri(table: Table, key: ForeignKey, base: str) -> IRI:
    return IRI(f"{base}{iri_safe(table.name)}#ref-{';'.join(map(iri_safe, key.columns))}")


def references(database: Database, table: Table) -> Iterator[tuple[ForeignKey, Table]]:
    for key in table.declared_foreign_keys:
        if target := database.table(key.table, key.schema):
            yield key, target


def direct_mapping(database: Database, base: str) -> Document:
    return Document([_triples_map(database, table, base) for table in all_tables(database)], base=base)


def _triples_map(database: Database, table: Table, base: str) -> TriplesMap:
    rows, subject = _rows(table, database.syntax, base)
    quad_maps = [QuadMap(subject, RDF.type, class_iri(table, base))]
    for column in table.columns:
        value = TermMap("literal", (ColumnRef(column.name),), is_template=False)
        quad_maps.append(QuadMap(subject, column_iri(table, column, base), value))
    for key, target in references(database, table):
        parent, node = _rows(target, database.syntax, base)
        joins = tuple(zip(map(ColumnRef, key.columns), map(ColumnRef, key.referred), strict=True))
        quad_maps.append(QuadMap(subject, reference_iri(table, key, base), node, parent=Parent(parent, joins)))
    return TriplesMap(table.name, rows, tuple(quad_maps))


def _rows(table: Table, syntax: Syntax, base: str) -> tuple[LogicalTable, TermMap]:
    """Where a table's rows come from, and the node of each."""
    name = syntax.name_sql(table)
    if table.primary_key:
        parts: list[str | ColumnRef] = []
        for column in table.primary_key:
            parts += [f"{';' if parts else class_iri(table, base).value + '/'}{iri_safe(column)}=", ColumnRef(column)]
        return LogicalTable(name, is_query=False), TermMap("iri", tuple(parts))
    label = f"{iri_safe(table.name)}/"
    for required in table.columns:
        if not required.nullable and (required.name,) in table.keys:
            return LogicalTable(name, is_query=False), TermMap("blank", (label, ColumnRef(required.name)))
    alias = "row_id"
    while any(column.name.lower() == alias for column in table.columns):
        alias += "_"
    columns = ", ".join(syntax.quote(column.name) for column in table.columns)
    select = f"SELECT {_row_identity(table, syntax)} AS {syntax.quote(alias)}, {columns} FROM {name}"
    return LogicalTable(select, is_query=True), TermMap("blank", (label, ColumnRef(alias)))


def _row_identity(table: Table, syntax: Syntax) -> str:
    """Sorted by all their values, rows get the same numbers each time, up to rows that nothing tells apart."""
    if table.row_id:
        return table.row_id.name
    exact = {c.name for c in table.columns if c.exact_text and c.kind not in ("other", "dynamic")}
    order = (("{}" if c.name in exact else syntax.to_exact_text).format(syntax.quote(c.name)) for c in table.columns)
    return f"ROW_NUMBER() OVER (ORDER BY {', '.join(order)})"
