"""Ontop's .obda files: prefixes, then mappings of a `mappingId`, a `target` and a `source`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from mappings.readers.documents import Document, LogicalTable, TriplesMap
from mappings.readers.obda_targets import parse_target
from owl2rules.base.errors import InputError, Place

_SECTION = re.compile(r"^[ \t]*\[(Prefix|Source|Mapping|Class|ObjectProperty|DataProperty)Declaration\]", re.MULTILINE)
_PREFIX = re.compile(r"([\w.-]*):\s+<?([^\s<>]+)>?")
_FIELD = re.compile(r"\s*(mappingId|target|source)(?:\s+|$)")


class _Field(NamedTuple):
    line: int
    lines: list[str]

    @property
    def text(self) -> str:
        return "\n".join(self.lines)


def is_obda(text: str) -> bool:
    return _SECTION.search(text) is not None


def read_obda(text: str, file: str) -> Document:
    document = Document(lines=text.split("\n"))
    sections = _sections(document, file)
    for number, line in sections.get("Prefix", ()):
        if found := _PREFIX.fullmatch(line.strip()):
            document.prefixes[found[1]] = found[2]
        elif line.strip():
            document.faults.append(InputError("expected a prefix, a colon and an IRI", Place(file, number)))
    for fields in _mappings(sections.get("Mapping", []), document, file):
        _add_mapping(fields, document, file)
    if "Mapping" not in sections and not document.faults:
        raise InputError("the file holds no mapping", Place(file))
    return document


def _sections(document: Document, file: str) -> dict[str, list[tuple[int, str]]]:
    """The numbered lines of each section, without comments."""
    sections: dict[str, list[tuple[int, str]]] = {}
    current, is_open = "", False
    for number, line in enumerate(document.lines, 1):
        if found := _SECTION.match(line):
            current, is_open = found[1], "[[" in line and "]]" not in line
            sections.setdefault(current, [])
        elif is_open and line.strip() == "]]":
            current, is_open = "", False
        elif line.lstrip().startswith(";") and (current != "Mapping" or line.startswith(";")):
            continue
        elif current:
            sections[current].append((number, line))
        elif line.strip(" \t\r\x1a") and not line.lstrip().startswith("#"):
            document.faults.append(InputError("this line is outside every section", Place(file, number)))
    if is_open:
        document.faults.append(InputError("the closing ]] is missing", Place(file), hint="is the file cut short?"))
    return sections


def _mappings(lines: list[tuple[int, str]], document: Document, file: str) -> Iterator[dict[str, _Field]]:
    fields: dict[str, _Field] = {}
    current: _Field | None = None
    for number, line in lines:
        found = _FIELD.match(line)
        if found and fields and (found[1] == "mappingId" or (found[1] in fields and current is None)):
            yield fields
            fields = {}
        if found and found[1] not in fields:
            current = fields[found[1]] = _Field(number, [line[found.end() :]])
        elif not line.strip():
            current = None
        elif current:
            current.lines.append(line)
        else:
            error = InputError(
                "a blank line ends a mapping, but this line does not start the next with mappingId",
                hint="remove the blank line above it",
            )
            document.add_fault(_name(fields), Place(file, number), error)
            current = list(fields.values())[-1] if fields else _Field(number, [])
            current.lines.extend(("", line))
    if fields:
        yield fields


def _name(fields: dict[str, _Field]) -> str:
    return fields["mappingId"].lines[0].strip() if "mappingId" in fields else "with no name"


def _add_mapping(fields: dict[str, _Field], document: Document, file: str) -> None:
    name, place = _name(fields), Place(file, min(field.line for field in fields.values()))
    try:
        for key in ("mappingId", "target", "source"):
            if key not in fields or not fields[key].text.strip():
                raise InputError(f"it has no {key}")
        quad_maps = parse_target(fields["target"].text, document.prefixes, Place(file, fields["target"].line))
    except InputError as error:
        document.add_fault(name, place, error)
    else:
        source = LogicalTable(fields["source"].text, is_query=True, may_repeat_names=True)
        document.maps.append(TriplesMap(name, source, quad_maps, place))
