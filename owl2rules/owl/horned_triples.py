"""py-horned-owl's model as triples (OWL 2 Mapping to RDF Graphs, table 1).

The library's own RDF writer loses pairs of a disjointness between three classes, and panics on an empty list.
"""

import re
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import Any, cast

from owl2rules.owl.vocabulary import SWRL
from owl2rules.rdf.restrictions import without_plain_literal
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Triple
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD

INVERSE_MARK = IRI("urn:omq:inverse")
"""The library reads only named properties as inverses, so they come as a disjointness with this annotation."""

_MANCHESTER_FLOAT = re.compile(r"[0-9.eE+-]+[fF]")
_RENAMED_FIELDS = {"from": "source", "to": "target"}
_ENTITIES = {"Class", "Datatype", "NamedIndividual", "ObjectProperty", "DataProperty", "AnnotationProperty"}
_DECLARED = {"Datatype": RDFS.Datatype, "DataProperty": OWL.DatatypeProperty}
_OPERATORS = {"IntersectionOf": OWL.intersectionOf, "UnionOf": OWL.unionOf, "OneOf": OWL.oneOf}
_RESTRICTIONS = {"SomeValuesFrom": OWL.someValuesFrom, "AllValuesFrom": OWL.allValuesFrom, "HasValue": OWL.hasValue}
_CARDINALITIES = {
    "MinCardinality": (OWL.minCardinality, OWL.minQualifiedCardinality),
    "MaxCardinality": (OWL.maxCardinality, OWL.maxQualifiedCardinality),
    "ExactCardinality": (OWL.cardinality, OWL.qualifiedCardinality),
}
_BINARY = {
    "SubClassOf": RDFS.subClassOf,
    "SubPropertyOf": RDFS.subPropertyOf,
    "PropertyDomain": RDFS.domain,
    "PropertyRange": RDFS.range,
    "InverseProperties": OWL.inverseOf,
    "DisjointUnion": OWL.disjointUnionOf,
    "HasKey": OWL.hasKey,
    "DatatypeDefinition": OWL.equivalentClass,
}
_CHAINED = {
    "EquivalentClasses": OWL.equivalentClass,
    "EquivalentProperties": OWL.equivalentProperty,
    "SameIndividual": OWL.sameAs,
}
_PAIRWISE = {
    "DisjointClasses": (OWL.disjointWith, OWL.AllDisjointClasses),
    "DisjointProperties": (OWL.propertyDisjointWith, OWL.AllDisjointProperties),
    "DifferentIndividuals": (OWL.differentFrom, OWL.AllDifferent),
}
_ATOMS = {
    "ClassAtom": (SWRL.ClassAtom, SWRL.classPredicate),
    "DataRangeAtom": (SWRL.DataRangeAtom, SWRL.dataRange),
    "ObjectPropertyAtom": (SWRL.IndividualPropertyAtom, SWRL.propertyPredicate),
    "DataPropertyAtom": (SWRL.DatavaluedPropertyAtom, SWRL.propertyPredicate),
}


def triples_of(ontology: Any, scope: str) -> list[Triple]:
    """`scope` starts the label of every blank node."""
    iri = ontology.get_iri()
    writer = _Writer(scope)
    header = writer.node(OWL.Ontology) if iri is None else writer.add(IRI(str(iri)), RDF.type, OWL.Ontology)
    for annotated in sorted(ontology.get_components(), key=str):  # The library's order differs from run to run.
        writer.component(annotated.component, annotated.ann, header)
    for name in writer.data_properties:  # RDF has only a declaration to say that their values are literals.
        writer.add(name, RDF.type, OWL.DatatypeProperty)
    return list(dict.fromkeys(writer.triples))


def _fields(node: Any) -> list[Any]:
    return [getattr(node, _RENAMED_FIELDS.get(name, name)) for name in node.__match_args__]


@cache
def _unsorted(name: str) -> str:
    """
    >>> _unsorted("SubDataPropertyOf"), _unsorted("ObjectUnionOf"), _unsorted("DatatypeDefinition")
    ('SubPropertyOf', 'UnionOf', 'DatatypeDefinition')
    """
    if name.startswith("Datatype"):
        return name
    return name.replace("Object", "").replace("Data", "").replace("AnnotationProperty", "Property")


