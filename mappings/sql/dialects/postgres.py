"""PostgreSQL."""

from mappings.model.identifiers import quote_text
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.dialects.standard import ORDERED_NAN, SCHEME, STANDARD, TYPES, for_kinds, is_ucs
from mappings.sql.relational.operators import DATE_PARTS
from mappings.sql.relational.scalars import Declined


def _text(text: str) -> str:
    if "\0" in text:
        raise Declined("text with a NUL character")
    return quote_text(text)


POSTGRES = Dialect(
    {
        **STANDARD,
        **ORDERED_NAN,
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
    both_padded="{0} = {1} AND {2} = {3}",
    fence="OFFSET 0",
    reads_recursion_once=True,
    most_digits=1000,
    probes_subqueries=True,
)
