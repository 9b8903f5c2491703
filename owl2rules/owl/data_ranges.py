"""Data ranges as the datatype predicates that rules test."""

from owl2rules.owl import axioms as owl
from owl2rules.rdf import restrictions as defined
from owl2rules.rdf.datatypes import is_datatype, is_subtype
from owl2rules.rdf.restrictions import BOUNDS, LENGTHS, named
from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD

_ORDERED = (OWL.real, XSD.double, XSD.float, XSD.dateTime, XSD.date)
_WITH_LENGTH = (RDF.PlainLiteral, XSD.anyURI)


def datatypes_of(data_range: owl.Expression) -> tuple[IRI, ...] | None:
    """The datatypes whose intersection the range is, one for each facet. None if omq cannot test it."""
    match data_range:
        case owl.Datatype(iri, None):
            return None if not is_datatype(iri) else () if iri == RDFS.Literal else (iri,)
        case owl.Datatype(_, definition) if definition:
            return datatypes_of(definition)
        case owl.OneOf(members):
            return (named(defined.Enumeration(tuple(member for member in members if isinstance(member, Literal)))),)
        case owl.ComplementOf(operand) if other := _datatype_of(operand):
            return (named(defined.Complement(other)),)
        case owl.UnionOf(operands) if all(options := tuple(map(_datatype_of, operands))):
            return (named(defined.Union(tuple(filter(None, options)))),)
        case owl.IntersectionOf(operands) if None not in (parts := tuple(map(datatypes_of, operands))):
            return tuple(datatype for part in parts for datatype in part or ())
        case owl.DatatypeRestriction(restricted, facets) if base := _base(restricted):
            tests = tuple(_facet(base, *facet) for facet in facets)
            if all(tests) and (inherited := datatypes_of(restricted)) is not None:
                return tuple(filter(None, (*(() if tests and inherited == (base,) else inherited), *tests)))
    return None


def _datatype_of(data_range: owl.Expression) -> IRI | None:
    match datatypes := datatypes_of(data_range):
        case None:
            return None
        case ():
            return RDFS.Literal
    return datatypes[0] if len(datatypes) == 1 else named(defined.Intersection(datatypes))


def _base(data_range: owl.Expression) -> IRI | None:
    match data_range:
        case owl.Datatype(iri, definition):
            return iri if definition is None else _base(definition)
        case owl.DatatypeRestriction(restricted):
            return _base(restricted)
    return None


def _facet(base: IRI, facet: IRI, value: Constant) -> IRI | None:
    if not isinstance(value, Literal):
        return None
    if facet in BOUNDS or facet in LENGTHS:
        if not any(is_subtype(base, kind) for kind in (_ORDERED if facet in BOUNDS else _WITH_LENGTH)):
            return None
        kind = base if facet in BOUNDS else XSD.integer
        if value.datatype == XSD.string:  # RDF/XML written by hand often leaves the datatype out.
            value = Literal(value.lexical.strip(), kind)
        if _family(value.datatype) != _family(kind):
            return None
    elif facet not in (XSD.pattern, RDF.langRange):
        return None
    return named(defined.Facet(base, facet, value))


def _family(datatype: IRI) -> IRI | None:
    """Values of one family can be compared."""
    family = next((kind for kind in _ORDERED if is_subtype(datatype, kind)), None)
    return OWL.real if family in (XSD.double, XSD.float) else family
