"""GeoSPARQL's functions on WKT and GeoJSON literals, through Shapely.

Relations are tested in the plane of the first geometry's coordinates. Distances between longitudes and latitudes are
measured on a sphere, as PostGIS's `ST_DistanceSphere` does.
"""

import math
import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pyproj
import shapely

from owl2rules.base.errors import UnsupportedError
from owl2rules.rdf.terms import IRI, Constant, Literal
from owl2rules.rdf.vocabulary import XSD, Namespace
from sparql.values import numeric
from sparql.values.functions import Builtin, string_form
from sparql.values.literals import ExpressionError, boolean, literal, simple_text

GEO = Namespace("http://www.opengis.net/ont/geosparql#")
UOM = Namespace("http://www.opengis.net/def/uom/OGC/1.0/")
CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
EARTH_RADIUS = 6_371_008.7714
"""The mean radius of WGS 84, in metres."""

_QUDT = Namespace("http://qudt.org/vocab/unit/")
_DEGREE = EARTH_RADIUS * math.pi / 180
_METRES_IN = {
    **dict.fromkeys((UOM.metre, UOM.meter, _QUDT.M), 1.0),
    **dict.fromkeys((UOM.kilometre, UOM.kilometer, _QUDT.KiloM), 1000.0),
    **dict.fromkeys((UOM.degree, _QUDT.DEG), _DEGREE),
    **dict.fromkeys((UOM.radian, _QUDT.RAD), EARTH_RADIUS),
}
_WKT = re.compile(r"\s*(?:<([^<>]*)>)?\s*(.*)", re.DOTALL)
_CRS = re.compile(r"https?://www\.opengis\.net/def/crs/(\w+)/[\w.]+/(\w+)")


class _Geometry(NamedTuple):
    shape: Any
    """With the easting or longitude first, whatever order the reference system writes."""
    crs: str


@lru_cache(maxsize=64)
def _system(crs: str) -> Any:
    try:
        if named := _CRS.fullmatch(crs):
            return pyproj.CRS.from_authority(*named.groups())
    except pyproj.exceptions.CRSError:
        pass
    raise UnsupportedError(f"the coordinate reference system <{crs}> is unknown")


def _as_written(shape: Any, crs: str) -> Any:
    """Swaps the axes of a system that has north first, such as EPSG 4326. Doing so twice undoes it."""
    if crs == CRS84 or _system(crs).axis_info[0].direction != "north":
        return shape
    return shapely.transform(shape, lambda points: points[:, ::-1])


@lru_cache(maxsize=1 << 12)
def _geometry(term: Constant) -> _Geometry:
    datatype, text = literal(term).datatype, literal(term).lexical
    try:
        if datatype == GEO.geoJSONLiteral:
            return _Geometry(shapely.from_geojson(text), CRS84)
        if datatype == GEO.wktLiteral and (parts := _WKT.fullmatch(text)):
            crs = parts[1] or CRS84
            return _Geometry(_as_written(shapely.from_wkt(parts[2] or "GEOMETRYCOLLECTION EMPTY"), crs), crs)
    except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError):
        raise ExpressionError from None
    if datatype in (GEO.gmlLiteral, GEO.kmlLiteral):
        raise UnsupportedError(f"geometries of the type {datatype} are not supported; WKT and GeoJSON are")
    raise ExpressionError


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> Any:
    return pyproj.Transformer.from_crs(_system(source), _system(target), always_xy=True)


def _moved(shape: Any, move: Callable[..., Any]) -> Any:
    return shapely.transform(shape, lambda points: np.column_stack(move(*points.T)))


def _in_one_system(*terms: Constant) -> tuple[list[Any], str]:
    geometries = list(map(_geometry, terms))
    crs = geometries[0].crs
    return [shape if own == crs else _moved(shape, _transformer(own, crs).transform) for shape, own in geometries], crs


def _apply(operation: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return operation(*arguments)
    except shapely.errors.ShapelyError:
        raise ExpressionError from None


def _test(relation: Callable[..., Any], *terms: Constant) -> Literal:
    return boolean(_apply(relation, *_in_one_system(*terms)[0]))


def _matching(*patterns: str) -> Callable[[Any, Any], bool]:
    """A relation by its DE-9IM patterns."""
    return lambda first, second: any(shapely.relate_pattern(first, second, pattern) for pattern in patterns)


def _relate(first: Constant, second: Constant, pattern: Constant) -> Literal:
    if not re.fullmatch(r"[TF012*]{9}", simple_text(pattern)):
        raise ExpressionError
    return _test(_matching(simple_text(pattern)), first, second)


def _wkt(shape: Any, crs: str) -> Literal:
    text = shapely.to_wkt(_as_written(shape, crs), rounding_precision=-1)
    return Literal(text if crs == CRS84 else f"<{crs}> {text}", GEO.wktLiteral)


def _construct(operation: Callable[..., Any], *terms: Constant) -> Literal:
    shapes, crs = _in_one_system(*terms)
    if (shape := _apply(operation, *shapes)) is None:
        raise ExpressionError
    return _wkt(shape, crs)


def _metres_in(unit: Constant) -> float:
    if (metres := _METRES_IN.get(IRI(string_form(unit)))) is None:
        raise UnsupportedError(f"the unit {unit} is unknown; use {UOM.metre}, {UOM.degree} or {UOM.radian}")
    return metres


def _planar_unit(crs: str) -> float | None:
    """The metres in one unit of a projected system, and None for longitudes and latitudes."""
    return None if crs == CRS84 or _system(crs).is_geographic else _system(crs).axis_info[0].unit_conversion_factor


def _distance(first: Constant, second: Constant, unit: Constant = UOM.metre) -> Literal:
    (x, y), crs = _in_one_system(first, second)
    if x.is_empty or y.is_empty:
        raise ExpressionError
    if (scale := _planar_unit(crs)) is not None:
        metres = _apply(shapely.distance, x, y) * scale
    else:
        metres = 0.0 if _apply(shapely.intersects, x, y) else _angle_between(x, y) * EARTH_RADIUS
    return numeric.number_literal(numeric.DOUBLE, float(metres / _metres_in(unit)))


def _angle_between(first: Any, second: Any) -> float:
    """Two shapes that do not meet are nearest at a vertex of one of them."""
    if isinstance(first, shapely.Point) and isinstance(second, shapely.Point):
        x, y, other_x, other_y = map(math.radians, (first.x, first.y, second.x, second.y))
        across = math.cos(y) * math.cos(other_y) * math.sin((x - other_x) / 2) ** 2
        return 2 * math.asin(min(1.0, math.sqrt(math.sin((y - other_y) / 2) ** 2 + across)))
    lines, others = _lines(first), _lines(second)
    pairs = [(line, other) for line in lines for other in others]
    return min(_angle_to(point, y) for pair in pairs for x, y in (pair, pair[::-1]) for point in x)


def _lines(shape: Any) -> list[Any]:
    """Each point, line and ring, as an array of vectors from the centre of a unit sphere."""
    if hasattr(shape, "geoms") or isinstance(shape, shapely.Polygon):
        parts = shape.geoms if hasattr(shape, "geoms") else shapely.get_rings(shape)
        return [line for part in parts if not part.is_empty for line in _lines(part)]
    x, y = np.radians(shapely.get_coordinates(shape)).T
    return [np.column_stack((np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)))]


