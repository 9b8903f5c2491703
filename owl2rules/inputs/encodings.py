"""From text as it was saved to UTF-8 with plain line ends. Only what a file marks is decoded: nothing is guessed."""

import codecs
import re
from collections.abc import Iterable, Iterator

from owl2rules.base.errors import InputError, Place

ENCODING_HINT = "save the file as UTF-8; from a Windows code page: iconv -f cp1252 -t utf-8"

_MARKS = (  # UTF-32 first, since its little-endian mark starts with UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = (
    (re.compile(rb"(?:[\t-~]\0\0\0){2}"), "utf-32-le"),
    (re.compile(rb"(?:\0\0\0[\t-~]){2}"), "utf-32-be"),
    (re.compile(rb"(?:[\t-~]\0){2}"), "utf-16-le"),
    (re.compile(rb"(?:\0[\t-~]){2}"), "utf-16-be"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


def encoding_of(head: bytes, name: str) -> str:
    """
    >>> encoding_of(b'<?xml version="1.0" encoding="ISO-8859-1"?>', "a.owl")
    'iso8859-1'
    """
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for pattern, encoding in _UNMARKED:
        if pattern.match(head):
            return encoding
    declared = _XML_ENCODING.match(head)
    if not declared:
        return "utf-8"
    try:
        encoding = codecs.lookup(declared[1].decode()).name
        readable = "<?xml".encode(encoding) == b"<?xml"
    except (LookupError, UnicodeError):
        raise InputError(f"unknown encoding {declared[1].decode()!r}", Place(name, 1), hint=ENCODING_HINT) from None
    # A declaration of UTF-16 that could be read as ASCII is left over from before the file was converted.
    return encoding if readable and encoding != "ascii" else "utf-8"


def transcoded(chunks: Iterable[bytes], encoding: str, name: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    line = 1
    try:
        for index, chunk in enumerate(chunks):
            text = decoder.decode(chunk)
            line += text.count("\n")
            yield (text if index else text.lstrip("\ufeff")).encode()
        yield decoder.decode(b"", final=True).encode()
    except UnicodeDecodeError as error:
        raise undecodable(error, name, line) from None


def undecodable(error: UnicodeDecodeError, name: str, first_line: int = 1) -> InputError:
    before = error.object[: error.start].decode(error.encoding if "utf" in error.encoding else "latin-1", "replace")
    place = Place(name, first_line + before.count("\n"), len(before) - before.rfind("\n"))
    encoding = error.encoding.upper() if "utf" in error.encoding else "in the declared encoding"
    return InputError(f"the text is not {encoding} (byte 0x{error.object[error.start]:02X})", place, hint=ENCODING_HINT)


def has_foreign_line_ends(head: bytes) -> bool:
    """Whether lines end as on Windows or the old Macintosh. Otherwise a carriage return is part of the text."""
    first_line, line_feed, _ = head.partition(b"\n")
    return first_line.endswith(b"\r") if line_feed else b"\r" in head


def with_plain_line_ends(chunks: Iterable[bytes], head: bytes) -> Iterator[bytes]:
    line_end = b"\r\n" if b"\n" in head else b"\r"
    held = b""
    for chunk in chunks:
        chunk = held + chunk
        held = b"\r" if line_end == b"\r\n" and chunk.endswith(b"\r") else b""
        yield chunk.removesuffix(held).replace(line_end, b"\n")
    yield held
