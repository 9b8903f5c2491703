"""Example queries, from a folder or from Ontop's portal file."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import read_text

_SUFFIXES = (".rq", ".sparql")


class Example(NamedTuple):
    group: str
    name: str
    query: str


@dataclass(frozen=True)
class Portal:
    title: str = ""
    examples: tuple[Example, ...] = ()


def read_portal(path: Path) -> Portal:
    portal = _of_folder(path) if path.is_dir() else _of_toml(path)
    if not portal.examples:
        hint = "give a folder of .rq or .sparql files, or a TOML file with [[tabGroups.tabs]]"
        raise InputError("there is no example query", Place(str(path)), hint=hint)
    return portal


def _of_folder(folder: Path) -> Portal:
    """Each subfolder is a group."""
    found = (file.relative_to(folder) for file in folder.rglob("*") if file.suffix.lower() in _SUFFIXES)
    files = [file for file in found if not any(part.startswith(".") for part in file.parts)]
    files.sort(key=lambda file: (file.parent.parts, file.name))
    return Portal("", tuple(Example("/".join(f.parent.parts), f.stem, read_text(folder / f)) for f in files))


def _of_toml(path: Path) -> Portal:
    place = Place(str(path))
    try:
        document = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not a portal file in TOML: {error}", place) from None

    def tables(table: dict[str, Any], key: str) -> list[dict[str, Any]]:
        if not isinstance(found := table.get(key, []), list) or not all(isinstance(item, dict) for item in found):
            raise InputError(f"`{key}` must be a list of tables, each under double brackets", place)
        return found

    def text(table: dict[str, Any], key: str, default: str | None = None) -> str:
        if not isinstance(found := table.get(key, default), str):
            raise InputError("a tab has no `query`" if found is None else f"`{key}` must be a string", place)
        return found

    examples = (
        Example(text(group, "name", ""), text(tab, "name", f"Query {number}"), text(tab, "query"))
        for group in tables(document, "tabGroups")
        for number, tab in enumerate(tables(group, "tabs"), 1)
    )
    return Portal(text(document, "title", ""), tuple(examples))
