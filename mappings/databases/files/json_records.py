"""JSON records and JSON Lines as cells of text, so that they get their types by the rules of CSV."""

import json
import re
from collections.abc import Iterator
from typing import Any

from mappings.databases.files.csv_layout import Cells, Layout, checked_names
from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import Input
from owl2rules.inputs.source import extension_of

_SPACE = re.compile(r"[\s\x1a\x1e]*")
_SURROGATE = re.compile("[\ud800-\udfff]")
_RECORDS = 'write an array of objects, as to_json(orient="records") does, or one object on each line'


class _Number(str):
    """As it was written."""


def json_cells(source: Input) -> Cells:
    place, values = Place(source.name), list(_values(source))
    is_lines = len(values) != 1 or extension_of(source.name) in (".jsonl", ".ndjson")
    records = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    if any(isinstance(record, dict) and ("@context" in record or "@id" in record) for record in records[:1]):
        raise InputError("this is JSON-LD, which omq does not read as a table", place, hint="give it to -d or -t")
    if records is values and not is_lines:
        raise InputError("this JSON is one value, not a list of records", place, hint=_RECORDS)
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"record {number} is not a JSON object", place, hint=_RECORDS)
    if not (keys := list({key: None for record in records for key in record})):
        raise InputError("the file holds no record", place)
    columns = [[_cell(record.get(key)) for record in records] for key in keys]
    if any(_SURROGATE.search(text) for column in (keys, *columns) for text in column if text and not text.isascii()):
        raise InputError("a string holds half of a surrogate pair, which is no character", place)
    return Cells(source.name, Layout(",", checked_names(keys, place), 0, "", False), columns)


def _values(source: Input) -> Iterator[Any]:
    def record(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(f"an object has the key {max(keys, key=keys.count)!r} twice", Place(source.name))
        return found

    text, end = source.text(), 0
    decoder = json.JSONDecoder(
        object_pairs_hook=record, parse_float=_Number, parse_int=_Number,
        parse_constant=lambda name: None if name == "NaN" else name,
    )  # fmt: skip
    try:
        while (start := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, start)
            yield value
    except json.JSONDecodeError as error:
        raise InputError(
            f"this is not valid JSON: {error.msg}", Place(source.name, error.lineno, error.colno)
        ) from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply", Place(source.name)) from None


def _cell(value: Any) -> str | None:
    return value if value is None or isinstance(value, str) else _json(value)


def _json(value: Any) -> str:
    """An array or an object stays JSON, for a source query or a lens to take apart.

    >>> print(_json({"a": [_Number("1.10"), None, "é"]}))
    {"a":[1.10,null,"é"]}
    """
    if isinstance(value, list):
        return f"[{','.join(map(_json, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{_json(key)}:{_json(inner)}" for key, inner in value.items()) + "}"
    return value if isinstance(value, _Number) else json.dumps(value, ensure_ascii=False)
