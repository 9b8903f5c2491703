"""SQL text for scalars."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from mappings.sql.dialects.dialect import Dialect
from mappings.sql.relational.blocks import Query
from mappings.sql.relational.operators import COMPARISONS, Operator
from mappings.sql.relational.scalars import PARAMETER, Column, Declined, Kind, Op, Scalar, Value
from mappings.sql.writer.scales import Scales

_LONGEST_CHAIN = 50
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_PARAMETER = re.compile("\0([0-9]+)\0")
_COLLATED = ("collate", "")
_NUMBERS = ("integer", "decimal", "computed")
_SELF_CONTAINED = frozenset(
    {"aligned", "parameter", "case", "exists", "count rows", "count", "count distinct", "min", "max", "sum"}
)
_NAMES: dict[Operator, str] = {
    "text": "the text of a {kind}", "encode": "percent-encoding", "same": "equality of {kind} values",
    "wide integer": "arithmetic beyond 64 bits", "wide decimal": "exact arithmetic on decimals",
    "sum low": "an exact sum of {kind} values", "sort": "the order of {kind} values", "length": "STRLEN",
    "wide double": "arithmetic on doubles", "lower": "LCASE", "upper": "UCASE", "substring": "SUBSTR",
    "before": "STRBEFORE", "after": "STRAFTER", "regex": "REGEX, or a cast of text", "truncate": "a cast to an integer",
    "read decimal": "a cast of text to a decimal", "geometry": "GeoSPARQL", "point": "GeoSPARQL",
    "clamp": "SUBSTR",
    "join texts": "GROUP_CONCAT", "value": "a {kind} constant", "recursive": "recursion through {kind} values",
}  # fmt: skip


def declined(name: Operator, kind: Kind) -> Declined:
    return Declined(_NAMES.get(name, f"{name.upper()} on {{kind}} values").format(kind=kind))


def _is_uuid(scalar: Scalar) -> bool:
    return isinstance(scalar, Column) and scalar.reading == ("as text", "uuid")


@dataclass(frozen=True)
class ScalarWriter:
    """Writes the scalars of one SELECT."""

    dialect: Dialect
    aliases: Mapping[int, str]
    parameters: Sequence[str]
    subquery: Callable[[Query, Sequence[str], int], str]
    """Writes an EXISTS, given its arguments and how deeply it is nested."""
    depth: int
    scales: Scales

    def text(self, scalar: Scalar, depth: int = 0) -> str:
        if self.depth + depth > self.dialect.most_nesting:
            raise Declined("a query that is nested more deeply than the database can parse")
        self.scales.see(scalar)
        if isinstance(scalar, Value):
            return self._value(scalar)
        if isinstance(scalar, Op):
            return self._operation(scalar, depth + 3)
        reading, bare = scalar.reading, self.bare(scalar)
        return self.apply(reading[0], scalar.kind, bare, reading[1]) if reading else bare

    def operand(self, scalar: Scalar, depth: int = 0) -> str:
        text = self.text(scalar, depth)
        match scalar:
            case Op(name) if name not in _SELF_CONTAINED:
                return f"({text})"
            case Column(reading=reading) if reading:
                return f"({text})"
            case _:
                return f"({text})" if text[0] == "-" else text

    def condition(self, scalar: Scalar, depth: int = 0) -> str:
        """An operand of AND."""
        loose = isinstance(scalar, Op) and scalar.name in ("or", "verbatim", "ends")
        return self.operand(scalar, depth) if loose else self.text(scalar, depth)

    def bare(self, scalar: Scalar, depth: int = 0) -> str:
        """A column as the user's SQL sees it, with its own type and collation."""
        if not isinstance(scalar, Column):
            return self.operand(scalar, depth)
        self.scales.see(scalar)
        if scalar.alias == PARAMETER:
            return self.parameters[int(scalar.name)]
        return f"{self.aliases[scalar.alias]}.{self.identifier(scalar.name)}"

    def identifier(self, name: str) -> str:
        """No keyword ends in a number after an underscore, as the names that we make up do."""
        stem, _, number = name.rpartition("_")
        plain = name.isascii() and stem.isalnum() and stem[0].isalpha() and name.islower() and number.isdigit()
        return name if plain else self.dialect.quote_name(name)

    def apply(self, name: Operator, kind: Kind, *arguments: str) -> str:
        if (template := self.dialect.template(name, kind)) is None:
            raise declined(name, kind)
        return template.format(*arguments)

    def chain(self, parts: list[str], separator: str) -> str:
        """Long chains are bracketed into a tree, since parsers limit the depth of an expression."""
        while len(parts) > _LONGEST_CHAIN:
            groups = (parts[at : at + _LONGEST_CHAIN] for at in range(0, len(parts), _LONGEST_CHAIN))
            parts = [f"({separator.join(group)})" for group in groups]
        return separator.join(parts)

    def _value(self, value: Value) -> str:
        text, kind = value
        if text is None:
            return f"CAST(NULL AS {self.dialect.types[kind]})" if kind in self.dialect.types else "NULL"
        if kind == "string":
            if not text.isascii() and any("\ud800" <= character <= "\udfff" for character in text):
                raise Declined("text with a lone surrogate")
            return self.apply("value", kind, self.dialect.quote_text(text))
        if kind in _NUMBERS and not self._is_exact(text):
            raise Declined("a number with more digits than the database reads exactly")
        if (kind == "double" and not text[-1].isdigit()) or text.startswith("0000-"):
            raise Declined(f"the constant {text}")
        spaced = text.replace("T", " ").replace("Z", self.dialect.utc)
        return self.apply("value", kind, f"'{spaced}'", text.upper(), f"'{text}'")

    def _is_exact(self, number: str) -> bool:
        digits = number.lstrip("-").replace(".", "")
        return len(digits) <= self.dialect.most_digits or (
            len(digits) < 20 and "." not in number and -(2**63) <= int(number) < 2**63
        )

    def _operation(self, op: Op, depth: int) -> str:
        name, arguments = op.name, op.arguments
        if name in (*COMPARISONS, "same", "in"):
            arguments = self.scales.compared(arguments)
        kind = arguments[0].kind if arguments else op.kind
        match name:
            case "and" | "or":
                write = self.condition if name == "and" else self._alternative
                return self.chain([write(argument, depth) for argument in arguments], f" {name.upper()} ")
            case "case":
                texts = [self.text(self.scales.aligned(argument), depth + 2) for argument in arguments]
                return (
                    f"CASE {' '.join(f'WHEN {a} THEN {b}' for a, b in zip(texts[::2], texts[1::2], strict=True))} END"
                )
            case "parameter":
                return f"\0{op.payload}\0"
            case "verbatim":
                return str(op.payload).format(*(self.bare(argument, depth) for argument in arguments))
            case "exists":
                assert isinstance(op.payload, Query)
                return self.subquery(op.payload, [self.bare(argument) for argument in arguments], self.depth + depth)
            case "null" | "notnull":
                return self.apply(name, kind, self.bare(arguments[0], depth))
            case "same" | "in" if _is_uuid(arguments[0]) and (indexed := self._among_uuids(*arguments)):
                return indexed
            case "in":
                self.apply("same", kind, "", "")
                return f"{self.operand(arguments[0], depth)} IN ({', '.join(map(self.text, arguments[1:]))})"
            case "same" if indexed := self._same_by_index(*arguments):
                return indexed
            case "recursive" if self.dialect.template(name, kind) == "{0}":
                return self.text(arguments[0], depth)
            case "=" | "<" | "<=" if kind == "double" and isinstance(arguments[1], Value):
                # NaN, where there is one, tops all numbers, so it fails these anyway.
                return f"{self.operand(arguments[0], depth)} {name} {self.operand(arguments[1], depth)}"
            case "concat":
                return self._concatenation([self.operand(argument, depth) for argument in arguments])
            case _:
                return self.apply(
                    name, kind, *(self.operand(argument, depth) for argument in arguments), str(op.payload)
                )

    def _alternative(self, scalar: Scalar, depth: int) -> str:
        simple = isinstance(scalar, Op) and scalar.name not in ("and", "verbatim")
        return self.text(scalar, depth) if simple else self.operand(scalar, depth)

    def _among_uuids(self, column: Scalar, *others: Scalar) -> str | None:
        """Compared as UUIDs, so that an index serves. Only lower case is the text of one."""
        if not all(
            _is_uuid(other) or (isinstance(other, Value) and _UUID.fullmatch(other.text or "")) for other in others
        ):
            return None
        listed = [f"'{other.text}'" if isinstance(other, Value) else self.bare(other) for other in others]
        return f"{self.bare(column)} " + (f"IN ({', '.join(listed)})" if listed[1:] else f"= {listed[0]}")

    def _same_by_index(self, left: Scalar, right: Scalar) -> str | None:
        """An exact comparison of inexact columns in a form that can still use their indexes."""
        one, other = (scalar.reading if isinstance(scalar, Column) else None for scalar in (left, right))
        dialect = self.dialect
        if one and one == other and (sql := {"pad": dialect.both_padded, "collate": dialect.both_collated}.get(one[0])):
            return sql.format(self.bare(left), self.bare(right), self.operand(left), self.operand(right))
        if _COLLATED not in (one, other) or not dialect.same_collated:
            return None
        column, value = (left, right) if one == _COLLATED else (right, left)
        return dialect.same_collated.format(self.bare(column), self.operand(value))

    def _concatenation(self, parts: list[str]) -> str:
        return f"{self.dialect.concat}({', '.join(parts)})" if self.dialect.concat else self.chain(parts, " || ")


def with_values(sql: str, values: Sequence[Value], dialect: Dialect) -> str:
    """Each parameter stands between NULs, which no dialect leaves in a constant and no name can hold."""
    write = ScalarWriter(dialect, {}, (), lambda *_: "", 0, Scales())
    texts = [write.operand(value) for value in values]
    return _PARAMETER.sub(lambda found: texts[int(found[1])], sql)
