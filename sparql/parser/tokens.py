"""The terminals of the grammar (section 19.8), and a cursor over them that words the errors."""

import re
from collections.abc import Callable
from itertools import islice
from typing import TypeVar

from owl2rules.base.errors import InputError, LimitError, Place
from sparql.parser.limits import MAX_CHARACTERS, MAX_NESTING

T = TypeVar("T")

# Names take any non-ASCII character here and are checked when they have one: the exact classes are slow to compile.
_LETTER = r"[^\x00-@\[-`{-\x7f]"
_WORD = r"[^\x00-/:-@\[-^`{-\x7f]"
_NAME = r"[^\x00-,./:-@\[-^`{-\x7f]"
_LOCAL_ESCAPE = r"%[0-9A-Fa-f]{2}|\\[_~.\-!$&'()*+,;=/?#@%]"
_LOCAL_PART = rf"(?:{_NAME}|:|{_LOCAL_ESCAPE})"
_IRI = r'<(?:[^\x00-\x20<>"{}|^`\\]++|\\[uU])*+>'
_STRING = "|".join(
    rf"{q}{q}{q}(?:[^{q}\\]++|\\.|{q}(?!{q}{q}))*+{q}{q}{q}|{q}(?!{q}{q})(?:[^{q}\\\n\r]++|\\.)*+{q}" for q in "\"'"
)
_TERMINALS = (
    rf"[?$]{_WORD}++",
    rf"(?:{_LETTER}(?:{_NAME}|\.){{0,255}}+(?<!\.))?:(?:(?!-){_LOCAL_PART}(?:\.*+{_LOCAL_PART})*+)?",
    r"[A-Za-z][A-Za-z0-9_]*+",
    _IRI,
    _STRING,
    r"[+-]?(?:[0-9]++\.?[0-9]*+[eE][+-]?[0-9]++|[0-9]*+\.[0-9]++(?:[eE][+-]?[0-9]++)?|[0-9]++)",
    rf"_:{_WORD}(?:\.*+{_NAME})*+",
    r"@[A-Za-z]++(?:-[A-Za-z0-9]++)*+",
    r"\|\||&&|\^\^|[!<>]=|[{}()\[\].,;*/|^?+\-!=<>]",
)
_SPACE = r"(?:[ \t\r\n]++|#[^\r\n]*+)*+"
# What is no terminal takes the rest of the text with it, so that scanning stays linear. It reads as `END`.
_TOKEN = re.compile(rf"{_SPACE}(?:({'|'.join(_TERMINALS)})|(?:.+|\Z))", re.DOTALL)
_CODEPOINT = r"\\u[0-9A-Fa-f]{4}|\\U[0-9A-Fa-f]{8}"
_OPENING, _CLOSING = frozenset("{(["), frozenset("})]")

_RDF_12 = re.compile(
    r"(?i)(<<|(?<=<)<)|(~|\{\||(?<=\{)\|)|(--(?:ltr|rtl)|(?<=-)-(?:ltr|rtl)\b)"
    r"|((?:is)?TRIPLE|SUBJECT|PREDICATE|OBJECT|hasLANG|(?:has|STR)?LANGDIR)\s*\(|(VERSION)\s*[\"']"
)
_RDF_12_NAMES = ("", "a triple term is", "an annotation is", "a base direction is", "this function is", "VERSION is")

END = ""


def _unescape_names(text: str) -> str:
    r"""Decode `\u` in names and keywords. In strings and IRIs it is decoded later, so it can never end one."""

    def decode(found: re.Match[str]) -> str:
        return chr(code) if found[1] and (code := int(found[1][2:], 16)) <= 0x10FFFF else found[0]

    return re.sub(rf"(?s){_STRING}|{_IRI}|#[^\r\n]*|({_CODEPOINT})|\\.|[\"'].*", decode, text)


class TokenCursor:
    """`token` is the current token as written, and `word` is the same in upper case, for keywords."""

    def __init__(self, text: str, source: str) -> None:
        if (size := len(text)) > MAX_CHARACTERS:
            raise LimitError(f"{source}: the query has {size:,} characters, and the limit is {MAX_CHARACTERS:,}")
        text = text.removeprefix("\ufeff")
        self.text = _unescape_names(text) if "\\u" in text or "\\U" in text else text
        self.source = source
        self.tokens: list[str] = _TOKEN.findall(self.text)
        self.index = -1
        self.token = self.word = END
        self._check_characters()
        self._check_nesting()
        self.advance()

    def advance(self) -> str:
        """Move on, and return the token that was current."""
        passed = self.token
        self.index += 1
        self.token = self.tokens[self.index]
        self.word = self.token.upper()
        return passed

    def accept(self, word: str) -> bool:
        if self.word != word:
            return False
        self.advance()
        return True

    def separated(self, parse: Callable[[], T], word: str) -> tuple[T, ...]:
        """One or more items, with the word between them."""
        items = [parse()]
        while self.accept(word):
            items.append(parse())
        return tuple(items)

    def expect(self, word: str) -> None:
        if self.word != word:
            raise self.expected(word if word.isalpha() else f"'{word}'")
        self.advance()

    def expect_end(self) -> None:
        if self._offset(self.index) < len(self.text):
            raise self.expected("the end of the query")

    def expected(self, what: str, hint: str = "") -> InputError:
        rest = self.text[(offset := self._offset(self.index)) :]
        if newer := _RDF_12.match(self.text, offset):
            return self.error(f"{_RDF_12_NAMES[newer.lastindex or 0]} RDF 1.2, which is not supported")
        if self.token == END and rest[:1] in ("'", '"'):
            return self.error("this string is never closed")
        if self.token == "<":
            hint = "an IRI ends with '>', and holds no spaces, quotes or braces"
        shown = self.token or rest[:1]
        found = repr(shown if len(shown) <= 40 else shown[:37] + "...") if shown else "the end of the query"
        return self.error(f"expected {what}, found {found}", hint=hint)

    def error(self, cause: str, index: int | None = None, *, hint: str = "") -> InputError:
        """An error at the token with this index, or at the current one."""
        offset = self._offset(self.index if index is None else index)
        return InputError(cause, self._place(offset), text=self.text, hint=hint)

    def _offset(self, index: int) -> int:
        """Positions are found again when needed, so that a valid query does not pay for them."""
        found = next(islice(_TOKEN.finditer(self.text), index, None))
        if found[1]:
            return found.start(1)
        return found.end() - len(re.sub(rf"\A{_SPACE}", "", found[0]))

    def _place(self, offset: int) -> Place:
        offset = min(offset, len(self.text.rstrip()))
        return Place(self.source, self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset))

    def _check_characters(self) -> None:
        try:
            self.text.encode()
        except UnicodeEncodeError as error:
            raise InputError("a lone surrogate is not a character", self._place(error.start), text=self.text) from None

    def _check_nesting(self) -> None:
        depth = 0
        for index, token in enumerate(self.tokens):
            if token in _CLOSING:
                depth -= 1
            elif token in _OPENING and (depth := depth + 1) > MAX_NESTING:
                raise LimitError(f"{self._place(self._offset(index))}: brackets nest more than {MAX_NESTING} deep")