class _Writer:
    def __init__(self, scope: str) -> None:
        self.triples: list[Triple] = []
        self.data_properties: dict[Constant, None] = {}
        self._scope = scope
        self._individuals: dict[str, Constant] = {}
        self._count = 0

    def add(self, subject: Constant, predicate: Constant, value: Constant) -> Constant:
        self.triples.append((subject, predicate, value))
        return subject

    def node(self, kind: IRI | None, *pairs: tuple[IRI, Any]) -> Constant:
        self._count += 1
        node = BlankNode(f"{self._scope}{self._count}")
        for predicate, value in ((RDF.type, kind), *pairs) if kind else pairs:
            self.add(node, predicate, self.term(value))
        return node

    def component(self, component: Any, annotations: Iterable[Any], header: Constant) -> None:
        name, fields = type(component).__name__, _fields(component)
        notes = sorted([(self.term(note.ap), self.term(note.av)) for note in annotations])
        count = len(self.triples)
        if name.startswith("Declare"):
            kind = name.removeprefix("Declare")
            self.add(self.term(fields[0]), RDF.type, _DECLARED.get(kind) or OWL[kind])
        elif name in ("OntologyID", "DocIRI", "Import", "OntologyAnnotation"):
            self._header(name, fields[-1], header)
        elif INVERSE_MARK in dict(notes) and len(fields[0]) == 2:
            self._inverses(*fields[0])
        else:
            self._axiom(_unsorted(name), fields)
        if len(self.triples) > count and (notes := [note for note in notes if note[0] != INVERSE_MARK]):
            self._annotate(self.triples[-1], notes)

    def _annotate(self, main: Triple, notes: list[tuple[Constant, Constant]]) -> None:
        """An axiom that is a node takes annotations itself. One that is a triple is reified."""
        subject, predicate, value = main
        if predicate not in (OWL.members, OWL.targetValue, OWL.targetIndividual, SWRL.head):
            ends = (OWL.annotatedSource, subject), (OWL.annotatedProperty, predicate), (OWL.annotatedTarget, value)
            subject = self.node(OWL.Axiom, *ends)
        self.triples += [(subject, *note) for note in notes]

    def _header(self, name: str, value: Any, header: Constant) -> None:
        if name == "OntologyAnnotation":
            self.add(header, self.term(value.ap), self.term(value.av))
        elif name != "DocIRI" and value is not None:
            self.add(header, OWL.imports if name == "Import" else OWL.versionIRI, self.term(value))

    def _inverses(self, first: Any, second: Any) -> None:
        if type(first).__name__ == "InverseObjectProperty":
            self.add(self.term(first.first), OWL.equivalentProperty, self.term(second))
        else:
            self.add(self.term(first), OWL.inverseOf, self.term(second))

    def _axiom(self, name: str, fields: list[Any]) -> None:
        first = fields[0]
        if name == "SubPropertyOf" and isinstance(first, list):
            self.add(self.term(fields[1]), OWL.propertyChainAxiom, self.term(first))
        elif name in _BINARY:
            subject = self.term(first)
            if name == "DatatypeDefinition":
                self.add(subject, RDF.type, RDFS.Datatype)
            self.add(subject, _BINARY[name], self.term(fields[1]))
        elif name == "EquivalentClasses" and len(first) > 2:
            # Each is tied to a named class, since nothing would pass through an expression that rules cannot use.
            hub, *others = sorted(map(self.term, first), key=lambda member: not isinstance(member, IRI))
            self.triples += [(hub, OWL.equivalentClass, other) for other in others]
        elif name in _CHAINED:
            for one, other in pairwise(map(self.term, first)):
                self.add(one, _CHAINED[name], other)
        elif name in _PAIRWISE and len(first) == 2:
            self.add(self.term(first[0]), _PAIRWISE[name][0], self.term(first[1]))
        elif name in _PAIRWISE:
            self.node(_PAIRWISE[name][1], (OWL.members, first))
        elif name == "Rule":
            self.node(SWRL.Imp, (SWRL.body, fields[1]), (SWRL.head, first))
        elif name.endswith("Assertion"):
            self._assertion(name, *fields)
        else:
            self.add(self.term(first), RDF.type, OWL[name])

    def _assertion(self, name: str, first: Any, second: Any, target: Any = None) -> None:
        if name == "ClassAssertion":
            self.add(self.term(second), RDF.type, self.term(first))
        elif name == "AnnotationAssertion":
            self.add(self.term(first), self.term(second.ap), self.term(second.av))
        elif name == "NegativePropertyAssertion":
            value = self.term(target)
            last = OWL.targetValue if isinstance(value, Literal) else OWL.targetIndividual, value
            self.node(OWL[name], (OWL.sourceIndividual, second), (OWL.assertionProperty, first), last)
        elif type(first).__name__ == "InverseObjectProperty":
            self.add(self.term(target), self.term(first.first), self.term(second))
        else:
            self.add(self.term(second), self.term(first), self.term(target))

    def term(self, node: Any) -> Constant:
        if isinstance(node, str):
            return cast(Constant, node)
        name = type(node).__name__
        if name in _ENTITIES:
            iri = IRI(str(node.first))
            if name == "DataProperty":
                self.data_properties[iri] = None
            return iri
        match name:
            case "IRI":
                return IRI(str(node))
            case "list":
                head: Constant = RDF.nil
                for member in reversed([self.term(member) for member in node]):
                    head = self.node(None, (RDF.first, member), (RDF.rest, head))
                return head
            case "AnonymousIndividual":
                label = node.first.removeprefix("_:")
                return self._individuals.setdefault(label, self.node(None))
            case "Variable":
                return self.add(self.term(node.first), RDF.type, SWRL.Variable)
            case "SimpleLiteral" | "LanguageLiteral" | "DatatypeLiteral":
                return _literal(node)
            case "InverseObjectProperty":
                return self.node(None, (OWL.inverseOf, node.first))
            case "FacetRestriction":
                facet = str(node.f).removeprefix("Facet.")
                namespace = RDF if facet == "LangRange" else XSD
                return self.node(None, (namespace[facet[0].lower() + facet[1:]], node.l))
        return self._atom(name, _fields(node)) if name.endswith("Atom") else self._expression(name, *_fields(node))

    def _expression(self, full_name: str, first: Any, *rest: Any) -> Constant:
        name, is_data = _unsorted(full_name), full_name.startswith("Data")
        if name in _RESTRICTIONS:
            return self.node(OWL.Restriction, (OWL.onProperty, first), (_RESTRICTIONS[name], rest[0]))
        if name == "HasSelf":
            return self.node(OWL.Restriction, (OWL.onProperty, first), (OWL.hasSelf, Literal("true", XSD.boolean)))
        if name in _CARDINALITIES:
            count, filler = Literal(str(first), XSD.nonNegativeInteger), self.term(rest[1])
            plain, qualified = _CARDINALITIES[name]
            bound = [(qualified, count), (OWL.onDataRange if is_data else OWL.onClass, filler)]
            is_plain = filler in (OWL.Thing, RDFS.Literal)
            return self.node(OWL.Restriction, (OWL.onProperty, rest[0]), *([(plain, count)] if is_plain else bound))
        if name == "DatatypeRestriction":
            return self.node(RDFS.Datatype, (OWL.onDatatype, first), (OWL.withRestrictions, rest[0]))
        complement = OWL.datatypeComplementOf if is_data else OWL.complementOf
        return self.node(RDFS.Datatype if is_data else OWL.Class, (_OPERATORS.get(name, complement), first))

    def _atom(self, name: str, fields: list[Any]) -> Constant:
        slots = SWRL.argument1, SWRL.argument2
        if name == "BuiltInAtom":
            return self.node(SWRL.BuiltinAtom, (SWRL.builtin, fields[0]), (SWRL.arguments, fields[1]))
        if name not in _ATOMS:
            return self.node(SWRL[name], *zip(slots, fields, strict=True))
        kind, link = _ATOMS[name]
        arguments = fields[1] if isinstance(fields[1], tuple) else fields[1:]
        return self.node(kind, (link, fields[0]), *zip(slots, arguments, strict=False))


def _literal(node: Any) -> Literal:
    datatype = IRI(str(node.datatype_iri)) if hasattr(node, "datatype_iri") else None
    lexical, language = node.literal, getattr(node, "lang", None)
    if datatype == XSD.float and _MANCHESTER_FLOAT.fullmatch(lexical):
        return Literal(lexical[:-1], datatype)
    return without_plain_literal(Literal(lexical, datatype, language))
