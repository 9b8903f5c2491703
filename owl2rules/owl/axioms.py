"""Class expressions and axioms (OWL 2 Structural Specification).

One node serves where the standard has an Object and a Data variant, since plain RDFS does not tell them apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias

from owl2rules.rdf.terms import IRI, Constant, Literal, Term


@dataclass(frozen=True, slots=True)
class InverseOf:
    property: IRI


Property: TypeAlias = IRI | InverseOf


@dataclass(frozen=True, slots=True)
class Datatype:
    iri: IRI
    definition: "Expression | None" = None


@dataclass(frozen=True, slots=True)
class DatatypeRestriction:
    datatype: "Expression"
    facets: tuple[tuple[IRI, Constant], ...]


@dataclass(frozen=True, slots=True)
class IntersectionOf:
    operands: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class UnionOf:
    operands: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class ComplementOf:
    operand: "Expression"


@dataclass(frozen=True, slots=True)
class OneOf:
    members: tuple[Constant, ...]


@dataclass(frozen=True, slots=True)
class SomeValuesFrom:
    property: Property
    filler: "Expression"


@dataclass(frozen=True, slots=True)
class AllValuesFrom:
    property: Property
    filler: "Expression"


@dataclass(frozen=True, slots=True)
class HasValue:
    property: Property
    value: Constant


@dataclass(frozen=True, slots=True)
class HasSelf:
    property: Property


@dataclass(frozen=True, slots=True)
class Cardinality:
    """MinCardinality, MaxCardinality, or ExactCardinality when the bounds are equal."""

    minimum: int
    maximum: int | None
    property: Property
    filler: "Expression"


Expression: TypeAlias = (
    IRI
    | Datatype
    | DatatypeRestriction
    | IntersectionOf
    | UnionOf
    | ComplementOf
    | OneOf
    | SomeValuesFrom
    | AllValuesFrom
    | HasValue
    | HasSelf
    | Cardinality
)
"""A class expression or a data range. An IRI is a class."""


@dataclass(frozen=True, slots=True)
class SubClassOf:
    subclass: Expression
    superclass: Expression


@dataclass(frozen=True, slots=True)
class EquivalentClasses:
    """A datatype definition when its sides are data ranges."""

    first: Expression
    second: Expression


@dataclass(frozen=True, slots=True)
class DisjointClasses:
    classes: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class DisjointUnion:
    union: Expression
    classes: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class SubPropertyOf:
    chain: tuple[Property, ...]
    superproperty: Property


@dataclass(frozen=True, slots=True)
class EquivalentProperties:
    first: Property
    second: Property


@dataclass(frozen=True, slots=True)
class InverseProperties:
    first: Property
    second: Property


@dataclass(frozen=True, slots=True)
class DisjointProperties:
    properties: tuple[Property, ...]


@dataclass(frozen=True, slots=True)
class PropertyDomain:
    property: Property
    domain: Expression


@dataclass(frozen=True, slots=True)
class PropertyRange:
    property: Property
    range: Expression


@dataclass(frozen=True, slots=True)
class Characteristic:
    """Such as TransitiveObjectProperty, whose `kind` is "Transitive"."""

    kind: str
    property: Property


@dataclass(frozen=True, slots=True)
class HasKey:
    keyed: Expression
    properties: tuple[Property, ...]


@dataclass(frozen=True, slots=True)
class ClassAssertion:
    type: Expression
    individual: Constant


@dataclass(frozen=True, slots=True)
class NegativePropertyAssertion:
    property: Property
    source: Constant
    target: Constant


@dataclass(frozen=True, slots=True)
class DifferentIndividuals:
    individuals: tuple[Constant, ...]


@dataclass(frozen=True, slots=True)
class SwrlAtom:
    """`kind` is SWRL's name for it, such as "ClassAtom". Atoms of equality and inequality have no predicate."""

    kind: str
    predicate: Expression | InverseOf | None
    arguments: tuple[Term, ...]


@dataclass(frozen=True, slots=True)
class SwrlRule:
    body: tuple[SwrlAtom, ...]
    head: tuple[SwrlAtom, ...]


Axiom: TypeAlias = (
    SubClassOf
    | EquivalentClasses
    | DisjointClasses
    | DisjointUnion
    | SubPropertyOf
    | EquivalentProperties
    | InverseProperties
    | DisjointProperties
    | PropertyDomain
    | PropertyRange
    | Characteristic
    | HasKey
    | ClassAssertion
    | NegativePropertyAssertion
    | DifferentIndividuals
    | SwrlRule
)


def inverse(property: Property) -> Property:
    return property.property if isinstance(property, InverseOf) else InverseOf(property)


def is_data_range(expression: object) -> bool:
    match expression:
        case IntersectionOf((first, *_)) | UnionOf((first, *_)) | ComplementOf(first):
            return is_data_range(first)
        case OneOf((member, *_)):
            return isinstance(member, Literal)
    return isinstance(expression, Datatype | DatatypeRestriction)


def parts(node: object) -> tuple[object, ...]:
    """The fields of a node, or the members of a tuple."""
    if isinstance(node, tuple):
        return node
    return tuple(getattr(node, name) for name in getattr(node, "__dataclass_fields__", ()))


def entities(node: object) -> Iterator[IRI]:
    """The classes and properties in an axiom or a part of one."""
    match node:
        case IRI():
            yield node
        case HasValue(inner) | ClassAssertion(inner) | NegativePropertyAssertion(inner):
            yield from entities(inner)
        case SwrlAtom(kind, predicate):
            yield from () if kind == "BuiltinAtom" else entities(predicate)
        case OneOf() | DifferentIndividuals() | Datatype() | DatatypeRestriction():
            pass
        case _:
            for part in parts(node):
                yield from entities(part)
