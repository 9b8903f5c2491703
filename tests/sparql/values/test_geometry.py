import math
import sys

import pytest

from owl2rules.base.errors import UnsupportedError
from sparql.backend import Run
from sparql.backends.memory import MemoryBackend
from sparql.evaluation import evaluate
from tests.support.oxigraph import oxigraph_backend
from tests.support.small_queries import answer, quads, query

PROLOGUE = """PREFIX geo: <http://www.opengis.net/ont/geosparql#> PREFIX uom: <http://www.opengis.net/def/uom/OGC/1.0/>
PREFIX geof: <http://www.opengis.net/def/function/geosparql/> """
EPSG = "<http://www.opengis.net/def/crs/EPSG/0/{}> "
DEGREE = 6_371_008.7714 * math.pi / 180


def wkt(text):
    return f'"{text}"^^geo:wktLiteral'


def box(left, right, bottom=0, top=4):
    return wkt(f"POLYGON(({left} {bottom}, {right} {bottom}, {right} {top}, {left} {top}, {left} {bottom}))")


def value(expression):
    [(found,)] = evaluate(query(f"{PROLOGUE} SELECT ({expression} AS ?v) {{}}"), MemoryBackend([]), Run()).rows
    return found and found.lexical


PLACES = {
    "same": box(0, 4),
    "apart": box(5, 6),
    "beside": box(4, 6),
    "across": box(3, 6, 1, 5),
    "at the edge": box(0, 1, 1, 2),
    "inside": box(1, 2, 1, 2),
}


@pytest.mark.parametrize(
    ("functions", "converses", "places"),
    [
        ("sfEquals ehEquals rcc8eq", "", {"same"}),
        ("sfDisjoint ehDisjoint rcc8dc", "", {"apart"}),
        ("sfTouches ehMeet rcc8ec", "", {"beside"}),
        ("sfOverlaps ehOverlap rcc8po", "", {"across"}),
        ("ehCoveredBy rcc8tpp", "ehCovers rcc8tppi", {"at the edge"}),
        ("ehInside rcc8ntpp", "ehContains rcc8ntppi", {"inside"}),
        ("sfWithin", "sfContains", {"same", "at the edge", "inside"}),
        ("sfIntersects", "", set(PLACES) - {"apart"}),
    ],
)
def test_relations(functions, converses, places):
    calls = [f"geof:{name}({{}}, {box(0, 4)})" for name in functions.split()]
    for call in calls + [f"geof:{name}({box(0, 4)}, {{}})" for name in converses.split()]:
        assert {name for name, shape in PLACES.items() if value(call.format(shape)) == "true"} == places


@pytest.mark.parametrize(
    ("first", "second", "unit", "expected"),
    [
        ("POINT(0 0)", "POINT(90 0)", "metre", 90 * DEGREE),
        ("POINT(0 60)", "POINT(180 60)", "degree", 60),
        ("POINT(179 0)", "POINT(-179 0)", "radian", math.radians(2)),
        ("POINT(0 3)", "LINESTRING(-20 0, 20 0)", "degree", 3),
        ("POINT(25 0)", "MULTILINESTRING((-20 0, 20 0), (50 0, 60 0))", "degree", 5),
        ("POINT(1 1)", "POLYGON((0 0, 2 0, 2 2, 0 2, 0 0))", "metre", 0),
        (EPSG.format(4326) + "POINT(50 10)", "POINT(10 51)", "degree", 1),
        (EPSG.format(3857) + "POINT(300 400)", "POINT(0 0)", "metre", 500),
    ],
)
def test_distance(first, second, unit, expected):
    assert float(value(f"geof:distance({wkt(first)}, {wkt(second)}, uom:{unit})")) == pytest.approx(expected)


def test_a_buffer_in_metres_is_round_on_the_ground():
    centre = wkt("POINT(10 60)")
    edge = f"geof:boundary(geof:buffer({centre}, 1000, uom:metre))"
    assert float(value(f"geof:metricDistance({centre}, {edge})")) == pytest.approx(1000, rel=0.01)
    assert value(f"geof:sfWithin({wkt('POINT(10.017 60)')}, geof:metricBuffer({centre}, 1000))") == "true"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (f"geof:sfEquals(geof:intersection({box(0, 4)}, {box(3, 6)}), {box(3, 4)})", "true"),
        (f"geof:sfEquals(geof:union({box(0, 4)}, {box(3, 6)}), {box(0, 6)})", "true"),
        (f"geof:sfEquals(geof:difference({box(0, 4)}, {box(3, 6)}), {box(0, 3)})", "true"),
        (f"geof:sfEquals(geof:envelope({wkt('LINESTRING(0 0, 1 4)')}), {box(0, 1)})", "true"),
        (f"geof:sfCrosses({wkt('LINESTRING(-1 1, 9 1)')}, {box(0, 4)})", "true"),
        (f"geof:relate({box(0, 4)}, {box(4, 6)}, 'F***1****')", "true"),
        (f"geof:centroid({wkt(EPSG.format(4326) + 'LINESTRING(50 0, 50 2)')})", EPSG.format(4326) + "POINT (50 1)"),
        (f"geof:getSRID({wkt('POINT(1 1)')})", "http://www.opengis.net/def/crs/OGC/1.3/CRS84"),
        (f"""geof:sfWithin('{{"type": "Point", "coordinates": [1, 1]}}'^^geo:geoJSONLiteral, {box(0, 4)})""", "true"),
        (f"geof:isEmpty({wkt('')})", "true"),
        (f"geof:isEmpty({wkt('POINT(1')})", None),
        ("geof:isEmpty('POINT(1 1)')", None),
    ],
)
def test_value(expression, expected):
    assert value(expression) == expected


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (f"geof:distance({box(0, 1)}, {box(2, 3)}, uom:furlong)", "the unit .*furlong> is unknown"),
        (f"geof:distance({box(0, 1)}, {box(2, 3)})", "takes 3 arguments, not 2"),
        (f"geof:isEmpty({wkt('<urn:mars> POINT(1 1)')})", "system <urn:mars> is unknown"),
        ("geof:isEmpty('<gml:Point/>'^^geo:gmlLiteral)", "WKT and GeoJSON are"),
    ],
)
def test_what_cannot_be_computed_is_an_error(expression, message):
    with pytest.raises(UnsupportedError, match=message):
        value(expression)


def test_without_shapely_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "shapely", None)
    monkeypatch.delitem(sys.modules, "sparql.values.geometry", raising=False)
    with pytest.raises(UnsupportedError, match=r"rdflib-omq\[geo\]"):
        value(f"geof:isEmpty({box(0, 1)})")


def test_a_filter_over_a_store():
    backend = oxigraph_backend(quads(f"{PROLOGUE} :in :at {wkt('POINT(1 1)')} . :out :at {wkt('POINT(9 1)')} ."))
    assert answer(f"{PROLOGUE} SELECT ?x {{ ?x :at ?w FILTER geof:sfWithin(?w, {box(0, 4)}) }}", backend) == [":in"]
