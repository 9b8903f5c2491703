"""The prologue, and single terms: variables, IRIs, literals."""

import re
from collections.abc import Mapping

from owl2rules.rdf.iris import NOT_IN_IRI, resolve
from owl2rules.rdf.terms import IRI, Literal, Variable
from owl2rules.rdf.vocabulary import XSD
from sparql.parser.tokens import TokenCursor

_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)
_CHARACTER_ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_NUMBER_START = re.compile(r"[+-]?\.?[0-9]")
_NAME_START = (
    r"\x00-\x7f\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f\u2c00-\u2fef"
    r"\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME_CHARACTERS = rf"[{_NAME_START}][{_NAME_START}\xb7\u0300-\u036f\u203f\u2040]*"


def has_name_characters(name: str) -> bool:
    """Whether the name's non-ASCII characters are among those that the grammar allows in names."""
    return name.isascii() or re.fullmatch(_NAME_CHARACTERS, name) is not None


class TermParser(TokenCursor):
    def __init__(self, text: str, source: str, prefixes: Mapping[str, str], base: str | None) -> None:
        super().__init__(text, source)
        self.base = base
        self.declared: dict[str, str] = {}
        self._given = prefixes

    def prologue(self) -> None:
        while self.word in ("BASE", "PREFIX"):
            if self.advance().upper() == "BASE":
                self.base = self._reference()
                continue
            prefix, colon, local = self.token.partition(":")
            if not self._at_prefixed_name() or not colon or local:
                raise self.expected("a prefix such as 'ex:'")
            self._check_name(prefix)
            self.advance()
            self.declared[prefix] = self._reference()

    def at_variable(self) -> bool:
        return len(self.token) > 1 and self.token[0] in "?$"

    def at_iri(self) -> bool:
        return self._at_reference() or self._at_prefixed_name()

    def at_number(self) -> bool:
        return _NUMBER_START.match(self.token) is not None

    def variable(self) -> Variable:
        if not self.at_variable():
            raise self.expected("a variable")
        self._check_name(self.token[1:])
        return Variable(self.advance()[1:])

    def iri(self) -> IRI:
        if self._at_reference():
            return IRI(self._reference())
        if not self._at_prefixed_name():
            raise self.expected("an IRI")
        prefix, _, local = self.token.partition(":")
        namespace = self.declared.get(prefix, self._given.get(prefix))
        self._check_name(prefix)
        self._check_name(local)
        if namespace is None:
            raise self.error(f"the prefix '{prefix}:' is not declared", hint=f"add a line PREFIX {prefix}: <...>")
        self.advance()
        return IRI(namespace + local.replace("\\", ""))

    def variable_or_iri(self) -> Variable | IRI:
        if self.at_variable():
            return self.variable()
        if not self.at_iri():
            raise self.expected("a variable or an IRI")
        return self.iri()

    def constant(self, what: str) -> IRI | Literal:
        """An IRI or a literal; `what` words the error if it is neither."""
        if self.token[:1] in ("'", '"'):
            return self._quoted_literal()
        if self.at_iri():
            return self.iri()
        if self.at_number():
            return number(self.advance())
        if self.word in ("TRUE", "FALSE"):
            return Literal(self.advance().lower(), XSD.boolean)
        raise self.expected(what)

    def string(self) -> str:
        if self.token[:1] not in ("'", '"'):
            raise self.expected("a string")
        quotes = 3 if self.token.startswith(self.token[0] * 3) else 1
        text = self._unescaped(self.token[quotes:-quotes])
        self.advance()
        return text

    def _quoted_literal(self) -> Literal:
        lexical = self.string()
        if self.token[:1] == "@":
            return Literal(lexical, language=self.advance()[1:])
        return Literal(lexical, self.iri() if self.accept("^^") else None)

    def _at_reference(self) -> bool:
        return self.token[:1] == "<" and self.token[-1] == ">"

    def _at_prefixed_name(self) -> bool:
        return ":" in self.token and self.token[0] not in "<_\"'"

    def _reference(self) -> str:
        if not self._at_reference():
            raise self.expected("an IRI in angle brackets")
        reference = self.token[1:-1]
        if "\\" in reference and (found := NOT_IN_IRI.search(reference := self._unescaped(reference))):
            raise self.error(f"an IRI cannot hold {found[0]!r}")
        self.advance()
        return resolve(reference, self.base)

    def _unescaped(self, text: str) -> str:
        return _ESCAPE.sub(self._escaped_character, text) if "\\" in text else text

    def _escaped_character(self, found: re.Match[str]) -> str:
        if len(found[1]) == 1:
            if found[1] not in _CHARACTER_ESCAPES:
                raise self.error(f"unknown escape: a backslash before {found[1]!r}", hint="write a backslash as \\\\")
            return _CHARACTER_ESCAPES[found[1]]
        code = int(found[1][1:], 16)
        if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
            raise self.error(f"{found[0]} is not a Unicode character")
        return chr(code)

    def _check_name(self, name: str) -> None:
        if not has_name_characters(name):
            odd = next(c for i, c in enumerate(name) if not has_name_characters(f"a{c}" if i else c))
            raise self.error(f"the character U+{ord(odd):04X} is not allowed here")


def number(text: str) -> Literal:
    """The literal that a number token stands for, with its lexical form as written."""
    return Literal(text, XSD.double if "e" in text or "E" in text else XSD.decimal if "." in text else XSD.integer)
