r"""XPath regular expressions in the syntax that RE2 and PostgreSQL share.

Engines disagree on what `\w`, `.` or the flag `i` mean, but not on sequences, choices and repeats. So each part that
matches one character is written as the explicit set of those that the evaluator would match with it.

>>> portable_regex("^(ab|[x-z])+?[.]$", "i")
'^(?:[Aa][Bb]|[X-Zx-z])+\\.$'
"""

import re
import sys
from array import array
from functools import cache, lru_cache

from mappings.sql.relational.scalars import Declined
from sparql.values.regexes import compiled_pattern

_MEMBERS = r"\[\^?(?:\\.|[^][\\])+"
_TOKEN = re.compile(
    rf"(?P<set>{_MEMBERS}(?:-{_MEMBERS}\])?\]|\\[pP]\{{[\w-]+\}}|\\[sSdDwWiIcC]|\.)"
    r"|(?P<character>\\[^0-9A-Za-z]|\\[nrt]|[^][\\{}()|^$*+?])"
    r"|(?P<repeat>[*+?]|\{\d\d?(?:,\d{0,2})?\})\??"
    r"|\((?:\?:)?|.",
    re.DOTALL,
)
_CONTROLS = {r"\n": "\n", r"\r": "\r", r"\t": "\t"}
_LAST_CASED = 0x1F000
"""A class that names no later character, and no category, treats all the later ones as it treats NUL."""
_WIDE = re.compile(r"\\[pPdDwWiIcC]|\0")
_LONGEST = 30_000
_SURROGATES = range(0xD800, 0xE000)


def portable_regex(pattern: str, flags: str) -> str:
    """For a valid pattern. Back-references, anchors at lines and repeats that an engine would refuse are declined."""
    if "q" in flags:
        return "".join(_character(character, flags) for character in pattern)
    parts: list[str] = []
    last = None
    for token in _TOKEN.finditer(pattern):
        text, kind = token[0], token.lastgroup or token[0]
        if "x" in flags and text.isspace():
            raise Declined("REGEX with blanks to ignore")
        if kind == "set":
            is_small = max(map(ord, text)) < _LAST_CASED and not _WIDE.search(text)
            parts.append(_matched_by(text, flags, _LAST_CASED if is_small else sys.maxunicode))
        elif kind == "character":
            parts.append(_character(_CONTROLS.get(text, text[-1]), flags))
        elif kind == "repeat" and (last in ("set", "character") or (last == ")" and text[0] != "{")):
            parts.append(token["repeat"])
        elif kind in ("(", "(?:", ")", "|") or (kind in "^$" and "m" not in flags):
            parts.append("(?:" if kind == "(" else kind)
        else:
            raise Declined(f"REGEX with {text}")
        last = kind
    if sum(map(len, parts)) > _LONGEST:
        raise Declined("REGEX with many large classes")
    return "".join(parts)


def _character(character: str, flags: str) -> str:
    has_cases = "i" in flags and character.lower() != character.upper()
    return _matched_by(character, "i", _LAST_CASED) if has_cases else _escaped(ord(character))


@lru_cache(maxsize=256)
def _matched_by(part: str, flags: str, last: int) -> str:
    """A class of the characters up to `last` that a part of a pattern matches."""
    if (runs := compiled_pattern(f"(?:{part})+", flags)) is None:
        raise Declined(f"REGEX with {part}")
    bounds = [bound for run in runs.finditer(_all_characters(last)) for bound in run.span()]
    if is_negated := bounds[:1] == [0]:  # PostgreSQL's text cannot name NUL
        bounds = [*bounds[1:], last + 1]
    ranges = [(low, high - 1) for low, high in zip(bounds[::2], bounds[1::2], strict=True) if low < high]
    ranges = [
        (_SURROGATES.stop if low in _SURROGATES else low, _SURROGATES.start - 1 if high in _SURROGATES else high)
        for low, high in ranges
    ]
    members = "".join(_escaped(low) + f"-{_escaped(high)}" * (low < high) for low, high in ranges if low <= high)
    if not members:
        if is_negated:
            return "(?:[^a]|a)"
        raise Declined(f"REGEX with {part}")
    return (
        members
        if len(ranges) == 1 and len(set(ranges[0])) == 1 and not is_negated
        else f"[{'^' * is_negated}{members}]"
    )


@cache
def _all_characters(last: int) -> str:
    return array("I", range(last + 1)).tobytes().decode(f"utf-32-{sys.byteorder[0]}e", "surrogatepass")


def _escaped(code: int) -> str:
    return f"\\{chr(code)}" if chr(code) in "\\^$.|?*+()[]{}-:=" else chr(code)
