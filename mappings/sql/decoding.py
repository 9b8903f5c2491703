"""Rows of raw columns as terms or as lines of CSV or TSV, by a function that is generated for each statement.

The generated text holds only names and `repr`s, so nothing of a mapping or a query can become code.
"""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

from mappings.model.natural import NATURAL_FORMS, generated_blank_node, generated_iri, iri_safe, is_valid_iri
from mappings.sql.relational.layout import Layout
from mappings.sql.relational.scalars import Kind
from mappings.sql.relational.shapes import BLANK, WHOLE_IRI, Shape, Slot, needs_encoding, text_parts
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal
from owl2rules.rdf.vocabulary import XSD
from sparql.abbreviation import BARE_FORMS, bare_form
from sparql.algebra import Row
from sparql.values import numeric
from sparql.values.literals import plain_text

Batch: TypeAlias = Sequence[tuple[Any, ...]]


def natural_form(kind: Kind) -> Callable[[Any], str]:
    return _computed if kind == "computed" else str if kind == "wkt" else NATURAL_FORMS[kind]


def _computed(value: Decimal | float) -> str:
    return numeric.canonical_lexical(numeric.DECIMAL, Decimal(str(value)))


def row_decoder(layouts: Iterable[Layout]) -> Callable[[Batch], list[Row]]:
    code = _Code()
    fields = code.fields(layouts, code.term, "None")
    return code.function(f"({''.join(f'{field}, ' for field in fields)})")


def line_decoder(layouts: Iterable[Layout], *, csv: bool) -> Callable[[Batch], list[str]]:
    """Lines of CSV or else TSV, without their ends."""
    code = _Code()
    fields = code.fields(layouts, code.csv if csv else code.tsv, "''")
    separator = "," if csv else "\t"
    return code.function(f"{separator!r}.join(({''.join(f'{field}, ' for field in fields)}))")


class _Code:
    """Python expressions over a row `r`."""

    def __init__(self) -> None:
        self._names: dict[str, Any] = {}

    def function(self, item: str) -> Callable[[Batch], list[Any]]:
        function: Callable[[Batch], list[Any]] = eval(f"lambda batch: [{item} for r in batch]", self._names)
        return function

    def _name(self, value: object) -> str:
        name = f"_{id(value)}"
        self._names[name] = value
        return name

    def _call(self, function: Callable[..., object], *arguments: str) -> str:
        return f"{self._name(function)}({', '.join(arguments)})"

    def fields(self, layouts: Iterable[Layout], write: Callable[[Shape, list[str]], str], unbound: str) -> list[str]:
        fields, start = [], 0
        for layout in layouts:
            cases = [
                write(shape, [f"r[{start + position}]" for position in positions])
                for shape, positions in zip(layout.shapes, layout.positions, strict=True)
            ]
            if len(cases) > 1:
                functions = {tag: eval(f"lambda r: {case}", self._names) for tag, case in enumerate(cases)}
                cases = [f"{self._name(functions)}[r[{start}]](r)"]
            field = cases[0] if cases else unbound
            fields.append(field if layout.total or not cases else f"({unbound} if r[{start}] is None else {field})")
            start += len(layout.kinds)
        return fields

    def _text(self, shape: Shape, values: list[str], before: str = "", after: str = "") -> str:
        def written(part: str | Slot) -> str:
            if isinstance(part, str):
                return part.replace("{", "{{").replace("}", "}}")
            value = values[part.position]
            if part.kind not in ("string", "integer"):
                value = self._call(natural_form(part.kind), value)
            encode = shape.form.separators is not None and needs_encoding(part.kind)
            return f"{{{self._call(iri_safe, value) if encode else value}}}"

        return f"f{''.join(map(written, (before, *text_parts(shape), after)))!r}"

    def term(self, shape: Shape, values: list[str]) -> str:
        form = shape.form
        if form.finish:
            return self._call(form.finish, *values)
        if form.kind == "iri" and _is_valid(shape):
            return self._call(str.__new__, self._name(IRI), self._text(shape, values, "<", ">"))
        if form.kind == "iri":
            return self._call(generated_iri, self._text(shape, values), "''")
        if form.kind != "literal":
            return self._call(generated_blank_node if form == BLANK else BlankNode, self._text(shape, values))
        if _is_plain(shape):
            suffix = Literal("", form.datatype, form.language)[1:]
            return self._call(str.__new__, self._name(Literal), self._text(shape, values, '"', suffix))
        return self._call(Literal, self._text(shape, values), self._name(form.datatype), self._name(form.language))

    def csv(self, shape: Shape, values: list[str]) -> str:
        if shape.form.kind == "iri" and _is_valid(shape) and "," not in (shape.form.separators or ()):
            return self._text(shape, values)
        if shape.form.kind != "literal":
            return self._call(_csv_term, self.term(shape, values))
        return self._text(shape, values) if _is_plain(shape) else self._call(_csv_text, self._text(shape, values))

    def tsv(self, shape: Shape, values: list[str]) -> str:
        form = shape.form
        if form.kind == "iri" and _is_valid(shape):
            return self._text(shape, values, "<", ">")
        if form.datatype == XSD.integer and shape.segments == ((Slot(0, "integer"),),):
            return self._text(shape, values)
        term = self.term(shape, values)
        return self._call(_tsv_term, term) if form.finish or form.datatype in BARE_FORMS else term


def _tsv_term(term: Constant) -> str:
    return (isinstance(term, Literal) and bare_form(term)) or term


def _csv_term(term: Constant) -> str:
    return _csv_text(plain_text(term))


def _csv_text(text: str) -> str:
    if '"' in text or "," in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def _is_valid(shape: Shape) -> bool:
    """Whether every IRI of the shape is valid, so that none needs checking."""
    outline = "".join(part if isinstance(part, str) else "x" for part in text_parts(shape))
    return shape.form != WHOLE_IRI and is_valid_iri(outline)


def _is_plain(shape: Shape) -> bool:
    """Whether a literal is one value that needs no escaping in any format."""
    return len(shape.segments[0]) == 1 and any(slot.kind not in ("string", "wkt") for slot in shape.slots)
