"""The SQL that most databases share, and pieces that several dialects are built from."""

from collections.abc import Callable

from mappings.model.identifiers import quote_text
from mappings.model.natural import iri_safe
from mappings.sql.dialects.dialect import Operators
from mappings.sql.relational.operators import COMPARISONS, DATE_PARTS, Operator
from mappings.sql.relational.scalars import Kind

SCHEME = "^[A-Za-z][A-Za-z0-9+.-]*:"
TYPES: dict[Kind, str] = {
    "string": "TEXT", "integer": "INTEGER", "decimal": "NUMERIC", "computed": "NUMERIC", "float": "REAL",
    "double": "DOUBLE PRECISION", "boolean": "BOOLEAN", "date": "DATE", "time": "TIME", "timestamp": "TIMESTAMP",
    "timestamptz": "TIMESTAMPTZ", "binary": "BYTEA", "wkt": "TEXT",
}  # fmt: skip
_UCS_RANGES = [(0xA0, 0xD7FF), (0xF900, 0xFDCF), (0xFDF0, 0xFFEF), (0xE1000, 0xEFFFD)]


def for_kinds(name: Operator, sql: str | None, *kinds: Kind) -> Operators:
    return {(name, kind): sql for kind in kinds}


def ruled_out(kind: Kind, *names: Operator) -> Operators:
    return {(name, kind): None for name in names}


STANDARD: Operators = {
    **for_kinds("value", "{1}", "integer", "decimal", "double", "boolean"),
    ("value", "string"): "{0}",
    ("value", "date"): "DATE {0}",
    ("value", "time"): "TIME {0}",
    ("value", "timestamp"): "TIMESTAMP {0}",
    "not": "NOT {0}",
    "null": "{0} IS NULL",
    "notnull": "{0} IS NOT NULL",
    "nottrue": "{0} IS NOT TRUE",
    "same": "{0} = {1}",
    "sort": "{0}",
    **{operator: f"{{0}} {operator} {{1}}" for operator in COMPARISONS},
    "+": "{0} + {1}",
    "-": "{0} - {1}",
    "*": "{0} * {1}",
    "abs": "ABS({0})",
    "floor": "FLOOR({0})",
    "ceil": "CEIL({0})",
    "as decimal": "{0}",
    "aligned": "CAST({0} AS DECIMAL(38, {1}))",
    "or zero": "COALESCE({0}, 0)",
    "is a number": "{0} = {0}",
    **for_kinds("text", "CAST({0} AS TEXT)", "integer", "date"),
    ("text", "boolean"): "CASE WHEN {0} THEN 'true' WHEN NOT {0} THEN 'false' END",
    "rough text": "CAST({0} AS TEXT)",
    "replace": "REPLACE({0}, {1}, {2})",
    "encode colons": "REPLACE({0}, ':', '%3A')",
    "count rows": "COUNT(*)",
    "count": "COUNT({0})",
    "count distinct": "COUNT(DISTINCT {0})",
    **for_kinds("count distinct", None, "double", "float"),
    **for_kinds("min", "MIN({0})", "integer", "decimal", "string", "date", "timestamp"),
    **for_kinds("max", "MAX({0})", "integer", "decimal", "string", "date", "timestamp"),
    **for_kinds("sum", "SUM({0})", "integer", "decimal"),
    "rough sum": "SUM({0})",
    "rough avg": "AVG({0})",
    **{part: f"CAST(EXTRACT({part.upper()} FROM {{0}}) AS INTEGER)" for part in DATE_PARTS},
}

# Where NaN equals itself and tops all numbers, and 0 equals -0. `tell` keeps values apart under DISTINCT.
ORDERED_NAN: Operators = {
    **{(name, "double"): f"{{0}} {name} {{1}} AND 'NaN' NOT IN ({{0}}, {{1}})" for name in COMPARISONS},
    "is a number": "{0} <> 'NaN'",
    **for_kinds("same", "{0} = {1} AND CAST({0} AS TEXT) = CAST({1} AS TEXT)", "double", "float"),
    **for_kinds("tell", "CAST({0} AS TEXT)", "double", "float"),
}

# What DuckDB and PostgreSQL share.
TEXT_AND_DOUBLES: Operators = {
    "substring": "substr({0}, {1}, {2})",
    "clamp": "CAST(least(greatest({0}, {1}), {2}) AS INTEGER)",
    "before": "substr({0}, 1, greatest(strpos({0}, {1}) - 1, 0))",
    "after": "CASE WHEN strpos({0}, {1}) > 0 THEN substr({0}, strpos({0}, {1}) + length({1})) ELSE '' END",
    "wide double": "{0}",
    ("sum", "double"): "SUM({0}) + 0",  # SPARQL starts from 0, so the sum is never -0
}

# For the databases that hold a columnar store. They may cast before they filter, so no cast may fail.
PARSING: Operators = {
    ("parse", "integer"): "TRY_CAST({0} AS BIGINT)",
    ("parse", "decimal"): "TRY_CAST({0} AS DECIMAL(28, 10))",
    ("parse", "double"): "TRY_CAST({0} AS DOUBLE)",
    ("parse", "boolean"): "TRY_CAST({0} AS BOOLEAN)",
    ("parse", "date"): "TRY_CAST({0} AS DATE)",
}


def is_ucs(code: str) -> str:
    """Whether a code point is a `ucschar` of RFC 3987, which IRIs hold as it is."""
    ranges = " OR ".join(f"{code} BETWEEN {low} AND {high}" for low, high in _UCS_RANGES)
    return f"{ranges} OR {code} BETWEEN 65536 AND 917503 AND {code} % 65536 < 65534"


def ascii_encoder(quote: Callable[[str], str]) -> str:
    """Percent-encoding of printable ASCII and line ends, for databases that cannot loop over a string."""
    sql = "{0}"
    for character in dict.fromkeys("%\t\n\r" + "".join(map(chr, range(32, 127)))):
        if (encoded := iri_safe(character)) != character:
            sql = f"REPLACE({sql}, {quote(character).replace('{', '{{').replace('}', '}}')}, '{encoded}')"
    return sql


def text_with_nul(call: str, text: str) -> str:
    return f"({f' || {call} || '.join(map(quote_text, text.split(chr(0))))})" if "\0" in text else quote_text(text)
