"""What the readers of DLGP and DL-Lite share: white space, directives, and Turtle's IRIs and literals."""

import re
import zlib
from collections.abc import Mapping

from owl2rules.base.errors import InputError, Place
from owl2rules.rdf.iris import escaped, is_absolute, resolve
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal
from owl2rules.rdf.vocabulary import DLGP, STANDARD_PREFIXES, XSD

PREFIX = r"((?:[^\W\d_](?:[\w.-]*[\w-])?)?):"
LOCAL_CHARACTER = r"(?:[\w:]|%[0-9A-Fa-f]{2}|\\[_~.!$&'()*+,;=/?#@%-])"
_PREFIX_DECLARED = re.compile(PREFIX)
_PREFIXED_NAME = re.compile(rf"{PREFIX}(?!-)((?:\.*+(?:{LOCAL_CHARACTER}|-))*+)")
_IRI = re.compile(r'<((?:[^\x00-\x1f<>"\\]|\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8})*+)>')
_BLANK_NODE = re.compile(r"_:(\w(?:[\w.-]*[\w-])?)")
_STRING = re.compile(
    r'"""((?:[^"\\]|\\.|"(?!""))*+)"""|\'\'\'((?:[^\'\\]|\\.|\'(?!\'\'))*+)\'\'\''
    r'|"((?:[^"\\\n]|\\.)*+)"|\'((?:[^\'\\\n]|\\.)*+)\''
)
_LANGUAGE = re.compile(r"@([A-Za-z]+(?:-[A-Za-z0-9]+)*)")
_SHORT_LITERAL = re.compile(
    r"(?:[+-]?(?:(?P<double>(?:[0-9]+\.?[0-9]*|\.[0-9]+)[eE][+-]?[0-9]+)|(?P<decimal>[0-9]*\.[0-9]+)"
    r"|(?P<integer>[0-9]+))|(?P<boolean>true|false))(?![\w:])"
)
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.))")
_SHORT_ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "'": "'", "\\": "\\"}
_NEXT_WORD = re.compile(r"\w{1,30}|.", re.DOTALL)


class Scanner:
    """A position in a text. Each method that reads something also reads the `space` after it."""

    def __init__(self, text: str, source: str, space: re.Pattern[str], given: Mapping[str, str] = {}) -> None:
        """The `given` prefixes need no `@prefix`."""
        self.text, self.source = text, source
        self.prefixes: dict[str, str] = {}
        self.bare_namespace: str | None = None
        """Where the first bare name went."""
        self._given = given
        self._base = str(DLGP)
        self._blank_scope = f"d{zlib.crc32((source + text).encode(errors='replace')):x}"
        self._space = space
        self._counted, self._line = 0, 1
        self.position = 0
        self.move_to(1 if text.startswith("\ufeff") else 0)

    def move_to(self, position: int) -> None:
        space = self._space.match(self.text, position)
        self.position = space.end() if space else position

    def at_end(self) -> bool:
        return self.position >= len(self.text)

    def match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.position)
        if found:
            self.move_to(found.end())
        return found

    def accept(self, token: str) -> bool:
        found = self.text.startswith(token, self.position)
        if found:
            self.move_to(self.position + len(token))
        return found

    def expect(self, token: str, *, description: str = "") -> None:
        if not self.accept(token):
            raise self.expected(description or repr(token))

    def place(self, position: int) -> Place:
        if position < self._counted:
            self._counted, self._line = 0, 1
        self._line += self.text.count("\n", self._counted, position)
        self._counted = position
        return Place(self.source, self._line)

    def error(self, cause: str, position: int | None = None, *, hint: str = "") -> InputError:
        position = min(self.position if position is None else position, len(self.text.rstrip()))
        place = Place(self.source, self.place(position).line, position - self.text.rfind("\n", 0, position))
        return InputError(cause, place, text=self.text, hint=hint)

    def expected(self, what: str) -> InputError:
        word = _NEXT_WORD.match(self.text, self.position)
        found = "the end of the file" if not word else "the end of the line" if word[0] == "\n" else repr(word[0])
        hint = "use straight quotes" if word and word[0] in "“”‘’" else ""
        return self.error(f"expected {what}, found {found}", hint=hint)

    def directive(self) -> bool:
        """Read `@prefix` or `@base`, with or without Turtle's final full stop."""
        if self.accept("@prefix"):
            prefix = self.match(_PREFIX_DECLARED)
            if not prefix:
                raise self.expected("a prefix such as 'ex:'")
            self.prefixes[prefix[1]] = self._required_iri().value
        elif self.accept("@base"):
            self._base = self._required_iri().value
        else:
            return False
        self.accept(".")
        return True

    def resolve(self, reference: str) -> IRI:
        if self._base.endswith(("#", ":")) and not is_absolute(reference):  # A namespace, as DLGP files often give.
            iri = self._base + reference.removeprefix("#")
        else:
            iri = resolve(reference, self._base)
        if self.bare_namespace is None and reference.isidentifier():
            self.bare_namespace = iri.removesuffix(reference)
        return IRI(iri)

    def iri(self, prefixed_name: re.Pattern[str] = _PREFIXED_NAME) -> IRI | None:
        """An IRI in angle brackets, or a prefixed name."""
        start = self.position
        if found := self.match(_IRI):
            return self.resolve(escaped(self._unescape(found[1], start)))
        if found := self.match(prefixed_name):
            namespace = self.prefixes.get(found[1]) or self._given.get(found[1]) or STANDARD_PREFIXES.get(found[1])
            if namespace is None:
                raise self.error(f"the prefix '{found[1]}:' is not declared", start)
            return IRI(namespace + found[2].replace("\\", ""))
        return None

    def constant(self) -> Constant | None:
        """Any constant but a bare name."""
        start = self.position
        if found := self.match(_STRING):
            lexical = self._unescape(found[found.lastindex or 0], start)
            if language := self.match(_LANGUAGE):
                return Literal(lexical, language=language[1])
            return Literal(lexical, self._required_iri() if self.accept("^^") else None)
        if self.text.startswith(('"', "'"), start):
            raise self.error("this string is not closed")
        if found := self.match(_SHORT_LITERAL):
            return Literal(found[0], XSD[found.lastgroup or ""])
        if found := self.match(_BLANK_NODE):
            return self.blank_node(f"n{found[1]}")
        return self.iri()

    def blank_node(self, label: str) -> BlankNode:
        """One that no other document has."""
        return BlankNode(f"{self._blank_scope}_{label}")

    def _required_iri(self) -> IRI:
        iri = self.iri()
        if iri is None:
            raise self.expected("an IRI")
        return iri

    def _unescape(self, text: str, start: int) -> str:
        def replace(found: re.Match[str]) -> str:
            if found[3] in _SHORT_ESCAPES:
                return _SHORT_ESCAPES[found[3]]
            code = int(found[1] or found[2] or "D800", 16)
            if code > 0x10FFFF or 0xD800 <= code <= 0xDFFF:
                raise self.error(f"bad escape {found[0]!r}", start)
            return chr(code)

        return _ESCAPE.sub(replace, text) if "\\" in text else text
