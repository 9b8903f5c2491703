"""MySQL and MariaDB. Their default collations ignore case and trailing blanks, so every string gets a binary one."""

from mappings.model.identifiers import quote_text
from mappings.sql.dialects.dialect import Dialect
from mappings.sql.dialects.standard import SCHEME, STANDARD, ascii_encoder, for_kinds
from mappings.sql.relational.operators import DATE_PARTS
from mappings.sql.relational.scalars import Kind

_ALL_ROWS = "LIMIT 18446744073709551615"
_WIDEST: dict[Kind, str] = {
    "integer": "DECIMAL(65)", "decimal": "DECIMAL(65, 30)", "boolean": "SIGNED", "date": "DATE", "time": "TIME(6)",
    "timestamp": "DATETIME(6)", "timestamptz": "DATETIME(6)",
}  # fmt: skip


def _text(text: str) -> str:
    return quote_text(text.replace("\\", "\\\\").replace("\0", "\\0"))


def _trimmed(sql: str) -> str:
    return f"IF(LOCATE('.', {sql}), TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM {sql})), {sql})"


def _dialect(collation: str, row: str, unlimited_recursion: str) -> Dialect:
    def exact(sql: str) -> str:
        return f"CONVERT({sql} USING utf8mb4) COLLATE {collation}"

    return Dialect(
        {
            **STANDARD,
            ("value", "string"): f"_utf8mb4{{0}} COLLATE {collation}",
            ("value", "timestamptz"): "TIMESTAMP {0}",
            "collate": exact("{0}"),
            "as text": exact("CAST({0} AS CHAR)"),
            "pad": exact("RPAD({0}, {1}, ' ')"),
            ("canonical", "boolean"): "{0} <> 0",
            ("same", "float"): None,  # the server sends six digits of it
            "by code point": "{0}",
            **for_kinds("as double", "CAST({0} AS DOUBLE)", "integer", "decimal"),
            **{("recursive", kind): f"CAST({{0}} AS {name})" for kind, name in _WIDEST.items()},
            ("recursive", "string"): exact("CAST({0} AS CHAR(1000000))"),  # within max_allowed_packet
            "wide integer": "CAST({0} AS DECIMAL(65))",
            ("usual", "integer"): "{0} + 0",
            ("usual", "binary"): "CAST({0} AS BINARY)",
            ("text", "integer"): exact("{0} + 0"),  # the sum has no ZEROFILL
            ("text", "date"): exact("{0}"),
            ("text", "boolean"): exact(STANDARD["text", "boolean"] or ""),
            ("text", "decimal"): exact(_trimmed("CAST({0} + 0 AS CHAR)")),
            ("text", "computed"): None,
            ("text", "timestamp"): exact(f"REPLACE({_trimmed('CAST({0} AS CHAR)')}, ' ', 'T')"),
            ("text", "binary"): exact("HEX({0})"),
            "hex": exact("HEX({0})"),
            "rough text": exact("{0}"),
            "absolute": f"IF({{0}} REGEXP '{SCHEME}', {{0}}, CONCAT({{1}}, {{0}}))",
            "contains": "LOCATE({1}, {0}) > 0",
            "starts": "LEFT({0}, CHAR_LENGTH({1})) = {1}",
            "ends": "RIGHT({0}, CHAR_LENGTH({1})) = {1}",
            "length": "CHAR_LENGTH({0})",
            **{part: f"IF(MONTH({{0}}) AND DAY({{0}}), {part.upper()}({{0}}), NULL)" for part in DATE_PARTS},
        },
        quote_text=_text,
        standalone_operators={"encode": ascii_encoder(_text)},
        same_collated=f"{{0}} = {exact('{1}')}",
        both_collated=f"{{0}} = {exact('{1}')} AND {{1}} = {exact('{0}')}",
        utc="",
        concat="CONCAT",
        row=row,
        unlimited_recursion=unlimited_recursion,
        no_limit=_ALL_ROWS,
        fence=_ALL_ROWS,
        most_digits=30,
        most_tables=60,
        hash_joins=False,
    )


# After 1,000 rounds MariaDB would give the rows so far, with a mere warning. MySQL fails.
MARIADB = _dialect("utf8mb4_nopad_bin", "", "SET STATEMENT max_recursive_iterations = 4294967295 FOR\n")
MYSQL = _dialect("utf8mb4_0900_bin", "ROW", "")
