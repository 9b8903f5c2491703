"""Spark SQL."""

from mappings.sql.dialects import standard
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.operators import COMPARISONS

_SHARED = {**standard.STANDARD, **standard.ORDERED_NAN, **standard.PARSING}


def _text(text: str) -> str:
    """Spark puts the values of its settings in place of `${...}`, even in strings."""
    return "'" + text.translate({ord("\\"): "\\\\", ord("'"): "\\'", ord("$"): "\\u0024", 0: "\\u0000"}) + "'"


SPARK = Dialect(
    {
        **{key: sql and sql.replace("TEXT", "STRING") for key, sql in _SHARED.items()},
        **{(name, "double"): f"{{0}} {name} {{1}} AND NOT isnan({{0}}) AND NOT isnan({{1}})" for name in COMPARISONS},
        ("parse", "timestamp"): "TRY_CAST(replace({0}, 'Z', '') AS TIMESTAMP_NTZ)",
        "unescape": """from_json('["' || {0} || '"]', 'array<string>')[0]""",
        "matches": "regexp_like({0}, {1})",
        "is a number": "NOT isnan({0})",
        ("value", "time"): None,
        ("value", "timestamp"): "TIMESTAMP_NTZ {0}",
        ("value", "timestamptz"): "TIMESTAMP {0}",
        "collate": "{0} COLLATE UTF8_BINARY",
        "as text": "CAST({0} AS STRING)",
        "by code point": "{0}",
        **standard.for_kinds("as double", "CAST({0} AS DOUBLE)", "integer", "decimal"),
        "wide integer": "CAST({0} AS DECIMAL(38))",
        ("sum", "integer"): "SUM(CAST({0} AS DECIMAL(38)))",
        ("text", "binary"): "hex({0})",
        "hex": "hex({0})",
        "absolute": f"CASE WHEN {{0}} RLIKE '{standard.SCHEME}' THEN {{0}} ELSE {{1}} || {{0}} END",
        "contains": "contains({0}, {1})",
        "starts": "startswith({0}, {1})",
        "ends": "endswith({0}, {1})",
        "length": "length({0})",
    },
    quote_text=_text,
    standalone_operators={"encode": standard.ascii_encoder(_text)},
    recursive=False,  # its recursive queries have only UNION ALL, which never ends on a cycle
)
