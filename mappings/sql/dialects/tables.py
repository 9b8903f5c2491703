"""The five dialects."""

from collections.abc import Callable

from mappings.model.database import Database, DialectName
from mappings.model.identifiers import quote_text
from mappings.model.natural import iri_safe
from mappings.sql.dialects.dialect import COMPARISONS, DATE_PARTS, ORDERED_NAN, STANDARD, Dialect
from mappings.sql.relational.scalars import Declined, Kind

IRI_SAFE = "omq_iri_safe"
"""The name under which SQLite is lent our own percent-encoding."""

_SCHEME = "^[A-Za-z][A-Za-z0-9+.-]*:"
_TRAILING_ZEROS = r"\.0*$|(\.[0-9]*[1-9])0+$"
_UCS_RANGES = [(0xA0, 0xD7FF), (0xF900, 0xFDCF), (0xFDF0, 0xFFEF), (0xE1000, 0xEFFFD)]
_TYPES: dict[Kind, str] = {
    "string": "TEXT", "integer": "INTEGER", "decimal": "NUMERIC", "computed": "NUMERIC", "float": "REAL",
    "double": "DOUBLE PRECISION", "boolean": "BOOLEAN", "date": "DATE", "time": "TIME", "timestamp": "TIMESTAMP",
    "timestamptz": "TIMESTAMPTZ", "binary": "BYTEA",
}  # fmt: skip


def _is_ucs(code: str) -> str:
    """Whether a code point is a `ucschar` of RFC 3987, which IRIs hold as it is."""
    ranges = " OR ".join(f"{code} BETWEEN {low} AND {high}" for low, high in _UCS_RANGES)
    return f"{ranges} OR {code} BETWEEN 65536 AND 917503 AND {code} % 65536 < 65534"


def _ascii_encoder(quote: Callable[[str], str]) -> str:
    """Percent-encoding of printable ASCII and line ends, for databases that cannot loop over a string."""
    sql = "{0}"
    for character in dict.fromkeys("%\t\n\r" + "".join(map(chr, range(32, 127)))):
        if (encoded := iri_safe(character)) != character:
            sql = f"REPLACE({sql}, {quote(character).replace('{', '{{').replace('}', '}}')}, '{encoded}')"
    return sql


def _with_nul_as(call: str) -> Callable[[str], str]:
    def quote(text: str) -> str:
        return f"({f' || {call} || '.join(map(quote_text, text.split(chr(0))))})" if "\0" in text else quote_text(text)

    return quote


def _postgres_text(text: str) -> str:
    if "\0" in text:
        raise Declined("text with a NUL character")
    return quote_text(text)


def _mysql_text(text: str) -> str:
    return quote_text(text.replace("\\", "\\\\").replace("\0", "\\0"))


def _spark_text(text: str) -> str:
    """Spark puts the values of its settings in place of `${...}`, even in strings."""
    return "'" + text.translate({ord("\\"): "\\\\", ord("'"): "\\'", ord("$"): "\\u0024", 0: "\\u0000"}) + "'"


