"""DuckDB."""

from functools import partial

from mappings.sql.dialects import standard
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.operators import DATE_PARTS

_TRAILING_ZEROS = r"\.0*$|(\.[0-9]*[1-9])0+$"

DUCKDB = Dialect(
    {
        **standard.STANDARD,
        **standard.ORDERED_NAN,
        **standard.PARSING,
        ("parse", "timestamp"): "TRY_CAST(replace({0}, 'Z', '') AS TIMESTAMP)",
        "unescape": """json_extract_string(TRY_CAST('"' || {0} || '"' AS JSON), '$')""",
        "matches": "regexp_matches({0}, {1})",
        ("value", "double"): "CAST({0} AS DOUBLE)",
        ("value", "timestamptz"): "TIMESTAMPTZ {0}",
        "collate": '{0} COLLATE "binary"',
        "as text": 'CAST({0} AS TEXT) COLLATE "binary"',
        "by code point": "{0}",
        ("as double", "integer"): "CAST({0} AS DOUBLE)",
        ("as double", "decimal"): "CAST(CAST({0} AS TEXT) AS DOUBLE)",
        **{("recursive", kind): f"CAST({{0}} AS {name})" for kind, name in standard.TYPES.items()},
        ("recursive", "integer"): "CAST({0} AS HUGEINT)",
        **standard.for_kinds("recursive", "{0}", "decimal", "computed"),  # the writer aligns them
        "wide integer": "CAST({0} AS HUGEINT)",
        ("usual", "integer"): "CAST({0} AS BIGNUM)",
        ("usual", "timestamp"): "make_timestamp(epoch_ns({0}) // 1000)",  # a cast would round, and the driver does not
        ("text", "decimal"): f"regexp_replace(regexp_replace(CAST({{0}} AS TEXT), '^(-?)\\.', '\\10.'), "
        f"'{_TRAILING_ZEROS}', '\\1')",
        ("text", "computed"): None,
        ("text", "time"): "CAST({0} AS TEXT)",
        ("text", "timestamp"): "replace(CAST({0} AS TEXT), ' ', 'T')",
        ("text", "binary"): "hex({0})",
        "hex": "hex({0})",
        "absolute": f"CASE WHEN regexp_matches({{0}}, '{standard.SCHEME}') THEN {{0}} ELSE {{1}} || {{0}} END",
        "encode": "array_to_string(list_transform(regexp_extract_all({0}, '(?s).'), "
        f"lambda c: CASE WHEN {standard.is_ucs('unicode(c)')} THEN c ELSE url_encode(c) END), '')",
        "contains": "contains({0}, {1})",
        "starts": "starts_with({0}, {1})",
        "ends": "ends_with({0}, {1})",
        "length": "length({0})",
        **standard.ruled_out("timestamptz", *DATE_PARTS),
        "join texts": "COALESCE(string_agg({0}, {1}), '')",
    },
    {**standard.TYPES, "decimal": "DECIMAL(1)", "computed": "DECIMAL(1)"},
    quote_text=partial(standard.text_with_nul, "chr(0)"),
    reads_recursion_once=True,
)
