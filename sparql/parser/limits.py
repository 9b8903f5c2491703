"""How large and how deep a query may be. Width (branches, operands, rows, triples) is bounded only by its size."""

from dataclasses import fields, is_dataclass

from owl2rules.base.errors import LimitError
from sparql.algebra import BGP, Pattern, Values

MAX_CHARACTERS = 10_000_000

MAX_NESTING = 64
"""Brackets of any kind inside one another."""

MAX_DEPTH = 150
"""Operators inside one another. Each OPTIONAL, MINUS, BIND or `+` in a row holds those before it."""


def too_deep(source: str) -> LimitError:
    return LimitError(
        f"{source}: the query chains or nests more than {MAX_DEPTH} operators (OPTIONAL, MINUS, BIND, arithmetic, ...)"
    )


def check_depth(pattern: Pattern, token_count: int, source: str) -> None:
    """Every later stage recurses over the tree, and must do so within Python's default recursion limit."""
    if token_count <= MAX_DEPTH:
        return
    pending: list[tuple[object, int]] = [(pattern, 1)]
    while pending:
        value, depth = pending.pop()
        if isinstance(value, tuple):
            pending.extend((item, depth) for item in value if not isinstance(item, str))
        elif is_dataclass(value) and not isinstance(value, BGP | Values):
            if depth > MAX_DEPTH:
                raise too_deep(source)
            pending.extend((getattr(value, field.name), depth + 1) for field in fields(value))
