"""R2RML mappings (W3C Recommendation, 27 September 2012), in any RDF syntax."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import TypeAlias

from mappings.model.assertions import DEFAULT_GRAPH, RR, ColumnRef, Target, TermKind, TermMap
from mappings.readers.documents import Document, LogicalTable, Parent, QuadMap, TriplesMap, column_ref
from mappings.readers.templates import check_language, checked, template_parts
from owl2rules.base.errors import InputError, Place, hint
from owl2rules.base.suggestions import nearest
from owl2rules.inputs import Input
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.oxigraph_terms import from_oxigraph
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal
from owl2rules.rdf.vocabulary import RDF, RDFS
from owl2rules.rdf_files.reader import parse_quads

Properties: TypeAlias = dict[str, list[Constant]]
"""A node's values, by the local names of R2RML's properties."""

_PROPERTIES = {
    "child", "class", "column", "constant", "datatype", "graph", "graphMap", "inverseExpression", "joinCondition",
    "language", "logicalTable", "object", "objectMap", "parent", "parentTriplesMap", "predicate", "predicateMap",
    "predicateObjectMap", "sqlQuery", "sqlVersion", "subject", "subjectMap", "tableName", "template", "termType",
}  # fmt: skip
_OF_TRIPLES_MAPS = {"logicalTable", "subjectMap", "subject", "predicateObjectMap"}
_KINDS: dict[Constant, TermKind] = {RR.IRI: "iri", RR.BlankNode: "blank", RR.Literal: "literal"}
_KIND_NAMES = {"iri": "an IRI", "blank": "a blank node", "literal": "a literal"}
_ALLOWED = {"subject": ("iri", "blank"), "predicate": ("iri",), "object": tuple(_KIND_NAMES), "graph": ("iri",)}
_ANNOTATIONS = (
    str(RDF),
    str(RDFS),
    "http://purl.org/dc/",
    "http://www.w3.org/2004/02/skos/",
    "http://www.w3.org/ns/prov#",
)
_BASE = re.compile(r"^\s*@?base\s+<([A-Za-z][\w+.-]*:[^>]*)>", re.IGNORECASE | re.MULTILINE)
_LINE_START = re.compile(r"<([^<>\s]*)>|([\w.-]*):(\S*[^\s;])")


def read_r2rml(source: Input, text: str) -> Document:
    declared = _BASE.search(text)
    document = Document(base=declared and declared[1], lines=text.split("\n"))
    nodes: defaultdict[object, Properties] = defaultdict(dict)
    namespace, foreign = str(RR), list[tuple[object, str]]()
    for subject, predicate, value, _ in parse_quads(source, prefixes=document.prefixes):
        if (name := predicate.value).startswith(namespace):
            values = nodes[from_oxigraph(subject)].setdefault(name.removeprefix(namespace), [])
            if (term := from_oxigraph(value)) not in values:
                values.append(term)
        elif name.startswith(("http://semweb.mmlab.be/ns/rml#", "http://w3id.org/rml/")):
            raise InputError("this is RML, of which omq reads only the R2RML subset", Place(source.name))
        elif str(value) == RR.TriplesMap:
            nodes[from_oxigraph(subject)].setdefault("logicalTable", [])
        else:
            foreign.append((from_oxigraph(subject), name))
    for name in dict.fromkeys(name for node, name in foreign if node in nodes and not name.startswith(_ANNOTATIONS)):
        hint(f"{source.name}: <{name}> is not part of R2RML, so it has no effect on the triples")
    if foreign or nodes or namespace not in document.prefixes.values():  # else it is a mapping with nothing in it yet
        _Reader(nodes, document, source.name).read()
    return document


class _Reader:
    def __init__(self, nodes: defaultdict[object, Properties], document: Document, file: str) -> None:
        self._nodes, self._document, self._file = nodes, document, file
        self._first_lines = self._lines_of_subjects()
        self._name, self._place = "", Place(file)

    def read(self) -> None:
        for node in [node for node, properties in self._nodes.items() if _OF_TRIPLES_MAPS & properties.keys()]:
            self._name, self._place = self._identify(node)
            with self._reporting():
                table, quad_maps = self._logical_table(node), tuple(self._quad_maps(node))
                self._document.maps.append(TriplesMap(self._name, table, quad_maps, self._place))
        if not self._document.maps and not self._document.faults:
            raise InputError(
                "the file holds no R2RML triples map", Place(self._file), hint="is it an ontology or data?"
            )

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._document.add_fault(self._name, self._place, error)

    def _lines_of_subjects(self) -> dict[str, int]:
        """RDF parsers give no positions, but people and tools start a Turtle line with the name of a triples map."""
        lines: dict[str, int] = {}
        for number, line in enumerate(self._document.lines, 1):
            if found := _LINE_START.match(line):
                iri = found[1] if found[1] is not None else self._document.prefixes.get(found[2], "") + found[3]
                lines.setdefault(local_name(iri), number)
        return lines

    def _identify(self, node: object) -> tuple[str, Place]:
        if isinstance(node, IRI):
            name = local_name(node.value)
            return name, Place(self._file, self._first_lines.get(name))
        tables = (self._nodes[table] for table in self._nodes[node].get("logicalTable", ()))
        texts = [value for table in tables for key in ("tableName", "sqlQuery") for value in table.get(key, ())]
        return f"of {texts[0][:60]}" if texts else "with no name", Place(self._file)

    def _properties(self, node: object) -> Properties:
        """A misspelt property would silently drop triples."""
        properties = self._nodes[node]
        if not properties.keys() <= _PROPERTIES:
            unknown = min(properties.keys() - _PROPERTIES)
            close = nearest(unknown, sorted(_PROPERTIES))
            raise InputError(f"R2RML has no rr:{unknown}", hint=f"did you mean rr:{close}?" if close else "")
        return properties

    def _one_of(self, node: object, owner: str, *names: str) -> tuple[str, Constant]:
        properties = self._properties(node)
        found = [(name, value) for name in names for value in properties.get(name, ())]
        if len(found) != 1:
            wanted = " or ".join(f"rr:{name}" for name in names)
            raise InputError(f"{owner} needs exactly one {wanted}, but has {len(found)}")
        return found[0]

    def _optional(self, node: object, name: str) -> Constant | None:
        return self._one_of(node, "a term map", name)[1] if name in self._nodes[node] else None

    def _logical_table(self, node: object) -> LogicalTable:
        _, table = self._one_of(node, "a triples map", "logicalTable")
        name, value = self._one_of(table, "a logical table", "tableName", "sqlQuery")
        return LogicalTable(_text(value, name), is_query=name == "sqlQuery")

    def _subject(self, node: object) -> tuple[Target, object]:
        name, value = self._one_of(node, "a triples map", "subjectMap", "subject")
        return (_constant(value, "subject"), None) if name == "subject" else (self._term_map(value, "subject"), value)

    def _quad_maps(self, node: object) -> Iterator[QuadMap]:
        subject, subject_map = self._subject(node)
        graphs = self._targets(subject_map, "graph")
        for name, graph in product(self._nodes[subject_map].get("class", ()), _placed(graphs)):
            yield QuadMap(subject, RDF.type, _constant(name, "predicate", "rr:class"), graph)
        for pair in self._nodes[node].get("predicateObjectMap", ()):
            with self._reporting():
                predicates, objects = self._targets(pair, "predicate"), list(self._objects(pair))
                if not predicates or not objects:
                    raise InputError(f"a predicate-object map has no {'object' if predicates else 'predicate'}")
                places = _placed(graphs + self._targets(pair, "graph"))
                for predicate, (object_, parent), graph in product(predicates, objects, places):
                    yield QuadMap(subject, predicate, object_, graph, parent)

    def _targets(self, node: object, position: str) -> list[Target]:
        properties = self._properties(node)
        return [
            *(_constant(value, position) for value in properties.get(position, ())),
            *(self._term_map(value, position) for value in properties.get(f"{position}Map", ())),
        ]

    def _objects(self, pair: object) -> Iterator[tuple[Target, Parent | None]]:
        for value in self._nodes[pair].get("object", ()):
            yield _constant(value, "object"), None
        for node in self._nodes[pair].get("objectMap", ()):
            name, value = self._one_of(node, "an object map", "constant", "column", "template", "parentTriplesMap")
            yield self._reference(node, value) if name == "parentTriplesMap" else (self._term_map(node, "object"), None)

    def _reference(self, node: object, parent: Constant) -> tuple[Target, Parent]:
        if not _OF_TRIPLES_MAPS & self._nodes[parent].keys():
            raise InputError(f"the rr:parentTriplesMap {parent} is not a triples map")
        joins = tuple(
            (self._join_column(condition, "child"), self._join_column(condition, "parent"))
            for condition in self._nodes[node].get("joinCondition", ())
        )
        return self._subject(parent)[0], Parent(self._logical_table(parent), joins)

    def _join_column(self, condition: object, side: str) -> ColumnRef:
        return column_ref(_text(self._one_of(condition, "a join condition", side)[1], side))

    def _term_map(self, node: object, position: str) -> Target:
        name, value = self._one_of(node, f"the {position} map", "constant", "column", "template")
        datatype, tag = self._optional(node, "datatype"), self._optional(node, "language")
        language = None if tag is None else _text(tag, "language")
        if not isinstance(datatype, IRI | None):
            raise InputError(f"the rr:datatype {datatype} is not an IRI")
        if datatype and tag:
            raise InputError("a term map has both rr:datatype and rr:language")
        if name == "constant":
            if isinstance(value, Literal) and (datatype or language):
                value = Literal(value.lexical, datatype, language)
            return _constant(value, position)
        is_literal = position == "object" and (name == "column" or datatype or tag)
        term_type = self._optional(node, "termType") or (RR.Literal if is_literal else RR.IRI)
        if (kind := _KINDS.get(term_type)) is None:
            raise InputError(f"{term_type} is not a term type", hint="write rr:IRI, rr:BlankNode or rr:Literal")
        _check_kind(kind, position, f"the {position}")
        if kind != "literal" and (datatype or tag):
            raise InputError(f"{_KIND_NAMES[kind]} can have no rr:datatype or rr:language")
        text = _text(value, name)
        parts = (column_ref(text),) if name == "column" else template_parts(text)
        return checked(TermMap(kind, parts, name == "template", datatype, language and language.lower()))


def _placed(graphs: list[Target]) -> list[Target | None]:
    return list(dict.fromkeys(None if graph == DEFAULT_GRAPH else graph for graph in graphs)) or [None]


def _constant(value: Constant, position: str, what: str = "") -> Constant:
    if isinstance(value, BlankNode):
        raise InputError(
            f"{what or f'a constant {position}'} cannot be a blank node", hint=f"did you mean rr:{position}Map?"
        )
    if isinstance(value, Literal):
        _check_kind("literal", position, what or f"the {position}")
        if value.language:
            check_language(value.language)
    return value


def _check_kind(kind: TermKind, position: str, what: str) -> None:
    if kind not in _ALLOWED[position]:
        raise InputError(f"{what} cannot be {_KIND_NAMES[kind]}")


def _text(value: Constant, name: str) -> str:
    if not isinstance(value, Literal):
        raise InputError(f"the rr:{name} {value} is not a string")
    return value.lexical
