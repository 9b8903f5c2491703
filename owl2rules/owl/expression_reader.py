"""Class expressions, data ranges and properties from their triples (OWL 2 Mapping to RDF Graphs, tables 11 to 13)."""

import re
from collections.abc import Iterable

from owl2rules.owl import axioms as owl
from owl2rules.owl.graph import MalformedError, OntologyGraph
from owl2rules.owl.vocabulary import EXPRESSION_PREDICATES, FACETS
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal
from owl2rules.rdf.vocabulary import HELPER, OWL, RDF, RDFS, XSD

MAX_EXPRESSION_DEPTH = 64

_MINIMUMS = {OWL.minCardinality, OWL.minQualifiedCardinality, OWL.cardinality, OWL.qualifiedCardinality}
_MAXIMUMS = {OWL.maxCardinality, OWL.maxQualifiedCardinality, OWL.cardinality, OWL.qualifiedCardinality}
_QUALIFIED = {OWL.minQualifiedCardinality, OWL.maxQualifiedCardinality, OWL.qualifiedCardinality}
CONSTRUCTORS = (
    EXPRESSION_PREDICATES - {OWL.onProperty, OWL.onProperties, OWL.onClass, OWL.onDataRange} - {OWL.withRestrictions}
)
_PROPERTY_KINDS = (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty)
_COUNT = re.compile(r"\s*\+?([0-9]{1,18})(?:\.0*)?\s*")


