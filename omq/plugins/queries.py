"""The queries that rdflib hands to a plugin."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from owl2rules.base.errors import InputError


class QueryText(NamedTuple):
    text: str
    prefixes: Mapping[str, Any]
    base: str | None


def query_text(query: object, prefixes: Mapping[str, Any] | None, base: str | None) -> QueryText:
    """A prepared query is parsed again from its text, with the prefixes and base that it was prepared with."""
    if isinstance(query, str):
        return QueryText(query, prefixes or {}, base)
    if (prepared := getattr(query, "_original_args", None)) is None:
        raise InputError(f"a query must be text or come from prepareQuery; this {type(query).__name__} has no text")
    text, own_prefixes, own_base = prepared
    return QueryText(text, {**(prefixes or {}), **own_prefixes}, own_base or base)
