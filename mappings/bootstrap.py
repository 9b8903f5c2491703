"""A first R2RML mapping and ontology for a database, to be edited: the Direct Mapping, written out in Turtle."""

import re
from collections.abc import Iterator

from mappings.model.assertions import RR, ColumnRef, Target, TermMap
from mappings.model.database import Database
from mappings.model.natural import NATURAL_DATATYPES, iri_safe
from mappings.model.schema import Table
from mappings.model.syntax import STANDARD
from mappings.readers.direct import all_tables, class_iri, column_iri, direct_mapping, reference_iri, references
from mappings.readers.documents import LogicalTable, QuadMap, TriplesMap
from owl2rules.rdf.prefixes import shorten
from owl2rules.rdf.terms import IRI, Literal
from owl2rules.rdf.vocabulary import RDF, STANDARD_PREFIXES, XSD

_OWL_2_QL_DATATYPES = {XSD.string, XSD.integer, XSD.decimal, XSD.dateTime, XSD.hexBinary}


def write_mapping(database: Database, base: str) -> str:
    maps = direct_mapping(database, base).maps
    names = {triples_map.table: IRI(f"{base}mapping#{iri_safe(triples_map.name)}") for triples_map in maps}
    # A foreign key may lead out of the default schema, to a table whose rows need only their names.
    for quad_map in [quad_map for triples_map in maps for quad_map in triples_map.quad_maps]:
        if quad_map.parent and (table := quad_map.parent.table) not in names:
            names[table] = IRI(f"{base}mapping#{iri_safe(table.text)}")
            maps.append(TriplesMap("", table, (QuadMap(quad_map.object, RDF.type, RDF.nil),)))
    return "\n".join([f"@prefix rr: <{RR}> .\n", *(_triples_map(triples_map, names) for triples_map in maps)])


def _triples_map(triples_map: TriplesMap, names: dict[LogicalTable, IRI]) -> str:
    typing, *others = triples_map.quad_maps
    table = triples_map.table
    class_ = f" ; rr:class {typing.object}" if triples_map.name else ""
    lines = [
        f"{names[table]} a rr:TriplesMap",
        f"rr:logicalTable [ rr:{'sqlQuery' if table.is_query else 'tableName'} {_string(table.text)} ]",
        f"rr:subjectMap [ {_term_map(typing.subject)}{class_} ]",
        *(
            f"rr:predicateObjectMap [\n        rr:predicate {other.predicate} ;\n"
            f"        rr:objectMap [ {_object_map(other, names)} ] ]"
            for other in others
        ),
    ]
    return " ;\n    ".join(lines) + " .\n"


def _object_map(quad_map: QuadMap, names: dict[LogicalTable, IRI]) -> str:
    if quad_map.parent is None:
        return _term_map(quad_map.object)
    joins = (
        f"rr:joinCondition [ rr:child {_string(_name(child))} ; rr:parent {_string(_name(parent))} ]"
        for child, parent in quad_map.parent.joins
    )
    return " ;\n            ".join([f"rr:parentTriplesMap {names[quad_map.parent.table]}", *joins])


def _term_map(target: Target) -> str:
    match target:
        case TermMap(parts=(ColumnRef() as column,), is_template=False):
            return f"rr:column {_string(_name(column))}"
        case TermMap(kind, parts):
            template = "".join(_escaped(p) if isinstance(p, str) else f"{{{_escaped(_name(p))}}}" for p in parts)
            return f"rr:template {_string(template)}" + " ; rr:termType rr:BlankNode" * (kind == "blank")
    return f"rr:constant {target}"


def _name(column: ColumnRef) -> str:
    return STANDARD.quote(column.name)  # R2RML's column names are standard SQL's on every database


def _escaped(text: str) -> str:
    return re.sub(r"[{}\\]", r"\\\g<0>", text)


def _string(text: str) -> str:
    """Single quotes spare the reader an escape at each quoted name."""
    quoted = str(Literal(text))
    return f"'{text}'" if "'" not in text and quoted[1:-1] == text.replace('"', '\\"') else quoted


def write_ontology(database: Database, base: str) -> str:
    """A class for each table and a property for each column and foreign key, all within OWL 2 QL."""
    prefixes = "".join(f"@prefix {name}: <{STANDARD_PREFIXES[name]}> .\n" for name in ("owl", "rdfs", "xsd"))
    tables = ("".join(_axioms(database, table, base)) for table in all_tables(database))
    return "\n".join([prefixes, f"{IRI(base)} a owl:Ontology .\n", *tables])


def _axioms(database: Database, table: Table, base: str) -> Iterator[str]:
    class_ = class_iri(table, base)
    yield f"{class_} a owl:Class ; rdfs:label {Literal(table.name)} .\n"
    for column in table.columns:
        datatype = NATURAL_DATATYPES[column.kind]
        in_profile = datatype in _OWL_2_QL_DATATYPES and column.kind != "dynamic"
        range_ = f" ; rdfs:range {shorten(datatype, STANDARD_PREFIXES)}" if in_profile else ""
        yield f"{column_iri(table, column, base)} a owl:DatatypeProperty ;\n    rdfs:domain {class_}{range_} .\n"
    targets: dict[IRI, set[IRI]] = {}
    for key, target in references(database, table):
        targets.setdefault(reference_iri(table, key, base), set()).add(class_iri(target, base))
    for reference, classes in targets.items():
        # Two foreign keys on the same columns share a property, and its objects are then of either class.
        range_ = f" ; rdfs:range {min(classes)}" if len(classes) == 1 else ""
        yield f"{reference} a owl:ObjectProperty ;\n    rdfs:domain {class_}{range_} .\n"
