"""GeoSPARQL's relations and distances, on geometries that are surely well formed.

A spatial database ends the whole statement on text that is no geometry, where SPARQL only drops the row. So the text
must be a constant, come from `ST_AsText`, or be a point whose coordinates are numeric columns.
"""

import re
from collections.abc import Callable
from functools import partial

from mappings.sql.compiler.values import as_double, computed_number, is_literal
from mappings.sql.relational.bindings import Binding, always, by_cases
from mappings.sql.relational.scalars import AS_WKT, Declined, Op, Scalar, not_null, string, verbatim
from mappings.sql.relational.shapes import Slot, Term, as_constant, literal_term
from owl2rules.rdf.terms import IRI, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.values.extensions import GEOF, known_function
from sparql.values.literals import ExpressionError

_WKT = IRI("http://www.opengis.net/ont/geosparql#wktLiteral")
_METRE = IRI("http://www.opengis.net/def/uom/OGC/1.0/metre")
_CRS84 = r"\s*(?:<http://www\.opengis\.net/def/crs/OGC/1\.3/CRS84>\s*)?"
_SIMPLE = re.compile(rf"{_CRS84}((?:MULTI)?(?:POINT|LINESTRING|POLYGON) ?\([-+0-9.E,() ]*\))\s*", re.IGNORECASE)
_POINT = re.compile(rf"{_CRS84}POINT ?\(", re.IGNORECASE)
_RELATIONS = ("Equals", "Disjoint", "Intersects", "Touches", "Crosses", "Within", "Contains", "Overlaps")


def _geometry(term: Term) -> Scalar:
    if is_literal(term) and term.shape.form.datatype == _WKT:
        if isinstance(constant := as_constant(term), Literal) and (text := _well_formed(constant)):
            return Op("geometry", (string(text),), "wkt")
        match term.shape.segments[0]:
            case (Slot(_, "wkt"),):
                return Op("geometry", term.arguments, "wkt")
            case (str(start), Slot(_, x), " ", Slot(_, y), ")") if _POINT.fullmatch(start):
                if {x, y} <= {"integer", "decimal", "double"}:
                    return Op("point", tuple(map(as_double, term.arguments)), "wkt")
    raise Declined("a geometry that may be malformed, or in another reference system")


def _well_formed(constant: Literal) -> str | None:
    try:
        known_function(GEOF.isEmpty, 1)(constant)
    except ExpressionError:
        return None
    return found[1] if (found := _SIMPLE.fullmatch(constant.lexical)) else None


def _relation(name: str, first: Term, second: Term) -> Binding:
    test = Op("relate", (_geometry(first), _geometry(second)), payload=name)
    return always(literal_term(test, XSD.boolean))


def _for_measuring(term: Term) -> Scalar:
    """A column is not written and read again for each pair. Its text lacks only digits that no distance shows."""
    match geometry := _geometry(term):
        case Op("geometry", (Op("verbatim", column, _, sql),)) if sql == AS_WKT:
            geometry = verbatim("ST_SetSRID(CAST({0} AS geometry), 0)", column, "wkt")
    return Op("geography", (geometry,), "wkt")


def _distance(first: Term, second: Term, unit: Term | None = None) -> Binding:
    if unit is not None and as_constant(unit) != _METRE:
        raise Declined("a distance in another unit than metres")
    metres = computed_number("distance", (_for_measuring(first), _for_measuring(second)), "double")
    return by_cases([(not_null(metres.arguments[0]), metres)])  # NULL for an empty geometry


GEOMETRY: dict[IRI, Callable[..., Binding]] = {
    **{GEOF[f"sf{name}"]: partial(_relation, name) for name in _RELATIONS},
    GEOF.distance: _distance,
    GEOF.metricDistance: _distance,
}