SQLITE = Dialect(
    "sqlite",
    {
        **STANDARD,
        **{f"value {kind}": "{0}" for kind in ("date", "time")},
        "value timestamp": "{2}",
        "collate": "{0} COLLATE BINARY",
        "as text": "CAST({0} AS TEXT) COLLATE BINARY",
        "same collate": "{0} = {1} AND {0} COLLATE BINARY = {1}",
        "pad": "{0} COLLATE BINARY || substr(printf('%*s', {1}, ''), length({0}) + 1)",
        "canonical time": "CASE WHEN length({0}) > 8 THEN rtrim(rtrim({0}, '0'), '.') ELSE {0} END",
        "canonical timestamp": "replace(CASE WHEN length({0}) > 19 THEN rtrim(rtrim({0}, '0'), '.') "
        "ELSE {0} END, ' ', 'T')",
        **{f"{name} timestamptz": None for name in ("same", "count distinct", "sort", *COMPARISONS)},
        # A column declared STRING, JSON or UUID would turn the '01' of a union's other branches into 1.
        "united string": "CAST({0} AS TEXT)",
        "by code point": "CAST({0} AS TEXT)",
        "as double integer": "CAST({0} AS REAL)",
        "as double decimal": "CAST({0} AS REAL)",
        **{f"text {kind}": "{0}" for kind in ("date", "time", "timestamp")},
        "text binary": "hex({0})",
        "hex": "hex({0})",
        "absolute": "CASE WHEN {0} GLOB '[A-Za-z]*:*' AND substr({0}, 1, instr({0}, ':') - 1) "
        "NOT GLOB '*[^A-Za-z0-9+.-]*' THEN {0} ELSE {1} || {0} END",
        "encode": f"{IRI_SAFE}({{0}})",
        "standalone encode": "CASE WHEN {0} NOT GLOB '*[^A-Za-z0-9._~-]*' THEN {0} ELSE (WITH RECURSIVE "
        "e(rest, done) AS (SELECT {0}, '' UNION ALL SELECT substr(rest, 2), done || CASE WHEN rest GLOB "
        "'[A-Za-z0-9._~-]*' OR unicode(rest) > 159 THEN substr(rest, 1, 1) WHEN unicode(rest) > 127 THEN "
        "printf('%%C2%%%02X', unicode(rest)) ELSE printf('%%%02X', unicode(rest)) END FROM e WHERE rest <> '') "
        "SELECT done FROM e WHERE rest = '') END",
        "contains": "instr({0}, {1}) > 0",
        "starts": "instr({0}, {1}) = 1",
        "ends": "{1} = '' OR {0} <> '' AND substr(CAST({0} AS BLOB), -length(CAST({1} AS BLOB))) = CAST({1} AS BLOB)",
        **{part: f"CAST(substr({{0}}, {at}) AS INTEGER)" for part, at in (("year", 1), ("month", 6), ("day", 9))},
        **{f"{part} timestamptz": None for part in DATE_PARTS},
        **{
            name: f"CASE WHEN abs({{0}} + 0.0) > 9e15 THEN {{0}} "
            f"ELSE CAST({{0}} AS INTEGER) {step} CAST({{0}} AS INTEGER)) END"
            for name, step in (("floor", "- ({0} <"), ("ceil", "+ ({0} >"))
        },
        "sum integer": None,  # it overflows
        "sum decimal": None,  # it rounds
        "sum low integer": "SUM({0} & 4294967295)",
        "sum high integer": "SUM({0} >> 32)",
        "join texts": "COALESCE(group_concat({0}, {1}), '')",
        "no limit": "LIMIT -1",
        "fence": "LIMIT -1 OFFSET 0",
        "inline": "NOT MATERIALIZED ",
    },
    {},
    _with_nul_as("char(0)"),
    most_digits=15,
    most_tables=60,
    most_nesting=80,
    hash_joins=False,
)

POSTGRES = Dialect(
    "postgres",
    {
        **STANDARD,
        **ORDERED_NAN,
        "value double": "CAST({0} AS DOUBLE PRECISION)",
        "value timestamptz": "TIMESTAMPTZ {0}",
        "collate": 'CAST({0} AS TEXT) COLLATE "C"',
        "as text": 'CAST({0} AS TEXT) COLLATE "C"',
        "pad": 'rpad(CAST({0} AS TEXT), {1}) COLLATE "C"',
        "by code point": '{0} COLLATE "C"',
        **{f"as double {kind}": "CAST({0} AS DOUBLE PRECISION)" for kind in ("integer", "decimal")},
        "wide integer": "CAST({0} AS NUMERIC)",
        "wide decimal": "CAST({0} AS NUMERIC)",
        "text decimal": "CAST(trim_scale({0}) AS TEXT)",
        "text computed": "CAST(trim_scale({0}) + 0.0 AS TEXT)",
        "text time": "CAST({0} AS TEXT)",
        "text timestamp": "replace(CAST({0} AS TEXT), ' ', 'T')",
        "text timestamptz": "replace(CAST({0} AT TIME ZONE 'UTC' AS TEXT), ' ', 'T') || 'Z'",
        "text binary": "upper(encode({0}, 'hex'))",
        "hex": "encode(convert_to({0}, 'UTF8'), 'hex')",
        "absolute": f"CASE WHEN {{0}} ~ '{_SCHEME}' THEN {{0}} ELSE {{1}} || {{0}} END",
        "encode": "CASE WHEN {0} ~ '^[A-Za-z0-9._~-]*$' THEN {0} ELSE "
        "(SELECT string_agg(CASE WHEN c ~ '[A-Za-z0-9._~-]' "
        f"OR {_is_ucs('ascii(c)')} THEN c ELSE upper(regexp_replace(encode(convert_to(c, 'UTF8'), 'hex'), "
        r"'..', '%\&', 'g')) END, '' ORDER BY n) "
        "FROM unnest(string_to_array({0}, NULL)) WITH ORDINALITY AS characters(c, n)) END",
        "contains": "strpos({0}, {1}) > 0",
        "starts": "starts_with({0}, {1})",
        "ends": "right({0}, length({1})) = {1}",
        "length": "length({0})",
        "fence": "OFFSET 0",
        "inline": "NOT MATERIALIZED ",
        **{part: f"CASE WHEN isfinite({{0}}) THEN {STANDARD[part]} END" for part in DATE_PARTS},
        "min timestamptz": "MIN({0})",
        "max timestamptz": "MAX({0})",
        "join texts": "COALESCE(string_agg({0}, {1}), '')",
    },
    _TYPES,
    _postgres_text,
    most_digits=1000,
    probes_subqueries=True,
)

