"""XML made plain for the parsers behind us: whole, with no DOCTYPE or CDATA, and entities expanded within limits."""

import re
from collections.abc import Iterator
from itertools import chain

from owl2rules.base.errors import InputError, LimitError, Place
from owl2rules.inputs.encodings import undecodable

MAX_ELEMENT_DEPTH = 10_000
MAX_ENTITY_SIZE = 100_000
MAX_ENTITY_DEPTH = 20
MAX_ENTITY_GROWTH = 50
_FREE_GROWTH = 8 << 20  # The factor applies only past this many bytes.
_MAX_DOCTYPE_SIZE = 1 << 20
_TAIL_SIZE = 1 << 16
_DEPTH_SLICE = 1 << 14

_MISC = rb"(?:\s++|<\?.*?\?>|<!--.*?-->)*+"
_QUOTED = rb"\"[^\"]*+\"|'[^']*+'"
_BEFORE_DOCTYPE = re.compile(_MISC + rb"(?=<!DOCTYPE\s)", re.DOTALL)
_DOCTYPE = re.compile(
    rb"<!DOCTYPE(?:[^\[>\"']|%b)*+(?:\[(?:<!--.*?-->|%b|[^\]\"'])*+\]\s*)?>" % (_QUOTED, _QUOTED), re.DOTALL
)
_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*\?>")
_START = re.compile(rb"\s*+<(?:\?xml|!DOCTYPE|!--|[\w.:-]++\s++[\w.:-]++\s*+=)")
_ROOT = re.compile(_MISC + rb"<([^\s/>]++)(?:[^/>\"']|%b)*+(/?)>" % _QUOTED, re.DOTALL)
_REFERENCE = re.compile(rb"&([^\s&;<>#]++);|<!\[CDATA\[(.*?)(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)", re.DOTALL)
_PLAIN_REFERENCE = re.compile(rb"&([^\s&;<>#]++);")
"""For text without sections. With a fixed first byte, the search runs twenty times as fast."""
_SECTION = re.compile(rb"<!(?:\[CDATA\[.*?(?:(\]\]>)|\Z)|--.*?(?:(-->)|\Z))", re.DOTALL)
_PREDEFINED = frozenset({b"amp", b"lt", b"gt", b"quot", b"apos"})


def is_xml(head: bytes) -> bool:
    return bool(_START.match(head))


