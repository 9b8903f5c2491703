"""The syntax of an OBO file: a header and then frames, each a list of `tag: value {qualifiers} ! comment` lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from owl2rules.base.errors import InputError, Place

_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_QUALIFIER = re.compile(rf'([^\s=,{{}}"]++)\s*=\s*({_QUOTED}|[^\s,}}"]++)')
_ENDING = rf"\s*(?:\{{(?P<qualifiers>(?:[\s,]*{_QUALIFIER.pattern})*[\s,]*)\}}\s*)?"
_TAG = re.compile(r"([\w-]+)\s*:\s*(.*)", re.DOTALL)
_FRAME = re.compile(r"\[\s*(\w+)\s*\]\s*(?:!.*)?")
_TEXT = re.compile(rf"(?P<value>(?:[^\\\s{{]++|\\.?|.)*?){_ENDING}(?:(?<!\S)!.*)?", re.DOTALL)
_WORD = re.compile(rf'{_QUOTED}|\[(?:{_QUOTED}|[^\]"\\]|\\.)*+\]|(?:[^\s"\\!{{]|\\.)++')
_WORDS = re.compile(rf"(?P<value>(?:\s*(?:{_WORD.pattern}))*+){_ENDING}(?:!.*)?", re.DOTALL)
_XREF = re.compile(rf'((?:[^\s,"\\{{]|\\.)(?:[^,"\\{{]|\\.)*+)(?:{_QUOTED})?\s*(?:\{{(?:{_QUOTED}|[^}}"])*+\}})?')
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ESCAPES = {"n": "\n", "t": "\t", "W": " "}
_STRUCTURED = """id alt_id def synonym exact_synonym narrow_synonym broad_synonym related_synonym xref xref_analog
    xref_unknown subset is_a relationship intersection_of union_of equivalent_to disjoint_from inverse_of domain range
    transitive_over holds_over_chain equivalent_to_chain disjoint_over instance_of property_value replaced_by consider
    expand_expression_to expand_assertion_to idspace subsetdef synonymtypedef"""
_HAS_WORDS = frozenset(_STRUCTURED.split())
"""In any other tag's value, quotes and brackets are plain text."""


class Clause(NamedTuple):
    tag: str
    words: list[str]
    """As written: a string has its quotes, and a list of cross-references its brackets. Plain text is one word."""
    qualifiers: list[tuple[str, str]]
    line: int


@dataclass
class Frame:
    kind: str
    line: int
    clauses: list[Clause] = field(default_factory=list)

    def values(self, tag: str) -> list[str]:
        return [unescaped(clause.words[0]) for clause in self.clauses if clause.tag == tag and clause.words]


def read_frames(text: str, name: str) -> list[Frame]:
    """The first is the header.

    >>> read_frames('[Term]\\nis_a: T:1 {source="x"} ! one', "a.obo")[1].clauses
    [Clause(tag='is_a', words=['T:1'], qualifiers=[('source', 'x')], line=2)]
    """
    frames = [Frame("header", 1)]
    for number, line in _lines(text):
        if found := _TAG.fullmatch(line):
            if (clause := _clause(found[1], found[2], number)) is None:
                raise InputError("a quote, bracket or brace is not closed", Place(name, number), text=text)
            frames[-1].clauses.append(clause)
        elif (found := _FRAME.fullmatch(line)) and found[1] in ("Term", "Typedef", "Instance"):
            frames.append(Frame(found[1], number))
        else:
            raise InputError("expected `tag: value`, [Term], [Typedef] or [Instance]", Place(name, number), text=text)
    return frames


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """A backslash at its end continues a line."""
    start = ""
    for number, line in enumerate((*text.split("\n"), ""), 1):
        if line.endswith("\\") and (len(line) - len(line.rstrip("\\"))) % 2 and not line.startswith("!"):
            start += line[:-1]
            continue
        line, start = (start + line).strip(), ""
        if line and line[0] != "!":
            yield number, line


def _clause(tag: str, rest: str, line: int) -> Clause | None:
    has_words = tag in _HAS_WORDS
    if not has_words and (tag == "owl-axioms" or ("!" not in rest and "{" not in rest)):
        return Clause(tag, [rest], [], line)
    if not (found := (_WORDS if has_words else _TEXT).fullmatch(rest)):
        return None
    words = _WORD.findall(found["value"]) if has_words else [found["value"]]
    if has_words and any(word[0] == "[" and word[-1] != "]" for word in words):
        return None
    return Clause(tag, words, [(k, unquoted(v)) for k, v in _QUALIFIER.findall(found["qualifiers"] or "")], line)


def unescaped(word: str) -> str:
    return _ESCAPE.sub(lambda found: _ESCAPES.get(found[1], found[1]), word) if "\\" in word else word


def unquoted(word: str) -> str:
    return unescaped(word[1:-1] if word.startswith('"') else word)


def cross_references(word: str) -> list[str]:
    r"""
    >>> cross_references(r'[PMID:1 "a, b", ISBN:2\,3]')
    ['PMID:1', 'ISBN:2,3']
    """
    return [unescaped(name.strip()) for name in _XREF.findall(word[1:-1])]
