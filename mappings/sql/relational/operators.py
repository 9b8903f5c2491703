"""The operators of the relational form. A dialect gives the SQL of those that its database computes exactly."""

from typing import Literal, TypeAlias

Comparison: TypeAlias = Literal["=", "<", "<=", ">", ">="]
DatePart: TypeAlias = Literal["year", "month", "day"]

Operator: TypeAlias = Comparison | DatePart | Literal[
    # The writer spells these itself, the same everywhere.
    "and", "or", "case", "in", "exists", "verbatim", "parameter",
    # `same` says that two values have one lexical form, where `=` compares them as numbers or times.
    "same", "not", "null", "notnull", "nottrue", "is a number",
    # A column as an exact value: with a binary collation, as text, padded, in the usual type, or in one spelling.
    "collate", "as text", "pad", "usual", "canonical",
    # What the writer applies: to a constant, to a key of ORDER BY, and to the outputs of a union or a DISTINCT.
    "value", "sort", "united", "aligned", "tell",
    # A column of a recursive CTE, in a type with room for any value of its kind: the first rows fix the type.
    "recursive",
    # Numbers. A `wide` one has room for a product of two 64-bit integers.
    "+", "-", "*", "abs", "floor", "ceil", "as decimal", "as double", "wide integer", "wide decimal", "or zero",
    "long integer",  # has room for a product of two 32-bit ones
    # `/` is for doubles, and a `quotient` of decimals has the evaluator's digits. A `read` takes a valid lexical form.
    "wide double", "/", "quotient", "truncate", "clamp", "read integer", "read decimal", "read double",
    # Text. `text` is the natural lexical form; what is `rough` is in the database's own spelling or precision.
    "text", "rough text", "hex", "concat", "replace", "length", "contains", "starts", "ends", "by code point",
    # `regex` takes a pattern of `portable_regex`. `before` and `after` are empty if the mark is missing.
    "lower", "upper", "substring", "before", "after", "regex",
    # Geometries. The payload of `relate` names a relation of Simple Features, and a `distance` is in metres
    # between two of `geography`.
    "geometry", "geography", "point", "relate", "distance",
    # IRIs: percent-encoding, and putting the base before a relative one.
    "encode", "encode colons", "absolute",
    # Reading a store's N-Triples text; `parse` goes by the kind that it gives. On other text they give NULL.
    "parse", "unescape", "matches",
    # Aggregates. `sum low` and `sum high` add the halves of 64-bit integers.
    "count rows", "count", "count distinct", "min", "max", "sum", "sum low", "sum high", "rough sum", "rough avg",
    # `sample` takes a test too, and all samples of a group come from the same row that passes it.
    "join texts", "sample",
]  # fmt: skip

COMPARISONS: tuple[Comparison, ...] = ("=", "<", "<=", ">", ">=")
DATE_PARTS: tuple[DatePart, ...] = ("year", "month", "day")
