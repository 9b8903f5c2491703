"""What `-o FILE` may be: a name that fits the format, and none of the command's own inputs."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from omq.output.compression import compressor
from owl2rules.base.errors import InputError, Place

_OUTPUTS = ("output", "json", "html")
_FORMATS = {
    **{name: (name,) for name in ("csv", "tsv", "parquet", "ttl", "nt", "nq", "trig", "jsonld")},
    **dict.fromkeys(("rdf", "rdfs", "owl"), ("rdfxml",)),
    **dict.fromkeys(("turtle", "n3"), ("ttl",)),
    **dict.fromkeys(("dlgp", "dlp"), ("dlgp",)),
    **dict.fromkeys(("rq", "sparql"), ("sparql",)),
    "json": ("json", "jsonld"),
    "xml": ("xml", "rdfxml"),
    "srj": ("json",),
    "srx": ("xml",),
    "tab": ("tsv",),
    "pq": ("parquet",),
    "ntriples": ("nt",),
    "nquads": ("nq",),
    "sql": ("sql",),
}
_NEVER_WRITTEN = """xlsx xls xlsm ods docx pdf html htm yaml yml jsonl ndjson arrow feather avro orc pkl pickle
    sqlite sqlite3 db duckdb zip tar tgz 7z trix hdt jelly rj owx ofn omn obo obda dllite"""


def extension_of(path: Path | None) -> str:
    """
    >>> extension_of(Path("people.CSV.gz")), extension_of(None)
    ('csv', '')
    """
    if path is None:
        return ""
    return (Path(path.stem) if compressor(path.suffix) else path).suffix[1:].lower()


def format_named(path: Path | None, offered: Collection[str]) -> str | None:
    """The format that the extension names, or None if it names none. One that is not on offer is refused.

    >>> format_named(Path("a.json"), ["ttl", "jsonld"]), format_named(Path("a.out"), ["ttl"])
    ('jsonld', None)
    """
    extension = extension_of(path)
    if extension not in _FORMATS and extension not in _NEVER_WRITTEN.split():
        return None
    if found := next((name for name in _FORMATS.get(extension, ()) if name in offered), None):
        return found
    fitting = [next((f".{end}" for end, names in _FORMATS.items() if name in names), ".txt") for name in offered]
    remedy = f"end the name in {', '.join(dict.fromkeys(fitting))}"
    raise InputError(f"this output cannot be written as .{extension}", Place(str(path)), hint=remedy)


def report_format(chosen: str, path: Path | None) -> str:
    return chosen if chosen == "json" else format_named(path, ("text", "json")) or chosen


@contextmanager
def sparing_inputs(options: Mapping[str, Any]) -> Iterator[None]:
    """Refuse to write over what the options name, or over a file that those lead to, such as an import."""
    outputs = [path for name in _OUTPUTS if isinstance(path := options.get(name), Path)]
    outputs = [path for path in outputs if str(path) != "-"]

    def check(read: Path) -> None:
        for output in outputs:
            with suppress(OSError, ValueError):
                if output.is_file() and output.samefile(read):
                    raise InputError("the output would replace this input", Place(str(read)), hint="name another file")

    if not outputs:
        yield
        return
    from owl2rules.inputs.files import OBSERVER

    for name, value in options.items():
        for given in value if isinstance(value, list | tuple) else [value]:
            if isinstance(given, Path) and name not in _OUTPUTS:
                check(given)
    if (store := options.get("store")) and (inside := [path for path in outputs if _is_in_store(path, store)]):
        raise InputError("the output would be written into the store", Place(str(inside[0])), hint="name another file")
    previous = OBSERVER.set(check)
    try:
        yield
    finally:
        OBSERVER.reset(previous)


def spare_database(db: object) -> None:
    """The engines open a database's file, or a folder or pattern of tables, themselves."""
    from owl2rules.inputs.files import OBSERVER

    location = re.sub(r"^(?:jdbc:)?(?:sqlite|duckdb)[+\w]*:(?:///)?(?:file:)?([^?]*).*", r"\1", str(db))
    if not (check := OBSERVER.get()) or not location or "://" in location:
        return
    from glob import glob

    for found in (location, *glob(location)):
        check(Path(found))
        for folder, _, names in os.walk(found):
            for name in names:
                if extension_of(Path(name)) in ("csv", "tsv", "parquet", "json", "jsonl", "ndjson", "xlsx"):
                    check(Path(folder, name))


def _is_in_store(path: Path, store: Path) -> bool:
    path, store = path.resolve(), store.resolve()
    return store in path.parents and path.relative_to(store).parts[0].startswith(("omq-store.", "generation-"))
