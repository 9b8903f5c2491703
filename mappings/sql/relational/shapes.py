"""RDF terms that are not built yet: a shape known at compile time, and the SQL values that fill it.

An IRI template is cut at the characters that a percent-encoded value cannot hold. Encoding is injective, so two such
IRIs are equal just when these separators agree and the decoded segments between them do.

>>> print(constant_term(IRI("http://ex.org/a%20b")).shape.segments)
(('http',), (), (), ('ex.org',), ('a b',))
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias
from urllib.parse import unquote

from mappings.model.natural import generated_blank_node, iri_safe
from mappings.sql.relational.scalars import Declined, Kind, Op, Scalar, Value, concatenation, integer, lexical, string
from owl2rules.rdf import terms
from owl2rules.rdf.terms import IRI, Constant


class Form(NamedTuple):
    """What all terms of a shape share. Terms of two forms differ, but for whole IRIs and the last three kinds."""

    kind: Literal["iri", "blank", "node", "literal", "id", "unlisted", "late"]
    """A `blank` is made by a mapping and a `node` has its label already. An `id` is a key of the dictionary,
    `unlisted` is the N-Triples text of a term that it lacks, and `late` is what `finish` makes of the arguments."""
    datatype: IRI | None = None
    language: str | None = None
    separators: tuple[str, ...] | None = None
    """What stands between the segments of an IRI; None if the one segment is the whole IRI, not encoded."""
    dictionary: Dictionary | None = None
    finish: Callable[..., Constant | None] | None = None


class Slot(NamedTuple):
    position: int
    kind: Kind


Segment: TypeAlias = tuple[str | Slot, ...]


class Shape(NamedTuple):
    form: Form
    segments: tuple[Segment, ...]

    @property
    def slots(self) -> list[Slot]:
        return [part for segment in self.segments for part in segment if isinstance(part, Slot)]


class Term(NamedTuple):
    """The arguments are not NULL wherever the term is used."""

    shape: Shape
    arguments: tuple[Scalar, ...] = ()


class Dictionary(ABC):
    """Terms as keys of a table of their N-Triples texts, which is how a dump store holds them.

    Equal terms have equal ids, so joins, DISTINCT and GROUP BY never read the text.
    """

    @abstractmethod
    def id_of(self, constant: Constant) -> int | None: ...

    @abstractmethod
    def is_literal(self, identifier: Scalar) -> Scalar: ...

    def encoded(self, identifier: Scalar) -> Term:
        return Term(Shape(Form("id", dictionary=self), ((Slot(0, "integer"),),)), (identifier,))

    def term(self, constant: Constant) -> Term:
        if (identifier := self.id_of(constant)) is not None:
            return self.encoded(integer(identifier))
        return Term(Shape(Form("unlisted", dictionary=self), ((Slot(0, "string"),),)), (string(str(constant)),))


WHOLE_IRI = Form("iri")
BLANK = Form("blank")
MARK = Term(Shape(Form("node"), ((Slot(0, "integer"),),)), (Value("1", "integer"),))
"""A constant that takes up a column."""
_ESCAPE_IN_LABEL = re.compile(r"_((?:10)?[0-9a-f]{1,4}|[0-9a-f]{5})_")

# A character of an IRI: percent-encoded UTF-8, a stray escape, or itself.
_CHARACTER = re.compile(
    r"[A-Za-z0-9._~-]+|%[CD].%[89AB].|%E.(?:%[89AB].){2}|%F.(?:%[89AB].){3}|%[0-9A-Fa-f]{2}|.", re.DOTALL
)


def literal_form(datatype: IRI | None, language: str | None = None) -> Form:
    return Form("literal", None, language.lower()) if language else Form("literal", datatype)


def make_term(form: Form, segments: Iterable[Iterable[str | Scalar]]) -> Term:
    arguments: list[Scalar] = []
    shaped = []
    for segment in segments:
        parts: list[str | Slot] = []
        for part in _flat(segment):
            if not isinstance(part, str):
                parts.append(Slot(len(arguments), part.kind))
                arguments.append(part)
            elif parts and isinstance(parts[-1], str):
                parts[-1] += part
            elif part:
                parts.append(part)
        shaped.append(tuple(parts))
    return Term(Shape(form, tuple(shaped)), tuple(arguments))


def _flat(parts: Iterable[str | Scalar]) -> Iterator[str | Scalar]:
    for part in parts:
        if isinstance(part, Op) and part.name in ("concat", "text"):
            yield from _flat(part.arguments)
        else:
            yield part.text if isinstance(part, Value) and part.text is not None else part


def literal_term(value: Scalar, datatype: IRI) -> Term:
    return make_term(literal_form(datatype), [[value]])


def late_term(finish: Callable[..., Constant | None], values: Iterable[Scalar]) -> Term:
    """The term that a Python function makes of the values, after the query."""
    arguments = tuple(values)
    slots = tuple(Slot(position, value.kind) for position, value in enumerate(arguments))
    return Term(Shape(Form("late", finish=finish), (slots,)), arguments)


def iri_template(parts: Iterable[str | Scalar]) -> Term:
    """The IRI with these fixed parts and percent-encoded values."""
    segments: list[list[str | Scalar]] = [[]]
    separators: list[str] = []
    for part in parts:
        if not isinstance(part, str):
            segments[-1].append(part)
            continue
        for piece in _CHARACTER.findall(part):
            if (decoded := _decoded(piece)) is None:
                separators.append(piece)
                segments.append([])
            else:
                segments[-1].append(decoded)
    return make_term(Form("iri", separators=tuple(separators)), segments)


@lru_cache(maxsize=4096)
def _decoded(piece: str) -> str | None:
    """The value that is encoded as this text, if there is one."""
    decoded = unquote(piece)
    return decoded if iri_safe(decoded) == piece else None


@lru_cache(maxsize=16384)
def constant_term(constant: Constant) -> Term:
    if isinstance(constant, IRI):
        return iri_template([constant.value])
    if isinstance(constant, terms.Literal):
        return make_term(literal_form(constant.datatype, constant.language), [[constant.lexical]])
    text = _ESCAPE_IN_LABEL.sub(lambda found: chr(int(found[1], 16)), constant.label[1:])
    if generated_blank_node(text) == constant:
        return make_term(BLANK, [[text]])
    return make_term(Form("node"), [[constant.label]])


def segment_text(segment: Segment, arguments: tuple[Scalar, ...]) -> Scalar:
    return concatenation(string(p) if isinstance(p, str) else lexical(arguments[p.position]) for p in segment)


def text_parts(shape: Shape) -> list[str | Slot]:
    """The IRI, label or lexical form as fixed text and slots. An IRI's slots are still to be encoded."""
    if shape.form.separators is None:
        return list(shape.segments[0])
    parts: list[str | Slot] = []
    for segment, separator in zip(shape.segments, (*shape.form.separators, ""), strict=True):
        parts += [*(iri_safe(part) if isinstance(part, str) else part for part in segment), separator]
    return parts


def term_text(term: Term) -> Scalar:
    """The IRI, label or lexical form."""
    if term.shape.form.kind not in ("iri", "blank", "node", "literal"):
        raise Declined("the text of a term that is made after the query")
    write = lexical if term.shape.form.separators is None else encoded
    return concatenation(
        string(part) if isinstance(part, str) else write(term.arguments[part.position])
        for part in text_parts(term.shape)
    )


def needs_encoding(kind: Kind) -> bool:
    return kind in ("string", "wkt", "time", "timestamp", "timestamptz")


def encoded(value: Scalar) -> Scalar:
    if not needs_encoding(value.kind):
        return lexical(value)
    return Op("encode" if value.kind in ("string", "wkt") else "encode colons", (lexical(value),), "string")


def as_constant(term: Term) -> Constant | None:
    """The term itself, if it is the same in every row."""
    form = term.shape.form
    if term.arguments:
        return None
    text = "".join(map(str, text_parts(term.shape)))
    if form.kind == "literal":
        return terms.Literal(text, form.datatype, form.language)
    return IRI(text) if form.kind == "iri" else generated_blank_node(text) if form == BLANK else terms.BlankNode(text)
