"""When two terms are the same, said of their columns wherever the templates allow it.

Two shapes are compared segment by segment. Fixed text that both start or end with is taken off, and if it differs they
never meet. A leading integer or date that is not followed by a digit shows where it ends, so it must equal the head of
the other side, and the rest is compared in the same way. What cannot be cut like that is compared as concatenated text.

    p{a}-{b} and p7-{c}, of integers:   a = 7 AND b = c
    p{a}-{b} and p{c}-{d}, of text:     a || '-' || b = c || '-' || d
    p{a} and d{c}:                      never
"""

import re
from collections.abc import Callable
from datetime import date, datetime, time
from functools import lru_cache
from typing import TypeAlias

from mappings.sql.relational.scalars import (
    FALSE,
    Declined,
    Kind,
    Op,
    Scalar,
    Value,
    all_of,
    is_constant,
    one_of,
    same,
    string,
)
from mappings.sql.relational.shapes import (
    WHOLE_IRI,
    Form,
    Segment,
    Shape,
    Slot,
    Term,
    as_constant,
    segment_text,
    term_text,
)
from owl2rules.rdf.iris import is_absolute

Equations: TypeAlias = list[tuple[Segment, Segment]]

_CLOCK = r"\d\d:\d\d:\d\d(\.\d{0,5}[1-9])?"
_DAY = r"\d{4}-\d\d-\d\d"
_NATURAL: dict[Kind, tuple[str, Callable[[str], object]]] = {
    "string": (r".*", str),
    "integer": (r"0|-?[1-9]\d*", str),
    "decimal": (r"(?!-0$)-?(0|[1-9]\d*)(\.\d*[1-9])?", str),
    "computed": (r"(?!-0\.0$)-?(0|[1-9]\d*)\.(0|\d*[1-9])", str),
    "boolean": (r"true|false", str),
    "date": (_DAY, date.fromisoformat),
    "time": (_CLOCK, time.fromisoformat),
    "timestamp": (f"{_DAY}T{_CLOCK}", datetime.fromisoformat),
    "timestamptz": (f"{_DAY}T{_CLOCK}Z", datetime.fromisoformat),
}
_SELF_DELIMITING = {"integer": re.compile(r"-?[0-9]+"), "date": re.compile(_DAY, re.ASCII)}
_MAY_BE_EMPTY = ("string", "binary")
_DIGITS = "0123456789"
_FIRST_CHARACTERS = {"integer": _DIGITS + "-", "date": _DIGITS + "-i"}


def is_natural(text: str, kind: Kind) -> bool:
    """Whether a value of this kind is written just so. False for kinds whose constants are compared as text.

    >>> is_natural("7", "integer"), is_natural("07", "integer"), is_natural("2021-02-30", "date")
    (True, False, False)
    """
    if kind not in _NATURAL:
        return False
    pattern, parse = _NATURAL[kind]
    try:
        parse(text)
    except ValueError:
        return False
    return re.fullmatch(pattern, text, re.ASCII | re.DOTALL) is not None


def same_term(left: Term, right: Term) -> Scalar:
    if left.shape.form != right.shape.form or left.shape.form.kind == "late":
        return _across_forms(left, right)
    if (equations := _align(left.shape, right.shape)) is None:
        return FALSE
    return all_of([_equate(one, left.arguments, other, right.arguments) for one, other in equations])


def may_overlap(left: Shape, right: Shape) -> bool:
    """False only if no term has both shapes."""
    if left.form == right.form:
        return _align(left, right) is not None
    return forms_may_overlap(left.form, right.form)


def forms_may_overlap(left: Form, right: Form) -> bool:
    if left == right or "late" in (left.kind, right.kind):
        return True
    if left.dictionary or right.dictionary:
        return not (left.dictionary and right.dictionary)
    return left.kind == right.kind and WHOLE_IRI in (left, right)


def is_injective(shape: Shape) -> bool:
    """Whether different arguments give different terms."""
    return shape.form.kind != "late" and all(map(segment_is_injective, shape.segments))


def is_made_of_columns(term: Term) -> bool:
    return not any(isinstance(argument, Op) and not is_constant(argument) for argument in term.arguments)


def segment_is_injective(segment: Segment) -> bool:
    slots = [at for at, part in enumerate(segment) if isinstance(part, Slot)]
    return all(_ends_clearly(segment[at:]) for at in slots[:-1])


def _across_forms(left: Term, right: Term) -> Scalar:
    if not forms_may_overlap(left.shape.form, right.shape.form):
        return FALSE
    for one, other in ((left, right), (right, left)):
        constant = as_constant(other)
        if one.shape.form.dictionary and constant is not None:
            return same_term(one, one.shape.form.dictionary.term(constant))
        if one.shape.form == WHOLE_IRI and other.shape.form.kind == "iri":
            return _same_iri(term_text(one), term_text(other))
    raise Declined("a comparison with a computed term")