def _angle_to(point: Any, line: Any) -> float:
    """To the nearest vertex, or straight to an arc that the point is abreast of."""
    to_vertices = np.arctan2(np.linalg.norm(np.cross(line, point), axis=1), line @ point)
    poles = np.cross(line[:-1], line[1:])
    abreast = (np.cross(poles, line[:-1]) @ point > 0) & (np.cross(line[1:], poles) @ point > 0)
    sines = np.abs(poles[abreast] @ point) / np.linalg.norm(poles[abreast], axis=1)
    return float(min(to_vertices.min(), np.arcsin(np.minimum(sines, 1)).min(initial=math.pi)))


def _buffer(term: Constant, radius: Constant, unit: Constant = UOM.metre) -> Literal:
    shape, crs = _geometry(term)
    size, metres = numeric.promote(numeric.number(radius).value, numeric.DOUBLE), _metres_in(unit)
    if not math.isfinite(size):
        raise ExpressionError
    scale = _planar_unit(crs) or (_DEGREE if metres >= _DEGREE or shape.is_empty else None)
    if scale is not None:
        return _wkt(_apply(shapely.buffer, shape, size * metres / scale), crs)
    # Around the shape's centre, this projection keeps distances.
    flat = pyproj.Proj(proj="aeqd", lon_0=shape.centroid.x, lat_0=max(-90, min(90, shape.centroid.y)), R=EARTH_RADIUS)
    return _wkt(_moved(_apply(shapely.buffer, _moved(shape, flat), size * metres), partial(flat, inverse=True)), crs)


_RELATIONS = {
    **{f"sf{name}": getattr(shapely, name.lower()) for name in ("Equals", "Disjoint", "Intersects", "Touches")},
    **{f"sf{name}": getattr(shapely, name.lower()) for name in ("Crosses", "Within", "Contains", "Overlaps")},
    "ehEquals": shapely.equals,
    "ehDisjoint": shapely.disjoint,
    "ehMeet": _matching("FT*******", "F**T*****", "F***T****"),
    "ehOverlap": _matching("T*T***T**"),
    "ehCovers": _matching("T*TFT*FF*"),
    "ehCoveredBy": _matching("TFF*TFT**"),
    "ehInside": _matching("TFF*FFT**"),
    "ehContains": _matching("T*TFF*FF*"),
    "rcc8eq": _matching("TFFFTFFFT"),
    "rcc8dc": _matching("FFTFFTTTT"),
    "rcc8ec": _matching("FFTFTTTTT"),
    "rcc8po": _matching("TTTTTTTTT"),
    "rcc8tpp": _matching("TFFTTFTTT"),
    "rcc8tppi": _matching("TTTFTTFFT"),
    "rcc8ntpp": _matching("TFFTFFTTT"),
    "rcc8ntppi": _matching("TTTFFTFFT"),
}
FUNCTIONS: dict[str, tuple[int, Builtin]] = {
    **{name: (2, partial(_test, relation)) for name, relation in _RELATIONS.items()},
    "relate": (3, _relate),
    "isEmpty": (1, partial(_test, shapely.is_empty)),
    "distance": (3, _distance),
    "metricDistance": (2, _distance),
    "buffer": (3, _buffer),
    "metricBuffer": (2, _buffer),
    "boundary": (1, partial(_construct, shapely.boundary)),
    "centroid": (1, partial(_construct, shapely.centroid)),
    "convexHull": (1, partial(_construct, shapely.convex_hull)),
    "envelope": (1, partial(_construct, shapely.envelope)),
    "intersection": (2, partial(_construct, shapely.intersection)),
    "union": (2, partial(_construct, shapely.union)),
    "difference": (2, partial(_construct, shapely.difference)),
    "symDifference": (2, partial(_construct, shapely.symmetric_difference)),
    "getSRID": (1, lambda term: Literal(_geometry(term).crs, XSD.anyURI)),
}
"""By local name: the number of arguments, and the function."""
