"""How the terms of a variable, in all the branches of a union, are laid out in its columns.

Each shape gets a number and its own columns, so `p{id}` in one branch and `"{name}"` in another are the rows
(0, id, NULL) and (1, NULL, name). DISTINCT on such rows is right only if each term has one row. So a canonical layout
first groups the shapes that may give the same term, and writes each group in one shape that is injective and has room
for them all: `p{id}` and the constant `p7` become `p{id}`, and `p{id}` and a column of whole IRIs become whole IRIs.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from mappings.sql.relational.bindings import Binding, always, by_cases
from mappings.sql.relational.matching import align_segments, is_natural, may_overlap, segment_is_injective
from mappings.sql.relational.scalars import Declined, Kind, Op, Scalar, Value, choice, integer, not_null, same
from mappings.sql.relational.shapes import WHOLE_IRI, Form, Segment, Shape, Slot, Term, segment_text, term_text
from owl2rules.base.components import connected

_SHORT_NUMBER = 15
_INTEGER, _DECIMAL = (Slot(0, "integer"),), (Slot(0, "decimal"),)
_WHOLE = Shape(WHOLE_IRI, ((Slot(0, "string"),),))


@dataclass(frozen=True)
class Layout:
    """With several shapes, the first column says which. Columns that a row's shape does not use are NULL."""

    shapes: tuple[Shape, ...]
    positions: tuple[tuple[int, ...], ...]
    """For each shape, the columns of its slots."""
    kinds: tuple[Kind, ...]
    tagged: bool
    total: bool
    targets: dict[Shape, int]
    """Which of the shapes holds the terms of each shape that occurs in a branch."""

    def write(self, binding: Binding) -> list[Scalar]:
        columns: list[list[tuple[Scalar, Scalar]]] = [[] for _ in self.kinds]
        for guard, term in binding.cases:
            number = self.targets[term.shape]
            if self.tagged:
                columns[0].append((guard, integer(number)))
            for position, value in zip(self.positions[number], _converted(term, self.shapes[number]), strict=True):
                columns[position].append((guard, value))
        everywhere = len(binding.cases) if binding.total else None
        return [
            (len(cases) == everywhere and _copied(cases)) or choice(cases, kind)
            for cases, kind in zip(columns, self.kinds, strict=True)
        ]

    def read(self, columns: Sequence[Scalar]) -> Binding:
        def guard(number: int) -> Scalar:
            return same(columns[0], integer(number)) if self.tagged else not_null(columns[0])

        terms = [
            Term(shape, tuple(columns[at] for at in ats))
            for shape, ats in zip(self.shapes, self.positions, strict=True)
        ]
        if self.total and len(terms) == 1:
            return always(terms[0])
        return by_cases([(guard(number), term) for number, term in enumerate(terms)], self.total)


def _copied(cases: list[tuple[Scalar, Scalar]]) -> Scalar | None:
    """The one expression that the cases of a total binding come to: a shared value, or the tag that they test."""
    guard, first = cases[0]
    if all(value == first for _, value in cases):
        return first
    tag = guard.arguments[0] if isinstance(guard, Op) and guard.name == "same" else None
    return tag if tag and all(guard == Op("same", (tag, value)) for guard, value in cases) else None


def lay_out(bindings: Sequence[Binding], *, canonical: bool) -> Layout:
    """In a canonical layout equal terms fill equal columns, as DISTINCT and GROUP BY need."""
    found = dict.fromkeys(term.shape for binding in bindings for _, term in binding.cases)
    groups = overlapping(found) if canonical else [[shape] for shape in found]
    shapes: dict[Shape, int] = {}
    targets = {}
    for group in _with_constants_pooled(groups):
        target = _general(group) if canonical or len(group) > 1 else group[0]
        targets.update(dict.fromkeys(group, shapes.setdefault(target, len(shapes))))
    total = all(binding.total for binding in bindings)
    tagged = len(shapes) > 1 or (not total and any(not shape.slots for shape in shapes))
    columns: dict[tuple[Kind, int], int] = {("integer", 0): 0} if tagged else {}
    positions = tuple(tuple(columns.setdefault(name, len(columns)) for name in _names(shape)) for shape in shapes)
    return Layout(tuple(shapes), positions, tuple(kind for kind, _ in columns), tagged, total, targets)


def _names(shape: Shape) -> Iterable[tuple[Kind, int]]:
    seen = Counter[Kind]()
    for slot in shape.slots:
        seen[slot.kind] += 1
        yield slot.kind, seen[slot.kind]


def overlapping(shapes: Iterable[Shape]) -> list[list[Shape]]:
    """The shapes in groups, such that no term has shapes of two groups."""
    return [group for bucket in _buckets(list(shapes)) for group in _compared(bucket)]


def _buckets(shapes: list[Shape]) -> Iterator[list[Shape]]:
    """A first, quick, parting: by form, and then by the fixed text that each segment starts with."""
    forms: dict[Form, list[Shape]] = {}
    for shape in shapes:
        forms.setdefault(shape.form, []).append(shape)
    if any(form == WHOLE_IRI or form.dictionary or form.finish for form in forms):
        yield shapes
        return
    for members in forms.values():
        buckets = [members]
        for position in range(len(members[0].segments) if members[1:] else 0):
            buckets = [part for bucket in buckets for part in _by_start(bucket, position)]
        yield from buckets


