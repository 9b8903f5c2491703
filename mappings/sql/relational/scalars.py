"""SQL expressions, with constructors that simplify.

They are named tuples because compiling is mostly hashing and comparing them. A condition is three-valued, and NULL
stands for SPARQL's type error, which `AND`, `OR` and `NOT` treat just as `&&`, `||` and `!` do.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias

from mappings.model.schema import ColumnKind
from mappings.sql.relational.operators import Operator

Kind: TypeAlias = ColumnKind | Literal["computed", "wkt"]
"""A `computed` decimal is written as arithmetic writes it, "2.0", where a column's is written "2".

`wkt` is text that a spatial database has written for a geometry.
"""


class Declined(Exception):
    """SQL would not give exactly SPARQL's result. The message names the construct."""


class Column(NamedTuple):
    """A column of the scan with this alias. Text of every sort has the kind `string`."""

    alias: int
    name: str
    kind: Kind
    reading: tuple[Operator, str] | None = None
    """Where the bare column would not compare exactly: the operator that gives its value, and any detail."""
    scale: int | None = None
    """Of a table's decimal, where the database has only so many digits."""
    is_narrow: bool = False
    """Whether it is a table's integer of at most 32 bits, on a database that computes slowly with wide ones."""


class Value(NamedTuple):
    """A constant, as the natural lexical form of its kind; None is NULL."""

    text: str | None
    kind: Kind


class Op(NamedTuple):
    name: Operator
    arguments: tuple[Scalar, ...]
    kind: Kind = "boolean"
    payload: Hashable = None
    """The format string of a `verbatim`, the `Query` of an `exists`, or the last argument of a dialect's SQL."""


Scalar: TypeAlias = Column | Value | Op

TRUE = Value("true", "boolean")
FALSE = Value("false", "boolean")
ERROR = Value(None, "boolean")

AS_WKT = "ST_AsText({0})"
"""The `verbatim` of a geometry column's text."""

PARAMETER = -1
"""The alias of columns that stand for the arguments of the enclosing `exists`; their names are positions."""

_NULL_REJECTING = frozenset({"same", "in", "notnull", "=", "<", "<=", ">", ">="})
_NEVER_NULL = frozenset({"notnull", "null", "nottrue", "exists"})


def string(text: str) -> Value:
    return Value(text, "string")


def integer(number: int) -> Value:
    return Value(str(number), "integer")


def boolean(truth: bool) -> Value:
    return TRUE if truth else FALSE


def verbatim(template: str, arguments: Iterable[Scalar], kind: Kind = "boolean") -> Op:
    """SQL that the compiler does not look into, with `{0}`, `{1}`, ... for the arguments."""
    return Op("verbatim", tuple(arguments), kind, template)


def is_constant(scalar: Scalar) -> bool:
    """Whether it is the same in all rows. A `parameter` is a value that comes later, and its payload is its number."""
    return isinstance(scalar, Value) or (isinstance(scalar, Op) and scalar.name == "parameter")


def operands(name: Operator, scalar: Scalar) -> tuple[Scalar, ...]:
    return scalar.arguments if isinstance(scalar, Op) and scalar.name == name else (scalar,)


def conjuncts(condition: Scalar) -> tuple[Scalar, ...]:
    return () if condition == TRUE else operands("and", condition)


def all_of(conditions: Iterable[Scalar]) -> Scalar:
    parts = dict.fromkeys(part for condition in conditions for part in conjuncts(condition))
    if FALSE in parts:
        return FALSE
    return Op("and", tuple(parts)) if len(parts) > 1 else next(iter(parts), TRUE)


def any_of(conditions: Iterable[Scalar]) -> Scalar:
    """A disjunction with its common conjuncts drawn out, so that planners can join and index on them."""
    options = [conjuncts(part) for part in dict.fromkeys(p for c in conditions for p in operands("or", c))]
    options = [option for option in options if option != (FALSE,)]
    if not options:
        return FALSE
    common = set(options[0]).intersection(*options[1:])
    shared = [part for part in options[0] if part in common]
    rests = [all_of(part for part in option if part not in common) for option in options]
    if TRUE in rests:
        return all_of(shared)
    rests = _gather_lists(rests)
    return all_of([*shared, Op("or", tuple(rests)) if len(rests) > 1 else rests[0]])


def _gather_lists(options: list[Scalar]) -> list[Scalar]:
    values: dict[Scalar, list[Scalar]] = {}
    others = []
    for option in options:
        if listed := listed_values(option):
            values.setdefault(listed[0], []).extend(listed[1])
        else:
            others.append(option)
    return [*(one_of(scalar, found) for scalar, found in values.items()), *others]


def listed_values(condition: Scalar) -> tuple[Scalar, tuple[Scalar, ...]] | None:
    """The two sides of a condition that says that an expression is one of some constants."""
    if isinstance(condition, Op) and condition.name in ("same", "in") and is_constant(condition.arguments[1]):
        return condition.arguments[0], condition.arguments[1:]
    return None


