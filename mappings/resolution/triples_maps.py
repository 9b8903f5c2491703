"""From triples maps as written to assertions over real columns, with every fault on the way.

An assertion has one source, so what R2RML spreads over two is put into SQL here. A referencing object map becomes
`SELECT child.id AS c1, parent.id AS p2 FROM staff child JOIN units parent ON child.unit = parent.id`, and a
value that must be converted becomes one more column. The compiler flattens both again.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

from mappings.model.assertions import Assertion, ColumnRef, Target, TermMap, column_refs
from mappings.model.database import Database
from mappings.model.identifiers import split_name
from mappings.model.natural import NATURAL_DATATYPES, generated_blank_node, generated_iri
from mappings.model.schema import Column
from mappings.readers.documents import Document, LogicalTable, Parent, QuadMap, TriplesMap
from mappings.resolution.conversions import Conversion, conversions
from mappings.resolution.logical_tables import NameFault, ResolvedTable, look_up
from owl2rules.base.errors import InputError
from owl2rules.rdf.terms import Literal
from owl2rules.rdf.vocabulary import XSD

_Finder = Callable[[ColumnRef], Column]
_CONVERTED = "omq_converted"


class Resolver:
    def __init__(self, database: Database, base: str) -> None:
        self._database, self._base = database, base
        self._sources: dict[LogicalTable, ResolvedTable | InputError] = {}

    def assertions(self, document: Document) -> Iterator[Assertion]:
        """The assertions that are sound. The faults of the others are added to the document."""
        for triples_map in document.maps:
            faults: list[InputError] = []
            try:
                yield from self._resolved(triples_map, faults)
            except InputError as error:
                faults.append(error)
            for fault in {str(fault): fault for fault in faults}.values():
                about = fault.name if isinstance(fault, NameFault) else ""
                document.add_fault(triples_map.name, triples_map.place, fault, about)

    def _source(self, table: LogicalTable) -> ResolvedTable:
        if table not in self._sources:
            try:
                self._sources[table] = look_up(table, self._database)
            except InputError as error:
                self._sources[table] = error
        if isinstance(source := self._sources[table], InputError):
            raise source
        return source

    def _resolved(self, triples_map: TriplesMap, faults: list[InputError]) -> Iterator[Assertion]:
        source = self._source(triples_map.table)
        for quad_map in triples_map.quad_maps:
            try:
                parent = self._source(quad_map.parent.table) if quad_map.parent else source
                if missing := list(_missing_columns(quad_map, source, parent)):
                    faults += missing
                    continue
                for assertion in self._assertions(quad_map, source, parent):
                    yield replace(assertion, name=triples_map.name, place=triples_map.place)
            except InputError as error:
                faults.append(error)
        if not faults:
            _check_spellings(triples_map, source)

    def _assertions(self, quad_map: QuadMap, source: ResolvedTable, parent: ResolvedTable) -> Iterator[Assertion]:
        if quad_map.parent and quad_map.parent.joins:
            yield self._joined(quad_map, quad_map.parent, source, parent)
            return
        if parent.select != source.select:
            raise InputError("a referencing object map to another logical table needs an rr:joinCondition")
        match quad_map.object:
            case TermMap("literal", (ColumnRef() as value,), False, datatype, None, None) if computed := conversions(
                source.column(value), datatype, source.syntax
            ):
                yield from (self._converted(quad_map, source, conversion) for conversion in computed)
            case _:
                yield self._assertion(quad_map, source.select, source.column, source.column)

    def _converted(self, quad_map: QuadMap, source: ResolvedTable, conversion: Conversion) -> Assertion:
        quote = source.syntax.quote
        others = {
            source.column(other).name: None
            for other in column_refs(quad_map.subject, quad_map.predicate, quad_map.graph)
        }
        items = ", ".join([*map(quote, others), f"{conversion.sql} AS {quote(_CONVERTED)}"])
        where = conversion.condition and f" WHERE {conversion.condition}"
        wider = self._source(LogicalTable(f"SELECT {items} FROM {source.relation} source{where}", is_query=True))
        literal = TermMap("literal", (ColumnRef(_CONVERTED),), False, conversion.datatype)
        return self._assertion(replace(quad_map, object=literal), wider.select, source.column, wider.column)

    def _joined(self, quad_map: QuadMap, link: Parent, child: ResolvedTable, parent: ResolvedTable) -> Assertion:
        selected: dict[str, str] = {}

        def qualified(side: str, source: ResolvedTable, reference: ColumnRef) -> str:
            return f"{side}.{source.syntax.quote(source.column(reference).name)}"

        def selecting(side: str, source: ResolvedTable) -> _Finder:
            def column(reference: ColumnRef) -> Column:
                alias = selected.setdefault(qualified(side, source, reference), f"{side[0]}{len(selected) + 1}")
                return replace(source.column(reference), name=alias)

            return column

        assertion = self._assertion(quad_map, "", selecting("child", child), selecting("parent", parent))
        columns = (
            ", ".join(f"{column} AS {child.syntax.quote(alias)}" for column, alias in selected.items()) or "1 AS c1"
        )
        on = " AND ".join(f"{qualified('child', child, a)} = {qualified('parent', parent, b)}" for a, b in link.joins)
        tables = f"{child.relation} child JOIN {parent.relation} parent ON {on}"
        return replace(assertion, source=f"SELECT {columns} FROM {tables}")

    def _assertion(self, quad_map: QuadMap, select: str, column: _Finder, object_column: _Finder) -> Assertion:
        subject, predicate = self._target(quad_map.subject, column), self._target(quad_map.predicate, column)
        graph = quad_map.graph and self._target(quad_map.graph, column)
        return Assertion(select, subject, predicate, self._target(quad_map.object, object_column), graph)

    def _target(self, target: Target, column: _Finder) -> Target:
        if not isinstance(target, TermMap):
            return target
        columns = {part: column(part) for part in column_refs(target)}
        if not columns:
            return self._constant(target)
        datatype = target.datatype
        if target.kind == "literal" and not (datatype or target.language or target.language_column):
            datatype = XSD.string if target.is_template else NATURAL_DATATYPES[next(iter(columns.values())).kind]
        parts = tuple(part if isinstance(part, str) else ColumnRef(columns[part].name) for part in target.parts)
        language_column = target.language_column and ColumnRef(columns[target.language_column].name)
        return replace(target, parts=parts, datatype=datatype, language_column=language_column)

    def _constant(self, target: TermMap) -> Target:
        text = "".join(map(str, target.parts))
        if target.kind == "literal":
            return Literal(text, target.datatype, target.language)
        return generated_iri(text, self._base) if target.kind == "iri" else generated_blank_node(text)


def _missing_columns(quad_map: QuadMap, child: ResolvedTable, parent: ResolvedTable) -> Iterator[NameFault]:
    joins = quad_map.parent.joins if quad_map.parent else ()
    own = [*column_refs(quad_map.subject, quad_map.predicate, quad_map.graph), *(a for a, _ in joins)]
    for source, references in ((child, own), (parent, [*column_refs(quad_map.object), *(b for _, b in joins)])):
        for reference in references:
            try:
                source.column(reference)
            except NameFault as fault:
                yield fault


def _check_spellings(triples_map: TriplesMap, source: ResolvedTable) -> None:
    """R2RML's names are standard SQL's, where Name and "Name" are two columns, even if a database forgives it.

    A triples map that quotes its table keeps to the standard, so it must not use both for one column.
    """
    if not source.table or not split_name(triples_map.table.text)[-1][1]:
        return
    references = {
        reference
        for s in triples_map.quad_maps
        for reference in column_refs(s.subject, s.predicate, None if s.parent else s.object, s.graph)
    }
    for name in sorted(reference.name for reference in references if not reference.quoted):
        if ColumnRef(name) in references and name not in (name.upper(), name.lower()):
            raise NameFault(
                f'it writes both {name} and "{name}", which are different columns in standard SQL',
                name,
                f'write "{name}" throughout',
            )
