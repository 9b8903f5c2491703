"""SQLite. Dates and times are text, decimals are doubles, and every join is a nested loop."""

from functools import partial

from mappings.model.natural import iri_safe
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.dialects.standard import STANDARD, for_kinds, ruled_out, text_with_nul
from mappings.sql.relational.operators import COMPARISONS, DATE_PARTS

_ROUNDED = "CASE WHEN abs({{0}} + 0.0) > 9e15 THEN {{0}} ELSE CAST({{0}} AS INTEGER) {} CAST({{0}} AS INTEGER)) END"

SQLITE = Dialect(
    {
        **STANDARD,
        **for_kinds("value", "{0}", "date", "time"),
        ("value", "timestamp"): "{2}",
        "collate": "{0} COLLATE BINARY",
        "as text": "CAST({0} AS TEXT) COLLATE BINARY",
        "pad": "{0} COLLATE BINARY || substr(printf('%*s', {1}, ''), length({0}) + 1)",
        ("canonical", "time"): "CASE WHEN length({0}) > 8 THEN rtrim(rtrim({0}, '0'), '.') ELSE {0} END",
        ("canonical", "timestamp"): "replace(CASE WHEN length({0}) > 19 THEN rtrim(rtrim({0}, '0'), '.') "
        "ELSE {0} END, ' ', 'T')",
        **ruled_out("timestamptz", "same", "count distinct", "sort", *COMPARISONS, *DATE_PARTS),
        # A column declared STRING, JSON or UUID would turn the '01' of a union's other branches into 1.
        ("united", "string"): "CAST({0} AS TEXT)",
        "recursive": "{0}",
        ("recursive", "string"): "CAST({0} AS TEXT)",
        "by code point": "CAST({0} AS TEXT)",
        **for_kinds("as double", "CAST({0} AS REAL)", "integer", "decimal"),
        **for_kinds("text", "{0}", "date", "time", "timestamp"),
        ("text", "binary"): "hex({0})",
        "hex": "hex({0})",
        "absolute": "CASE WHEN {0} GLOB '[A-Za-z]*:*' AND substr({0}, 1, instr({0}, ':') - 1) "
        "NOT GLOB '*[^A-Za-z0-9+.-]*' THEN {0} ELSE {1} || {0} END",
        "encode": "omq_iri_safe({0})",
        "contains": "instr({0}, {1}) > 0",
        "starts": "instr({0}, {1}) = 1",
        "ends": "{1} = '' OR {0} <> '' AND substr(CAST({0} AS BLOB), -length(CAST({1} AS BLOB))) = CAST({1} AS BLOB)",
        **{part: f"CAST(substr({{0}}, {at}) AS INTEGER)" for part, at in zip(DATE_PARTS, (1, 6, 9), strict=True)},
        "floor": _ROUNDED.format("- ({0} <"),
        "ceil": _ROUNDED.format("+ ({0} >"),
        **for_kinds("sum", None, "integer", "decimal"),  # it overflows, or rounds
        ("sum low", "integer"): "SUM({0} & 4294967295)",
        ("sum high", "integer"): "SUM({0} >> 32)",
        "join texts": "COALESCE(group_concat({0}, {1}), '')",
    },
    quote_text=partial(text_with_nul, "char(0)"),
    lent_functions={"omq_iri_safe": lambda text: text and iri_safe(text)},
    standalone_operators={
        "encode": "CASE WHEN {0} NOT GLOB '*[^A-Za-z0-9._~-]*' THEN {0} ELSE (WITH RECURSIVE "
        "e(rest, done) AS (SELECT {0}, '' UNION ALL SELECT substr(rest, 2), done || CASE WHEN rest GLOB "
        "'[A-Za-z0-9._~-]*' OR unicode(rest) > 159 THEN substr(rest, 1, 1) WHEN unicode(rest) > 127 THEN "
        "printf('%%C2%%%02X', unicode(rest)) ELSE printf('%%%02X', unicode(rest)) END FROM e WHERE rest <> '') "
        "SELECT done FROM e WHERE rest = '') END"
    },
    same_collated="{0} = {1} AND {0} COLLATE BINARY = {1}",
    both_collated="{0} = {1} AND {0} COLLATE BINARY = {1}",
    stores_padded=False,
    cross_join="JOIN",  # CROSS JOIN would fix the order of the tables
    no_limit="LIMIT -1",
    fence="LIMIT -1 OFFSET 0",
    most_digits=15,
    most_tables=60,
    most_nesting=80,
    hash_joins=False,
)
