"""DuckDB."""

from functools import partial
from itertools import chain

from mappings.sql.dialects import standard
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.operators import DATE_PARTS

_TRAILING_ZEROS = r"\.0*$|(\.[0-9]*[1-9])0+$"

# `lower` and `upper` map each letter to one letter. XPath also has those of Unicode's SpecialCasing.txt: İ becomes two,
# Σ at the end of a word becomes ς, and some small letters, such as ß, become several capitals.
_CASED = r"\p{{Lu}}\p{{Ll}}\p{{Lt}}ªºⅠ-ⅿⒶ-ⓩ🄰-🅉🅐-🅩🅰-🆉"
_IGNORABLE = r"\p{{Mn}}\p{{Me}}\p{{Cf}}\p{{Lm}}\p{{Sk}}''.:··՟״‘’․‧︓﹒﹕＇．："
_FINAL_SIGMA = f"([{_CASED}][{_IGNORABLE}]*)Σ([{_IGNORABLE}]*(?:[^{_CASED}{_IGNORABLE}]|$))"
_SPECIAL_LOWER = rf"replace(regexp_replace({{0}}, '{_FINAL_SIGMA}', '\1ς\2', 'g'), 'İ', '{'İ'.lower()}')"
_EXPANDING = {
    letter: letter.upper()
    for letter in map(chr, chain(range(0x588), range(0x1E96, 0x2000), range(0xFB00, 0xFB18)))
    if len(letter.upper()) > 1
}
_SPECIAL_UPPER = (
    "array_to_string(list_transform(regexp_extract_all({0}, '(?s).'), lambda c: coalesce("
    f"string_split('{' '.join(_EXPANDING.values())}', ' ')[strpos('{''.join(_EXPANDING)}', c)], upper(c))), '')"
)

DUCKDB = Dialect(
    {
        **standard.STANDARD,
        **standard.ORDERED_NAN,
        **standard.PARSING,
        **standard.TEXT_AND_DOUBLES,
        "lower": f"lower(CASE WHEN contains({{0}}, 'Σ') OR contains({{0}}, 'İ') THEN {_SPECIAL_LOWER} ELSE {{0}} END)",
        "upper": f"CASE WHEN regexp_matches({{0}}, '[{''.join(_EXPANDING)}]') "
        f"THEN {_SPECIAL_UPPER} ELSE upper({{0}}) END",
        "regex": "regexp_matches({0}, {1})",
        "matches": "regexp_matches({0}, {1})",
        "/": "{0} / {1}",
        "truncate": "CAST(trunc({0}) AS HUGEINT)",
        "read integer": "CAST({0} AS HUGEINT)",
        "read double": "CAST({0} AS DOUBLE)",
        "sample": "first({0}) FILTER (WHERE {1})",
        ("parse", "timestamp"): "TRY_CAST(replace({0}, 'Z', '') AS TIMESTAMP)",
        "unescape": """json_extract_string(TRY_CAST('"' || {0} || '"' AS JSON), '$')""",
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