def _same_iri(whole: Scalar, other: Scalar) -> Scalar:
    if not (isinstance(whole, Op) and whole.name == "absolute" and isinstance(other, Value) and other.text):
        return same(whole, other)
    if not is_absolute(other.text):
        return FALSE
    column, base = whole.arguments
    assert isinstance(base, Value)
    relative = other.text.removeprefix(base.text or "")
    return one_of(column, [other] if is_absolute(relative) else [other, string(relative)])


def _equate(left: Segment, lefts: tuple[Scalar, ...], right: Segment, rights: tuple[Scalar, ...]) -> Scalar:
    match left, right:
        case (Slot() as one,), (Slot() as other,) if one.kind == other.kind:
            return same(lefts[one.position], rights[other.position])
        case (Slot() as one,), (Slot() as other,) if {one.kind, other.kind} == {"integer", "decimal"}:
            return Op("=", (lefts[one.position], rights[other.position]))
        case (Slot() as slot,), (str(text),) if is_natural(text, slot.kind):
            return same(lefts[slot.position], Value(text, slot.kind))
        case (str(),), (Slot(),):
            return _equate(right, rights, left, lefts)
        case _:
            return same(segment_text(left, lefts), segment_text(right, rights))


@lru_cache(maxsize=65536)
def _align(left: Shape, right: Shape) -> Equations | None:
    equations = []
    for one, other in zip(left.segments, right.segments, strict=True):
        if (found := align_segments(one, other)) is None:
            return None
        equations += found
    return equations


def align_segments(left: Segment, right: Segment) -> Equations | None:
    """The smallest equations that say that two segments are equal; None if they never are."""
    equations: Equations = []
    sides = _without_common(left, right, -1)
    while sides := sides and _without_common(*sides, 0):
        left, right = sides
        if not left or not right:
            rest = left or right
            if not all(isinstance(part, Slot) and part.kind in _MAY_BE_EMPTY for part in rest):
                return None
            return [*equations, sides] if rest else equations
        heads = _heads(left, right) or ((swapped := _heads(right, left)) and swapped[::-1])
        (one, rest_of_left), (other, rest_of_right) = heads or ((left, ()), (right, ()))
        if _clash(one, other) or _clash(other, one):
            return None
        equations.append((one, other))
        sides = rest_of_left, rest_of_right
    return None


def _without_common(left: Segment, right: Segment, end: int) -> tuple[Segment, Segment] | None:
    """Both without the fixed text that they share at one end (0 or -1); None if that text differs."""
    if not (left and right and isinstance(one := left[end], str) and isinstance(other := right[end], str)):
        return left, right
    step = -1 if end else 1
    size = min(len(one), len(other))
    if one[::step][:size] != other[::step][:size]:
        return None

    def shortened(segment: Segment, text: str) -> Segment:
        rest = text[::step][size:][::step]
        return (*([rest] if rest else []), *segment[::step][1:])[::step]

    return shortened(left, one), shortened(right, other)


def _ends_clearly(segment: Segment) -> bool:
    """Whether the text shows where the value of the leading slot ends."""
    slot, *rest = segment
    if not isinstance(slot, Slot) or slot.kind not in _SELF_DELIMITING:
        return False
    return not rest or (isinstance(rest[0], str) and rest[0][0] not in _DIGITS)


def _heads(left: Segment, right: Segment) -> tuple[tuple[Segment, Segment], ...] | None:
    """Each side cut after the part that must equal the leading slot of the left one."""
    slot, head = left[0], right[0]
    if not isinstance(slot, Slot) or not _ends_clearly(left):
        return None
    if isinstance(head, Slot):
        return (
            ((left[:1], left[1:]), (right[:1], right[1:])) if head.kind == slot.kind and _ends_clearly(right) else None
        )
    found = _SELF_DELIMITING[slot.kind].match(head)
    if not found or (found.end() == len(head) and len(right) > 1):
        return None
    rest = head[found.end() :]
    return (left[:1], left[1:]), ((found[0],), (*([rest] if rest else []), *right[1:]))


def _clash(left: Segment, right: Segment) -> bool:
    slot, text = left[0], right[0]
    if not isinstance(slot, Slot) or not isinstance(text, str):
        return False
    if len(left) == len(right) == 1 and slot.kind in ("integer", "decimal", "computed", "boolean"):
        return not is_natural(text, slot.kind) and not (slot.kind == "decimal" and text.endswith(("NaN", "Infinity")))
    # Columns of dates also hold the likes of "infinity" and "0000-00-00", which are found by their text.
    return text[0] not in _FIRST_CHARACTERS.get(slot.kind, text)
