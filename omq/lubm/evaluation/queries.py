"""Reading the queries of an evaluation."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from omq.requests import Request
from owl2rules.base.errors import InputError, Place

_SUFFIXES = (".rq", ".sparql", ".dlgp")


def read_queries(paths: Sequence[Path]) -> dict[str, Request]:
    """Each is named by its file's stem, or by its path where two stems are equal. Bad syntax fails before any load."""
    files = list(dict.fromkeys(file for path in paths for file in _files(path)))
    stems = Counter(file.stem for file in files)
    queries = {file.stem if stems[file.stem] == 1 else str(file): Request.of_file(file) for file in files}
    for request in queries.values():
        request.check_syntax()
    return queries


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.glob("[!.]*") if file.suffix.lower() in _SUFFIXES)
    if not files:
        raise InputError(f"this folder holds no query ({', '.join(_SUFFIXES)})", Place(str(path)))
    return files