def one_of(scalar: Scalar, values: Iterable[Scalar]) -> Scalar:
    listed = tuple(dict.fromkeys(values))
    if len(listed) > 1:
        is_decided = all(isinstance(value, Value) for value in (scalar, *listed))
        return boolean(scalar in listed) if is_decided else Op("in", (scalar, *listed))
    return same(scalar, listed[0]) if listed else FALSE


def same(left: Scalar, right: Scalar) -> Scalar:
    """Whether two values of one kind, neither of them NULL, have the same lexical form."""
    if left == right:
        return TRUE
    if isinstance(left, Value) and isinstance(right, Value):
        return FALSE
    return Op(
        "same",
        (right, left) if isinstance(left, Value) or (is_constant(left) and not is_constant(right)) else (left, right),
    )


def negation(condition: Scalar) -> Scalar:
    if isinstance(condition, Value):
        return condition if condition == ERROR else boolean(condition == FALSE)
    if isinstance(condition, Op) and condition.name in ("null", "notnull"):
        return Op("null" if condition.name == "notnull" else "notnull", condition.arguments)
    return Op("not", (condition,))


def fails(condition: Scalar) -> Scalar:
    """True if the condition is false or NULL, and never NULL itself."""
    if isinstance(condition, Value):
        return boolean(condition != TRUE)
    if isinstance(condition, Op) and condition.name in _NEVER_NULL:
        return negation(condition)
    return Op("nottrue", (condition,))


def holds(condition: Scalar) -> Scalar:
    """True if the condition is true, and never NULL itself."""
    never_null = isinstance(condition, Op) and condition.name in _NEVER_NULL
    return condition if never_null else negation(fails(condition))


def not_null(scalar: Scalar) -> Scalar:
    if isinstance(scalar, Value):
        return boolean(scalar.text is not None)
    return TRUE if isinstance(scalar, Op) and scalar.name in _NEVER_NULL else Op("notnull", (scalar,))


def choice(cases: Iterable[tuple[Scalar, Scalar]], kind: Kind) -> Scalar:
    """The value of the one case whose guard holds, else NULL."""
    null = Value(None, kind)
    live = [(guard, value) for guard, value in cases if guard not in (FALSE, ERROR) and value != null]
    if not live:
        return null
    if all(value == live[0][1] for _, value in live):
        live = [(any_of(guard for guard, _ in live), live[0][1])]
        if live[0][0] in (TRUE, not_null(live[0][1])):
            return live[0][1]
    return Op("case", tuple(part for case in live for part in case), kind)


def accepted(condition: Scalar) -> Scalar:
    """A simpler condition that is true for the same rows, for places where NULL and false mean the same."""
    if not isinstance(condition, Op):
        return FALSE if condition == ERROR else condition
    arguments = condition.arguments
    match condition.name:
        case "and":
            return all_of(map(accepted, arguments))
        case "or":
            return any_of(map(accepted, arguments))
        case "case":
            return any_of(all_of(map(accepted, arguments[at : at + 2])) for at in range(0, len(arguments), 2))
        case "not" if isinstance(arguments[0], Op) and arguments[0].name == "nottrue":
            return accepted(arguments[0].arguments[0])
        case _:
            return condition


def lexical(scalar: Scalar) -> Scalar:
    """The natural lexical form of a value."""
    if isinstance(scalar, Value):
        return Value(scalar.text, "string")
    return scalar if scalar.kind == "string" else Op("text", (scalar,), "string")


def concatenation(parts: Iterable[Scalar]) -> Scalar:
    merged: list[Scalar] = []
    for part in (inner for outer in parts for inner in operands("concat", outer)):
        if isinstance(part, Value) and merged and isinstance(merged[-1], Value):
            merged[-1] = string(f"{merged[-1].text}{part.text}")
        elif part != string(""):
            merged.append(part)
    return Op("concat", tuple(merged), "string") if len(merged) > 1 else merged[0] if merged else string("")


def rejected_nulls(condition: Scalar) -> tuple[Scalar, ...]:
    """Expressions that are not NULL where the condition holds."""
    return condition.arguments if isinstance(condition, Op) and condition.name in _NULL_REJECTING else ()


def has_subquery(scalar: Scalar) -> bool:
    return isinstance(scalar, Op) and (scalar.name == "exists" or any(map(has_subquery, scalar.arguments)))


def is_larger(scalars: Iterable[Scalar], size: int) -> bool:
    """Whether they have more parts than this when written out. Shared parts can make that number exponential."""
    pending = list(scalars)
    while pending and size >= 0:
        size -= 1
        if isinstance(scalar := pending.pop(), Op) and scalar.name != "in":
            pending += scalar.arguments
    return size < 0


def columns_of(scalar: Scalar) -> Iterator[Column]:
    if isinstance(scalar, Column):
        yield scalar
    elif isinstance(scalar, Op):
        for argument in scalar.arguments:
            yield from columns_of(argument)


def map_columns(function: Callable[[Column], Scalar], scalar: Scalar) -> Scalar:
    if isinstance(scalar, Column):
        return function(scalar)
    if isinstance(scalar, Value):
        return scalar
    arguments = tuple([map_columns(function, argument) for argument in scalar.arguments])
    return Op(scalar.name, arguments, scalar.kind, scalar.payload)
