"""RDF terms and variables.

A term is a string holding its own canonical N-Triples text. So terms hash, compare, sort and print at the speed of
`str`, keep their lexical form exactly, and cross into SPARQL, TSV and a store's dictionary without conversion.
"""

import re
from collections.abc import Callable
from typing import Self, TypeAlias


class _Text(str):
    __slots__ = ()

    def __reduce__(self) -> tuple[Callable[[str], "Term"], tuple[str]]:
        return term, (str.__str__(self),)

    def __repr__(self) -> str:
        return str.__str__(self)


class IRI(_Text):
    """
    >>> iri = IRI("http://example.org/a")
    >>> iri, iri.value
    (<http://example.org/a>, 'http://example.org/a')
    """

    __slots__ = ()
    __match_args__ = ("value",)

    def __new__(cls, value: str) -> Self:
        return str.__new__(cls, f"<{value}>")

    @property
    def value(self) -> str:
        return self[1:-1]


class BlankNode(_Text):
    """A blank node of the data. Blank nodes in query patterns are hidden variables."""

    __slots__ = ()
    __match_args__ = ("label",)

    def __new__(cls, label: str) -> Self:
        return str.__new__(cls, f"_:{label}")

    @property
    def label(self) -> str:
        return self[2:]


class Variable(_Text):
    """A name that starts with a dot is hidden: omq made it up (see `hidden.py`)."""

    __slots__ = ()
    __match_args__ = ("name",)

    def __new__(cls, name: str) -> Self:
        return str.__new__(cls, f"?{name}")

    @property
    def name(self) -> str:
        return self[1:]

    @property
    def hidden(self) -> bool:
        return self[1] == "."


_STRING = IRI("http://www.w3.org/2001/XMLSchema#string")
_LANG_STRING = IRI("http://www.w3.org/1999/02/22-rdf-syntax-ns#langString")
_SHORT_ESCAPES = {"\b": "\\b", "\t": "\\t", "\n": "\\n", "\f": "\\f", "\r": "\\r", '"': '\\"', "\\": "\\\\"}
_UNESCAPES = {escape: character for character, escape in _SHORT_ESCAPES.items()}
_NEEDS_ESCAPE = re.compile(r'[\x00-\x1f"\\\x7f\ufffe\uffff]')
_ESCAPE = re.compile(r"\\u[0-9A-F]{4}|\\.")


def _escape(found: re.Match[str]) -> str:
    return _SHORT_ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04X}"


def _unescape(found: re.Match[str]) -> str:
    return _UNESCAPES.get(found[0]) or chr(int(found[0][2:], 16))


class Literal(_Text):
    r"""
    >>> literal = Literal('say "hi"', language="en-GB")
    >>> literal, literal.lexical, literal.language
    ("say \"hi\""@en-gb, 'say "hi"', 'en-gb')
    """

    __slots__ = ()
    __match_args__ = ("lexical", "datatype", "language")

    def __new__(cls, lexical: str, datatype: IRI | None = None, language: str | None = None) -> Self:
        suffix = f"@{language.lower()}" if language else "" if datatype in (None, _STRING) else f"^^{datatype}"
        return str.__new__(cls, f'"{_NEEDS_ESCAPE.sub(_escape, lexical)}"{suffix}')

    @property
    def lexical(self) -> str:
        text = self[1 : self.rindex('"')]
        return _ESCAPE.sub(_unescape, text) if "\\" in text else text

    @property
    def datatype(self) -> IRI:
        if self[-1] == ">":
            return str.__new__(IRI, self[self.rindex('"') + 3 :])
        return _STRING if self[-1] == '"' else _LANG_STRING

    @property
    def language(self) -> str | None:
        return None if self[-1] in '">' else self[self.rindex('"') + 2 :]


Constant: TypeAlias = IRI | BlankNode | Literal
Term: TypeAlias = Constant | Variable
Triple: TypeAlias = tuple[Constant, Constant, Constant]
Quad: TypeAlias = tuple[Constant, Constant, Constant, Constant | None]
"""The graph of a triple in the default graph is None."""

_CONSTANT_KINDS: dict[str, type[Constant]] = {"<": IRI, "_": BlankNode, '"': Literal}


def constant(text: str) -> Constant:
    """The term with this canonical N-Triples text, such as `str()` of a pyoxigraph term. Nothing is checked."""
    return str.__new__(_CONSTANT_KINDS[text[0]], text)


def term(text: str) -> Term:
    return Variable(text[1:]) if text[0] == "?" else constant(text)