DUCKDB = Dialect(
    "duckdb",
    {
        **STANDARD,
        **ORDERED_NAN,
        "value double": "CAST({0} AS DOUBLE)",
        "value timestamptz": "TIMESTAMPTZ {0}",
        "collate": '{0} COLLATE "binary"',
        "as text": 'CAST({0} AS TEXT) COLLATE "binary"',
        "by code point": "{0}",
        "as double integer": "CAST({0} AS DOUBLE)",
        "as double decimal": "CAST(CAST({0} AS TEXT) AS DOUBLE)",
        "wide integer": "CAST({0} AS HUGEINT)",
        "usual integer": "CAST({0} AS BIGNUM)",
        "usual timestamp": "make_timestamp(epoch_ns({0}) // 1000)",  # a cast would round, and the driver does not
        "text decimal": f"regexp_replace(regexp_replace(CAST({{0}} AS TEXT), '^(-?)\\.', '\\10.'), "
        f"'{_TRAILING_ZEROS}', '\\1')",
        "text computed": None,
        "text time": "CAST({0} AS TEXT)",
        "text timestamp": "replace(CAST({0} AS TEXT), ' ', 'T')",
        "text binary": "hex({0})",
        "hex": "hex({0})",
        "absolute": f"CASE WHEN regexp_matches({{0}}, '{_SCHEME}') THEN {{0}} ELSE {{1}} || {{0}} END",
        "encode": "array_to_string(list_transform(regexp_extract_all({0}, '(?s).'), "
        f"lambda c: CASE WHEN {_is_ucs('unicode(c)')} THEN c ELSE url_encode(c) END), '')",
        "contains": "contains({0}, {1})",
        "starts": "starts_with({0}, {1})",
        "ends": "ends_with({0}, {1})",
        "length": "length({0})",
        **{f"{part} timestamptz": None for part in DATE_PARTS},
        "join texts": "COALESCE(string_agg({0}, {1}), '')",
    },
    {**_TYPES, "decimal": "DECIMAL(1)", "computed": "DECIMAL(1)"},
    _with_nul_as("chr(0)"),
)