def cleaned(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """What is removed leaves its line breaks behind, so that errors keep their line numbers."""
    head = b""
    while len(head) < _MAX_DOCTYPE_SIZE and (chunk := next(chunks, None)) is not None:
        head += chunk
    prolog, declared, rest = _split_prolog(head, name)
    entities = _Entities(declared, name)
    yield prolog
    lines, last, depth = prolog.count(b"\n") + 1, b"", 0
    for piece in _whole_pieces(chain([rest], chunks)):
        depth = _depth_after(piece, depth, name)
        yield entities.expand_document(piece)
        lines += piece.count(b"\n")
        last = last[-_TAIL_SIZE:] + piece
    _check_closed(rest, last, Place(name, lines))


def _split_prolog(head: bytes, name: str) -> tuple[bytes, dict[bytes, bytes | None], bytes]:
    """What is kept of the text up to the end of the DOCTYPE, the entities that it declares, and the text after it."""
    if declaration := _DECLARATION.match(head):
        head = _blank(declaration[0]) + head[declaration.end() :]
    before = _BEFORE_DOCTYPE.match(head)
    if not before:
        return b"", {}, head
    doctype = _DOCTYPE.match(head, before.end())
    if not doctype:
        cause = f"the DOCTYPE is not closed within {_MAX_DOCTYPE_SIZE:,} bytes"
        raise InputError(cause, Place(name, before[0].count(b"\n") + 1))
    return before[0] + _blank(doctype[0]), _declared_entities(head[: doctype.end()], name), head[doctype.end() :]


def _depth_after(piece: bytes, depth: int, name: str) -> int:
    """pyoxigraph's time grows with the square of the depth. Counting by the slice is exact enough, and quick."""
    markup, start = _SECTION.sub(b"", piece) if _may_have_sections(piece) else piece, 0
    while start < len(markup):
        part = markup[start : markup.find(b">", start + _DEPTH_SLICE) + 1 or len(markup)]
        depth += part.count(b"<") - 2 * part.count(b"</") - part.count(b"/>") - (b"?" in part and part.count(b"<?"))
        if depth > MAX_ELEMENT_DEPTH:
            raise LimitError(f"{name}: XML elements nest over {MAX_ELEMENT_DEPTH:,} deep")
        start += len(part)
    return depth


def _may_have_sections(text: bytes | bytearray) -> bool:
    """One rare byte is far quicker to find than two, of which the first is common."""
    return b"!" in text and b"<!" in text


def _check_closed(start: bytes, end: bytes, place: Place) -> None:
    """pyoxigraph takes a file that stops between two elements for a whole one."""
    root = _ROOT.match(start)
    if not root or not (root[2] or re.search(rb"</%b\s*>%b\Z" % (re.escape(root[1]), _MISC), end, re.DOTALL)):
        raise InputError("the file ends before its root element does", place, hint="it may have been cut short")


def _blank(text: bytes) -> bytes:
    return b"\n" * text.count(b"\n")


def _declared_entities(prolog: bytes, name: str) -> dict[bytes, bytes | None]:
    """Each general entity's replacement text, or None for one that lives in another file."""
    from xml.parsers import expat

    entities: dict[bytes, bytes | None] = {}

    def declare(entity: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if not is_parameter:
            entities.setdefault(entity.encode(), None if value is None else value.encode())

    parser = expat.ParserCreate("utf-8")
    parser.EntityDeclHandler = declare
    try:
        parser.Parse(prolog.decode() + "<end/>", True)
    except UnicodeDecodeError as error:
        raise undecodable(error, name) from None
    except expat.ExpatError as error:
        raise InputError(f"bad DOCTYPE: {expat.ErrorString(error.code)}", Place(name, error.lineno)) from None
    return entities


def _whole_pieces(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """The same bytes, never cut inside a reference, a comment or a CDATA section."""
    held, wanted = bytearray(), 0
    for chunk in chunks:
        held += chunk
        if len(held) >= wanted:
            end = held.rfind(b">") + 1
            sections = _SECTION.finditer(held, 0, end) if _may_have_sections(held) else ()
            end = min((found.start() for found in sections if not found.lastindex), default=end)
            yield bytes(held[:end])
            del held[:end]
            wanted = 2 * len(held)  # So that a long section is not scanned again for each chunk.
    yield bytes(held)


class _Entities:
    def __init__(self, declared: dict[bytes, bytes | None], name: str) -> None:
        self._declared = declared
        self._name = name
        self._expanded: dict[bytes, bytes] = {}
        self._allowance = _FREE_GROWTH

    def expand_document(self, piece: bytes) -> bytes:
        self._allowance += MAX_ENTITY_GROWTH * len(piece)
        has_cdata = _may_have_sections(piece) and b"<![CDATA[" in piece
        return self._expand(piece, 0) if self._declared or has_cdata else piece

    def _expand(self, text: bytes, depth: int) -> bytes:
        def replace(found: re.Match[bytes]) -> bytes:
            if found.lastindex == 2:  # pyoxigraph refuses a CDATA section beside other text.
                return found[2].replace(b"&", b"&amp;").replace(b"<", b"&lt;").replace(b">", b"&gt;")
            if found[1] in _PREDEFINED or found[1] not in self._declared:
                return found[0]
            value = self._value(found[1], depth)
            self._allowance -= len(value)
            if self._allowance < 0:
                raise LimitError(f"{self._name}: XML entities grow the file over {MAX_ENTITY_GROWTH} times")
            return value

        return (_REFERENCE if _may_have_sections(text) else _PLAIN_REFERENCE).sub(replace, text)

    def _value(self, entity: bytes, depth: int) -> bytes:
        if entity in self._expanded:
            return self._expanded[entity]
        value, shown = self._declared[entity], f"the XML entity &{entity.decode()};"
        if value is None:
            raise InputError(f"{shown} names another file, which is never read", Place(self._name))
        if depth >= MAX_ENTITY_DEPTH:
            raise LimitError(f"{self._name}: {shown} refers to itself or nests over {MAX_ENTITY_DEPTH} deep")
        if b"<" not in value:  # Without markup it may stand in an attribute, whose quotes it must not close.
            value = value.replace(b'"', b"&quot;").replace(b"'", b"&apos;")
        value = self._expand(value, depth + 1)
        if len(value) > MAX_ENTITY_SIZE:
            raise LimitError(f"{self._name}: {shown} expands to over {MAX_ENTITY_SIZE:,} bytes")
        self._expanded[entity] = value
        return value