class ExpressionReader:
    def __init__(self, graph: OntologyGraph) -> None:
        self._graph = graph
        self.classes: set[IRI] = set()
        """Every IRI that has been read as a class."""
        self.data_properties: set[object] = set(graph.declared[OWL.DatatypeProperty])
        """Those declared, and those that are not declared at all but have been given a data range."""

    def property(self, node: Constant) -> owl.Property:
        inverted = False
        for _ in range(MAX_EXPRESSION_DEPTH):
            if isinstance(node, IRI):
                return owl.InverseOf(node) if inverted else node
            if not self._graph.values(node, OWL.inverseOf):
                break
            node, inverted = self._graph.required(node, OWL.inverseOf), not inverted
        raise MalformedError("a property must be an IRI or the inverse of one")

    def properties(self, head: Constant) -> tuple[owl.Property, ...]:
        return tuple(map(self.property, self._graph.members(head)))

    def class_expression(self, node: Constant, depth: int = 0) -> owl.Expression:
        if isinstance(node, IRI) and node in self.classes:
            return node
        expression = self.expression(node, depth=depth)
        if owl.is_data_range(expression):
            raise MalformedError("a datatype stands where a class must")
        return expression

    def class_expressions(self, head: Constant) -> tuple[owl.Expression, ...]:
        return tuple(map(self.class_expression, self._graph.members(head)))

    def filler(self, property: owl.Property, node: Constant, depth: int = 0) -> owl.Expression:
        """What the values of a property are said to be: a class expression or a data range."""
        kinds = [kind for kind in _PROPERTY_KINDS if property in self._graph.declared[kind]]
        is_data, is_object = kinds == [OWL.DatatypeProperty], kinds == [OWL.ObjectProperty]
        if node == RDFS.Resource and is_data:
            return owl.Datatype(RDFS.Literal)
        expression = self.expression(node, data=is_data, depth=depth)
        if is_data and not owl.is_data_range(expression):
            raise MalformedError("the values of a data property are given a class")
        if is_object and owl.is_data_range(expression):
            raise MalformedError("the values of an object property are given a datatype")
        if not kinds and owl.is_data_range(expression):
            self.data_properties.add(property)
        return expression

    def expression(self, node: Constant, *, data: bool = False, depth: int = 0) -> owl.Expression:
        """`data` says how to read an IRI that is not declared."""
        if depth > MAX_EXPRESSION_DEPTH:
            raise MalformedError(f"an expression contains itself, or nests over {MAX_EXPRESSION_DEPTH} deep")
        if isinstance(node, IRI):
            return self._named(node, data, depth)
        if isinstance(node, Literal):
            raise MalformedError("a literal stands where a class or datatype must")
        constructors = [predicate for predicate in self._graph.predicates(node) if predicate in CONSTRUCTORS]
        if not constructors:
            return self._unnamed_class(node)
        if len(constructors) > 1 and not set(constructors) <= _MINIMUMS | _MAXIMUMS:
            raise MalformedError("one blank node is described as several expressions")
        built = [self.construct(node, kind, self._graph.required(node, kind), data, depth + 1) for kind in constructors]
        return built[0] if len(built) == 1 else owl.IntersectionOf(tuple(built))

    def construct(self, node: Constant, kind: Constant, value: Constant, data: bool, depth: int) -> owl.Expression:
        """The expression that the triple `node kind value` describes."""
        data = data or self._graph.is_a(node, RDFS.Datatype, OWL.DataRange)
        match kind:
            case OWL.intersectionOf:
                return owl.IntersectionOf(self._operands(self._graph.members(value), data, depth))
            case OWL.unionOf:
                return owl.UnionOf(self._operands(self._graph.members(value), data, depth))
            case OWL.complementOf | OWL.datatypeComplementOf:
                return owl.ComplementOf(self.expression(value, data=data or kind != OWL.complementOf, depth=depth))
            case OWL.oneOf:
                members = self._graph.members(value)
                if len({isinstance(member, Literal) for member in members}) > 1:
                    raise MalformedError("an enumeration mixes individuals and literals")
                return owl.OneOf(tuple(members))
            case OWL.onDatatype:
                return owl.DatatypeRestriction(self.expression(value, data=True, depth=depth), self._facets(node))
        return self._restriction(node, kind, value, depth)

    def _restriction(self, node: Constant, kind: Constant, value: Constant, depth: int) -> owl.Expression:
        property = self.property(self._graph.required(node, OWL.onProperty))
        match kind:
            case OWL.someValuesFrom:
                return owl.SomeValuesFrom(property, self.filler(property, value, depth))
            case OWL.allValuesFrom:
                return owl.AllValuesFrom(property, self.filler(property, value, depth))
            case OWL.hasValue:
                return owl.HasValue(property, value)
            case OWL.hasSelf:
                if not isinstance(value, Literal) or value.lexical.strip() not in ("true", "1"):
                    raise MalformedError("hasSelf must be true")
                return owl.HasSelf(property)
        count = _COUNT.fullmatch(value.lexical) if isinstance(value, Literal) else None
        if not count:
            raise MalformedError("a cardinality must be a whole number")
        find = self._graph.required if kind in _QUALIFIED else self._graph.optional
        qualifier = find(node, OWL.onClass, OWL.onDataRange) or RDFS.Resource
        minimum, maximum = int(count[1]) if kind in _MINIMUMS else 0, int(count[1]) if kind in _MAXIMUMS else None
        return owl.Cardinality(minimum, maximum, property, self.filler(property, qualifier, depth))

    def _named(self, iri: IRI, data: bool, depth: int) -> owl.Expression:
        if is_datatype(iri):
            return owl.Datatype(iri)
        is_class = iri in (OWL.Thing, OWL.Nothing, RDFS.Resource) or iri in self._graph.declared[OWL.Class]
        is_declared_datatype = iri in self._graph.declared[RDFS.Datatype] or iri in self._graph.declared[OWL.DataRange]
        if (data and is_declared_datatype) or ((data or is_declared_datatype) and not is_class):
            return owl.Datatype(iri, self._definition(iri, depth + 1))
        if iri == RDFS.Resource:
            return OWL.Thing
        self.classes.add(iri)
        return iri

    def _definition(self, datatype: IRI, depth: int) -> owl.Expression | None:
        if (definition := self._graph.optional(datatype, OWL.equivalentClass)) is not None:
            expression = self.expression(definition, data=True, depth=depth)
        elif kind := next((kind for kind in self._graph.predicates(datatype) if kind in CONSTRUCTORS), None):
            if depth > MAX_EXPRESSION_DEPTH:
                raise MalformedError("a datatype is defined by itself")
            expression = self.construct(datatype, kind, self._graph.required(datatype, kind), True, depth)
        else:
            return None
        if not owl.is_data_range(expression):
            raise MalformedError("a datatype is defined as a class")
        return expression

    def _unnamed_class(self, node: BlankNode) -> IRI:
        """RDFS lets a bare blank node be a class."""
        predicates = set(self._graph.predicates(node))
        if OWL.onProperty in predicates or self._graph.is_a(node, OWL.Restriction):
            raise MalformedError("a restriction does not say what it restricts the property to")
        if RDF.first in predicates or not (predicates or self._graph.is_a(node, OWL.Class, RDFS.Class)):
            raise MalformedError("a blank node is not described as a class expression")
        return HELPER[f"class-{node.label}"]

    def _operands(self, nodes: Iterable[Constant], data: bool, depth: int) -> tuple[owl.Expression, ...]:
        operands = tuple([self.expression(node, data=data, depth=depth) for node in nodes])
        if len(set(map(owl.is_data_range, operands))) > 1:
            raise MalformedError("an expression mixes classes and datatypes")
        return operands

    def _facets(self, node: Constant) -> tuple[tuple[IRI, Constant], ...]:
        restrictions = self._graph.members(self._graph.required(node, OWL.withRestrictions))
        facets: list[tuple[IRI, Constant]] = []
        for restriction in restrictions:
            known = [facet for facet in self._graph.predicates(restriction) if facet in FACETS]
            facets += [(facet, value) for facet in known for value in self._graph.values(restriction, facet)]
            if not known:  # To drop it would widen the datatype.
                facets.append((XSD.otherFacet, Literal("")))
        return tuple(facets)
