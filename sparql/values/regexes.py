"""XPath regular expressions (Functions and Operators 3.1, section 5.6), run by the `regex` library.

Unlike `re`, it has Unicode categories and class subtraction, and a match that backtracks for ever can be stopped.
"""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

from owl2rules.base.deadline import Deadline
from owl2rules.base.errors import LimitError
from sparql.values.literals import ExpressionError

if TYPE_CHECKING:
    import regex

T = TypeVar("T")

MAX_REPEATS = 100_000
"""The library unrolls counted repeats as it compiles, so the product of nested counts is limited."""

_FIRST_SLICE_SECONDS = 0.05
_TOKEN = re.compile(r"\\[pP]\{[\w-]+\}|\\.|-\[|\[\^?|\{\d+(?:,\d*)?\}|.", re.DOTALL)
_REPLACEMENT_TOKEN = re.compile(r"\\[\\$]|\$[0-9]+|[^\\$]+|.", re.DOTALL)
_CLASSES = {"s": r" \t\n\r", "i": r"\p{L}_:", "c": r"\p{L}\p{M}\p{Nd}._:\-\xb7", "w": r"\p{L}\p{M}\p{N}\p{S}"}
_ESCAPES = {f"\\{name}": f"[{members}]" for name, members in _CLASSES.items()}
_ESCAPES |= {f"\\{name.upper()}": f"[^{members}]" for name, members in _CLASSES.items()}


def matches(text: str, pattern: str, flags: str, deadline: Deadline) -> bool:
    r"""
    >>> matches("e", "[a-z-[aeiou]]", "", Deadline()), matches("É", r"^\p{Ll} $", "ix", Deadline())
    (False, True)
    """
    compiled = compiled_pattern(pattern, flags)
    if compiled is None:
        raise ExpressionError
    return _within(deadline, compiled.search, text) is not None


def replace(text: str, pattern: str, replacement: str, flags: str, deadline: Deadline) -> str:
    r"""
    >>> replace("abcd", "(ab)|(a)", r"[$1\$$2]", "", Deadline())
    '[ab$]cd'
    """
    compiled = compiled_pattern(pattern, flags)
    if compiled is None or _within(deadline, compiled.search, ""):
        raise ExpressionError
    pieces = (replacement,) if "q" in flags else _pieces(replacement, compiled.groups)

    def expand(found: "regex.Match[str]") -> str:
        return "".join(piece if isinstance(piece, str) else found[piece] or "" for piece in pieces)

    return _within(deadline, compiled.sub, expand, text)


def _within(deadline: Deadline, work: Callable[..., T], *arguments: Any) -> T:
    """A match cannot be resumed, so it starts again with twice the time until it ends or the deadline does."""
    if not deadline.may_stop:
        return work(*arguments)
    seconds = _FIRST_SLICE_SECONDS
    while True:
        try:
            return work(*arguments, timeout=seconds)
        except TimeoutError:
            deadline.check()
            seconds = min(2 * seconds, deadline.remaining() or 2 * seconds)


@lru_cache(maxsize=256)
def compiled_pattern(pattern: str, flags: str) -> "regex.Pattern[str] | None":
    """None if the pattern or the flags are not valid."""
    import regex

    if set(flags) - set("smixq"):
        return None
    source = regex.escape(pattern) if "q" in flags else _translate(pattern, flags)
    try:
        return regex.compile(("(?V1i-f)" if "i" in flags else "(?V1)") + source)
    except (regex.error, OverflowError):
        return None


def _translate(pattern: str, flags: str) -> str:
    outside = {".": "(?s:.)" if "s" in flags else r"[^\n\r]", "[": "[[", "[^": "[[^", "-[": "-[["}
    outside |= {"^": "(?m:^)", "$": "(?m:$)"} if "m" in flags else {"$": r"\Z"}
    outside |= dict.fromkeys(" \t\n\r", "") if "x" in flags else {}
    # `[^a-[b]]` becomes `[[^a]--[[b]]]`, since XPath negates before it subtracts.
    inside = {"-[": "]--[[", "]": "]]", "[": r"\[", "[^": r"\[^", "&": r"\&", "|": r"\|", "~": r"\~"}
    tokens: list[str] = []
    depth = 0
    for token in _TOKEN.findall(pattern):
        if depth and token == "]" and tokens[-1] in ("]]", "]"):
            tokens.append(token)
        else:
            tokens.append(_ESCAPES.get(token) or (inside if depth else outside).get(token, token.replace("{Is", "{In")))
        if token == "-[" or (not depth and token[0] == "["):
            depth += 1
        elif depth and token == "]":
            depth -= 1
    _limit_repeats(tokens)
    return "".join(tokens)


def _limit_repeats(tokens: list[str]) -> None:
    sizes, last = [0], 0
    for token in tokens:
        if token == "(":
            sizes.append(0)
            continue
        if token == ")" and len(sizes) > 1:
            last = sizes.pop()
        elif count := re.match(r"\{(\d{1,12})", token):
            last *= int(count[1])
        else:
            last = 1
        sizes[-1] += last
        if sizes[-1] > MAX_REPEATS:
            raise LimitError(f"a regular expression is longer than {MAX_REPEATS:,} items with its repeats written out")


@lru_cache(maxsize=256)
def _pieces(replacement: str, groups: int) -> tuple[str | int, ...]:
    """The texts and group numbers of a replacement."""
    pieces: list[str | int] = []
    for token in _REPLACEMENT_TOKEN.findall(replacement):
        if token in ("\\", "$"):
            raise ExpressionError
        if token[0] != "$":
            pieces.append(token.removeprefix("\\"))
            continue
        end = min(len(token), 10)
        while end > 2 and int(token[1:end]) > max(groups, 9):
            end -= 1
        group = int(token[1:end])
        pieces += [group if group <= groups else "", token[end:]]
    return tuple(pieces)