def _by_start(shapes: list[Shape], position: int) -> Iterable[list[Shape]]:
    """Two segments can be equal only if the fixed start of one begins the other, and the shorter goes on to a slot."""
    starts: dict[Segment, tuple[str, bool]] = {}
    for segment in {shape.segments[position] for shape in shapes}:
        text = segment[0] if segment and isinstance(segment[0], str) else ""
        starts[segment] = text, not any(isinstance(part, Slot) for part in segment)
    if len(starts) == 1:
        return [shapes]
    roots: dict[tuple[str, bool], tuple[str, bool]] = {}
    root = None
    for start in sorted(starts.values()):
        if root is None or root[1] or not start[0].startswith(root[0]):
            root = start
        roots[start] = root
    parts: dict[object, list[Shape]] = {}
    for shape in shapes:
        parts.setdefault(roots[starts[shape.segments[position]]], []).append(shape)
    return parts.values()


def _compared(shapes: list[Shape]) -> list[list[Shape]]:
    """Different constants never meet, so only templates link shapes. They come first in their groups."""
    templates = [shape for shape in shapes if shape.slots]
    shapes = [*templates, *(shape for shape in shapes if not shape.slots)]
    met = [[other for other in templates[: at + 1] if may_overlap(shape, other)] for at, shape in enumerate(shapes)]
    return [[shapes[at] for at in group] for group in connected(met)]


def _with_constants_pooled(groups: list[list[Shape]]) -> list[list[Shape]]:
    pools: dict[Form, list[Shape]] = {}
    for group in groups:
        if not group[0].slots:
            pools.setdefault(group[0].form, []).extend(group)
    return [*(group for group in groups if group[0].slots), *pools.values()]


def _general(group: list[Shape]) -> Shape:
    """An injective shape that has room for all the terms of the group."""
    forms = {shape.form for shape in group}
    if any(form.kind == "late" for form in forms):
        raise Declined("a comparison with an aggregate that is finished after the query")
    if len(forms) > 1:
        if any(form.kind != "iri" for form in forms):
            raise Declined("a comparison of stored and computed terms")
        return _WHOLE
    segments, count = [], 0
    for alternatives in zip(*(shape.segments for shape in group), strict=True):
        segments.append(_numbered(_general_segment(alternatives), count))
        count += sum(isinstance(part, Slot) for part in segments[-1])
    return Shape(group[0].form, tuple(segments))


def _general_segment(alternatives: Iterable[Segment]) -> Segment:
    different = {_numbered(segment, 0) for segment in alternatives}
    patterns = [segment for segment in different if any(isinstance(part, Slot) for part in segment)]
    texts = different.difference(patterns)
    if not patterns and len(texts) == 1:
        return texts.pop()
    if not patterns and all(len(text) == 1 and len(text[0]) <= _SHORT_NUMBER for text in texts):
        kinds: tuple[Kind, ...] = ("integer", "decimal", "computed", "date")
        fitting = [kind for kind in kinds if all(is_natural(str(text[0]), kind) for text in texts)]
        patterns = [(Slot(0, kind),) for kind in fitting[:1]]
    if set(patterns) == {_INTEGER, _DECIMAL}:
        patterns = [_DECIMAL]
    fits = len(patterns) == 1 and all(filling(patterns[0], text) is not None for text in texts)
    return patterns[0] if fits and segment_is_injective(patterns[0]) else (Slot(0, "string"),)


def _numbered(segment: Segment, start: int) -> Segment:
    positions = iter(range(start, start + len(segment)))
    return tuple(Slot(next(positions), part.kind) if isinstance(part, Slot) else part for part in segment)


def filling(pattern: Segment, text: Segment) -> list[Value] | None:
    """The values that make a pattern spell a constant segment."""
    if (equations := align_segments(pattern, text)) is None:
        return None
    values: list[Value] = []
    for slots, parts in equations:
        slot, value = slots[0], "".join(map(str, parts))
        if len(slots) > 1 or not isinstance(slot, Slot) or not is_natural(value, slot.kind):
            return None
        values.append(Value(value, slot.kind))
    return values


def _converted(term: Term, target: Shape) -> Sequence[Scalar]:
    if term.shape == target:
        return term.arguments
    if term.shape.form != target.form:
        return [term_text(term)]
    values: list[Scalar] = []
    for own, general in zip(term.shape.segments, target.segments, strict=True):
        slots = [part for part in own if isinstance(part, Slot)]
        if own == general or _numbered(own, 0) == _numbered(general, 0):
            values += [term.arguments[slot.position] for slot in slots]
        elif slots and _numbered(general, 0) == _DECIMAL:
            values.append(Op("as decimal", (term.arguments[slots[0].position],), "decimal"))
        elif slots:
            values.append(segment_text(own, term.arguments))
        else:
            values += filling(general, own) or ()
    return values
