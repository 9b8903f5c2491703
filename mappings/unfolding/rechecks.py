"""Scalars computed in Python, from the columns of a row, for a database that is not trusted with them."""

import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

from mappings.model.natural import iri_safe
from mappings.sql.decoding import natural_form
from mappings.sql.relational.operators import Operator
from mappings.sql.relational.scalars import Column, Declined, Op, Scalar, Value, lexical
from owl2rules.rdf.iris import is_absolute

Reader: TypeAlias = Callable[[Sequence[Any]], Any]
"""Gives None for NULL."""

_ORDERS = {"=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ON_TEXTS: dict[Operator, Callable[..., Any]] = {
    "text": str,
    "by code point": str,
    "same": operator.eq,
    "in": lambda text, *others: text in others,
    "concat": lambda *texts: "".join(texts),
    "encode": iri_safe,
    "encode colons": iri_safe,
    "absolute": lambda text, base: text if is_absolute(text) else base + text,
    "contains": operator.contains,
    "starts": str.startswith,
    "ends": str.endswith,
}
_CONSTANTS: dict[str, Callable[[str], Any]] = {"integer": int, "string": str, "boolean": "true".__eq__}


def reader(scalar: Scalar, positions: dict[Column, int]) -> Reader:
    """Adds the columns that it needs to `positions`."""
    if isinstance(scalar, Column):
        return operator.itemgetter(positions.setdefault(scalar, len(positions) + 1))
    if isinstance(scalar, Value):
        if scalar.text is not None and scalar.kind not in _CONSTANTS:
            raise Declined(f"a {scalar.kind} constant")
        value = scalar.text and _CONSTANTS[scalar.kind](scalar.text)
        return lambda row: value
    name, arguments = scalar.name, scalar.arguments
    if name in _ON_TEXTS:
        return _strict(_ON_TEXTS[name], [_text(argument, positions) for argument in arguments])
    if name in _ORDERS and all(argument.kind in ("integer", "decimal") for argument in arguments):
        return _strict(_ORDERS[name], [_strict(Decimal, [_text(argument, positions)]) for argument in arguments])
    parts = [reader(argument, positions) for argument in arguments]
    match name:
        case "and" | "or":
            return lambda row: _connective(name == "or", [part(row) for part in parts])
        case "not":
            return _strict(operator.not_, parts)
        case "nottrue":
            return lambda row: not parts[0](row)
        case "null" | "notnull":
            return lambda row: (parts[0](row) is None) == (name == "null")
        case "case":
            cases = list(zip(parts[::2], parts[1::2], strict=True))
            return lambda row: next((value(row) for guard, value in cases if guard(row)), None)
    raise Declined(f"the operator {name.upper()}")


def _text(scalar: Scalar, positions: dict[Column, int]) -> Reader:
    if isinstance(scalar, Value):
        return reader(lexical(scalar), positions)
    read = reader(scalar, positions)
    return read if isinstance(scalar, Op) and scalar.kind == "string" else _strict(natural_form(scalar.kind), [read])


def _strict(function: Callable[..., Any], readers: Sequence[Reader]) -> Reader:
    def read(row: Sequence[Any]) -> Any:
        values = [each(row) for each in readers]
        return None if None in values else function(*values)

    return read


def _connective(decisive: bool, values: list[Any]) -> bool | None:
    if any(value is not None and bool(value) == decisive for value in values):
        return decisive
    return None if None in values else not decisive
