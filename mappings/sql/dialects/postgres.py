"""PostgreSQL."""

from mappings.model.identifiers import quote_text
from mappings.sql.dialects.dialect import Dialect, Operators
from mappings.sql.dialects.standard import ORDERED_NAN, SCHEME, STANDARD, TEXT_AND_DOUBLES, TYPES, for_kinds, is_ucs
from mappings.sql.relational.operators import DATE_PARTS
from mappings.sql.relational.scalars import Declined

_INFINITY = "CAST('Infinity' AS DOUBLE PRECISION)"
_LONG_QUOTIENT = "(round(CAST({0} AS NUMERIC), 200) / NULLIF({1}, 0))"
"""Kept if it is exact, and otherwise rounded to 28 significant digits."""

# The C library maps one letter to one letter, and by the database's language. ICU's root locale does as XPath does.
_ICU: Operators = {
    "lower": 'lower({0} COLLATE "und-x-icu") COLLATE "C"',
    "upper": 'upper({0} COLLATE "und-x-icu") COLLATE "C"',
}
_POSTGIS: Operators = {
    "geometry": "ST_GeomFromText({0})",
    "point": "ST_MakePoint({0}, {1})",
    "relate": "ST_{2}({0}, {1})",
    "geography": "geography({0})",
    "distance": "ST_Distance({0}, {1}, false)",
}


def _text(text: str) -> str:
    if "\0" in text:
        raise Declined("text with a NUL character")
    return quote_text(text)


POSTGRES = Dialect(
    {
        **STANDARD,
        **ORDERED_NAN,
        **TEXT_AND_DOUBLES,
        "regex": "{0} ~ {1}",
        "/": f"CASE WHEN {{1}} <> 0 THEN {{0}} / NULLIF({{1}}, 0) "
        f"WHEN CAST({{1}} AS TEXT) = '0' THEN {{0}} * {_INFINITY} ELSE -{{0}} * {_INFINITY} END",
        "quotient": f"trim_scale(CASE WHEN {_LONG_QUOTIENT} * {{1}} = {{0}} THEN {_LONG_QUOTIENT} ELSE "
        f"round({_LONG_QUOTIENT}, greatest(0, 128 - length(CAST(trunc(abs({_LONG_QUOTIENT}) * 1e100) AS TEXT)))) END)",
        "truncate": "trunc({0})",
        "read integer": "CAST({0} AS NUMERIC)",
        "read decimal": "CAST({0} AS NUMERIC)",
        "read double": "CAST({0} AS DOUBLE PRECISION)",
        "sample": "(array_agg({0}) FILTER (WHERE {1}))[1]",
        ("text", "wkt"): "{0}",
        ("value", "double"): "CAST({0} AS DOUBLE PRECISION)",
        ("value", "timestamptz"): "TIMESTAMPTZ {0}",
        "collate": 'CAST({0} AS TEXT) COLLATE "C"',
        "as text": 'CAST({0} AS TEXT) COLLATE "C"',
        "pad": 'rpad(CAST({0} AS TEXT), {1}) COLLATE "C"',
        "by code point": '{0} COLLATE "C"',
        **for_kinds("as double", "CAST({0} AS DOUBLE PRECISION)", "integer", "decimal"),
        **{("recursive", kind): f"CAST({{0}} AS {name})" for kind, name in TYPES.items()},
        ("recursive", "integer"): "CAST({0} AS BIGINT)",
        ("recursive", "string"): 'CAST({0} AS TEXT) COLLATE "default"',  # the other side's collation wins over this one
        "wide integer": "CAST({0} AS NUMERIC)",
        "long integer": "CAST({0} AS BIGINT)",
        "wide decimal": "CAST({0} AS NUMERIC)",
        ("text", "decimal"): "CAST(trim_scale({0}) AS TEXT)",
        ("text", "computed"): "CAST(trim_scale({0}) + 0.0 AS TEXT)",
        ("text", "time"): "CAST({0} AS TEXT)",
        ("text", "timestamp"): "replace(CAST({0} AS TEXT), ' ', 'T')",
        ("text", "timestamptz"): "replace(CAST({0} AT TIME ZONE 'UTC' AS TEXT), ' ', 'T') || 'Z'",
        ("text", "binary"): "upper(encode({0}, 'hex'))",
        "hex": "encode(convert_to({0}, 'UTF8'), 'hex')",
        "absolute": f"CASE WHEN {{0}} ~ '{SCHEME}' THEN {{0}} ELSE {{1}} || {{0}} END",
        "encode": "CASE WHEN {0} ~ '^[A-Za-z0-9._~-]*$' THEN {0} ELSE "
        "(SELECT string_agg(CASE WHEN c ~ '[A-Za-z0-9._~-]' "
        f"OR {is_ucs('ascii(c)')} THEN c ELSE upper(regexp_replace(encode(convert_to(c, 'UTF8'), 'hex'), "
        r"'..', '%\&', 'g')) END, '' ORDER BY n) "
        "FROM unnest(string_to_array({0}, NULL)) WITH ORDINALITY AS characters(c, n)) END",
        "contains": "strpos({0}, {1}) > 0",
        "starts": "starts_with({0}, {1})",
        "ends": "right({0}, length({1})) = {1}",
        "length": "length({0})",
        **{part: f"CASE WHEN isfinite({{0}}) THEN {STANDARD[part]} END" for part in DATE_PARTS},
        ("min", "timestamptz"): "MIN({0})",
        ("max", "timestamptz"): "MAX({0})",
        "join texts": "COALESCE(string_agg({0}, {1}), '')",
    },
    TYPES,
    quote_text=_text,
    optional_operators={
        "EXISTS (SELECT FROM pg_collation WHERE collname = 'und-x-icu')": _ICU,
        "EXISTS (SELECT FROM pg_proc WHERE proname = 'st_distancesphere' AND pg_function_is_visible(oid))": _POSTGIS,
    },
    both_padded="{0} = {1} AND {2} = {3}",
    fence="OFFSET 0",
    reads_recursion_once=True,
    most_digits=1000,
    probes_subqueries=True,
)
