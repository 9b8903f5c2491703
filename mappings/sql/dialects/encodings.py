"""What a dialect cannot do on a database whose text is not stored as UTF-8."""

from dataclasses import replace

from mappings.sql.dialects.dialect import Dialect, Operators
from mappings.sql.relational.scalars import Declined


def in_encoding(dialect: Dialect, encoding: str | None) -> Dialect:
    """Binary order is that of the bytes: Windows-1252 puts € before é, and UTF-16LE puts Ł before M.

    Outside Unicode, a character's number is not its code point, and a constant that the encoding lacks is an error.
    Where the encoding is not known, a character may even be a byte.
    """

    def quote_text(text: str) -> str:
        try:
            text.encode(encoding or "utf-8")
        except UnicodeEncodeError:
            raise Declined(f"text that {encoding} cannot hold") from None
        return dialect.quote_text(text)

    lost: Operators = {
        "by code point": None,
        "regex": None,
        **({} if encoding and encoding.startswith("utf") else {"encode": None}),
        **({} if encoding else {"length": None, "substring": None}),
    }
    return replace(dialect, operators={**dialect.operators, **lost}, quote_text=quote_text)