def _mysql(collation: str, row: str) -> Dialect:
    """The default collations ignore case and trailing blanks, so every string is given a binary one."""

    def exact(sql: str) -> str:
        return f"CONVERT({sql} USING utf8mb4) COLLATE {collation}"

    def trimmed(sql: str) -> str:
        return f"IF(LOCATE('.', {sql}), TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM {sql})), {sql})"

    operators = {
        **STANDARD,
        "value string": f"_utf8mb4{{0}} COLLATE {collation}",
        "value timestamptz": "TIMESTAMP {0}",
        "collate": exact("{0}"),
        "as text": exact("CAST({0} AS CHAR)"),
        "same collate": f"{{0}} = {exact('{1}')}",
        "same collate both": f"{{0}} = {exact('{1}')} AND {{1}} = {exact('{0}')}",
        "pad": exact("RPAD({0}, {1}, ' ')"),
        "canonical boolean": "{0} <> 0",
        "same float": None,  # the server sends six digits of it
        "by code point": "{0}",
        **{f"as double {kind}": "CAST({0} AS DOUBLE)" for kind in ("integer", "decimal")},
        "wide integer": "CAST({0} AS DECIMAL(65))",
        "usual integer": "{0} + 0",
        "usual binary": "CAST({0} AS BINARY)",
        "text integer": exact("{0} + 0"),  # the sum has no ZEROFILL
        "text date": exact("{0}"),
        "text boolean": exact(STANDARD["text boolean"] or ""),
        "text decimal": exact(trimmed("CAST({0} + 0 AS CHAR)")),
        "text computed": None,
        "text timestamp": exact(f"REPLACE({trimmed('CAST({0} AS CHAR)')}, ' ', 'T')"),
        "text binary": exact("HEX({0})"),
        "hex": exact("HEX({0})"),
        "rough text": exact("{0}"),
        "absolute": f"IF({{0}} REGEXP '{_SCHEME}', {{0}}, CONCAT({{1}}, {{0}}))",
        "standalone encode": _ascii_encoder(_mysql_text),
        "contains": "LOCATE({1}, {0}) > 0",
        "starts": "LEFT({0}, CHAR_LENGTH({1})) = {1}",
        "ends": "RIGHT({0}, CHAR_LENGTH({1})) = {1}",
        "length": "CHAR_LENGTH({0})",
        **{part: f"IF(MONTH({{0}}) AND DAY({{0}}), {part.upper()}({{0}}), NULL)" for part in DATE_PARTS},
        **dict.fromkeys(("no limit", "fence"), "LIMIT 18446744073709551615"),
    }
    return Dialect("mysql", operators, {}, _mysql_text, 30, most_tables=60, row=row, hash_joins=False)


MARIADB = _mysql("utf8mb4_nopad_bin", "")
MYSQL = _mysql("utf8mb4_0900_bin", "ROW")

SPARK = Dialect(
    "spark",
    {
        **STANDARD,
        **{key: sql and sql.replace("TEXT", "STRING") for key, sql in {**STANDARD, **ORDERED_NAN}.items()},
        **{
            f"{operator} double": f"{{0}} {operator} {{1}} AND NOT isnan({{0}}) AND NOT isnan({{1}})"
            for operator in COMPARISONS
        },
        "is a number": "NOT isnan({0})",
        "value time": None,
        "value timestamp": "TIMESTAMP_NTZ {0}",
        "value timestamptz": "TIMESTAMP {0}",
        "collate": "{0} COLLATE UTF8_BINARY",
        "as text": "CAST({0} AS STRING)",
        "by code point": "{0}",
        **{f"as double {kind}": "CAST({0} AS DOUBLE)" for kind in ("integer", "decimal")},
        "wide integer": "CAST({0} AS DECIMAL(38))",
        "sum integer": "SUM(CAST({0} AS DECIMAL(38)))",
        "text binary": "hex({0})",
        "hex": "hex({0})",
        "absolute": f"CASE WHEN {{0}} RLIKE '{_SCHEME}' THEN {{0}} ELSE {{1}} || {{0}} END",
        "standalone encode": _ascii_encoder(_spark_text),
        "contains": "contains({0}, {1})",
        "starts": "startswith({0}, {1})",
        "ends": "endswith({0}, {1})",
        "length": "length({0})",
    },
    {},
    _spark_text,
    recursive=False,  # its recursive queries have only UNION ALL, which never ends on a cycle
)

DIALECTS: dict[DialectName, Dialect] = {dialect.name: dialect for dialect in (SQLITE, POSTGRES, DUCKDB, MYSQL, SPARK)}


def dialect_of(database: Database) -> Dialect:
    """Also lends the database the functions that the dialect calls."""
    if database.dialect == "sqlite":
        database.define_function(IRI_SAFE, 1, lambda text: text and iri_safe(text))
    return MARIADB if database.is_mariadb else DIALECTS[database.dialect]
