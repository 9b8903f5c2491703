"""Mapping files read, and fitted to a database."""

import os
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, Any

from mappings.model.assertions import Assertion, Mapping
from mappings.model.database import Database
from mappings.model.natural import is_valid_iri
from mappings.readers.direct import direct_mapping
from mappings.readers.documents import Document
from mappings.readers.obda import is_obda, read_obda
from mappings.resolution.failures import as_read, with_culprit
from mappings.resolution.logical_tables import refusal
from mappings.resolution.triples_maps import Resolver
from mappings.resolution.written_cells import with_written_cells
from owl2rules.base.errors import BackendError, InputError, Place
from owl2rules.inputs import open_inputs

File = str | os.PathLike[str] | IO[Any]
Paths = Sequence[File]

DEFAULT_BASE = "http://example.com/base/"
_FAULTS_SHOWN = 50


class MappingError(InputError):
    """Every fault of a mapping."""

    def __init__(self, faults: Sequence[InputError]) -> None:
        self.faults = tuple(faults)
        if len(faults) == 1:
            super().__init__(faults[0].cause, faults[0].place, hint=faults[0].hint)
            self.args = faults[0].args
            return
        more = [f"and {len(faults) - _FAULTS_SHOWN} more; omq check lists them all"] * (len(faults) > _FAULTS_SHOWN)
        super().__init__("\n".join([f"the mapping has {len(faults)} faults", *map(str, faults[:_FAULTS_SHOWN]), *more]))


def load_mapping(paths: Paths, database: Database, *, base: str | None = None) -> Mapping:
    """The union of R2RML and .obda files, or the Direct Mapping if there are none. Raises `MappingError`."""
    mapping, faults = _load(paths, database, base)
    if faults:
        raise MappingError(faults)
    database.explain_failure = partial(with_culprit, database, mapping.assertions)
    return mapping


def mapping_faults(paths: Paths, database: Database, *, base: str | None = None) -> list[InputError]:
    """What `load_mapping` would raise, and what only the database can tell, such as comparisons of unlike types."""
    mapping, faults = _load(paths, database, base)
    for assertion, rows, columns in as_read(database, mapping.assertions):
        try:
            database.describe(f"SELECT {', '.join(columns) or '1 AS one'} FROM {rows}")
        except BackendError as error:
            fault = refusal(assertion.source, database, error)
            faults.append(InputError(f"mapping {assertion.name}: {fault.cause}", assertion.place, hint=fault.hint))
    return faults


def checked_base(base: str | None) -> str:
    if base is not None and not is_valid_iri(base):
        raise InputError(f"the base {base!r} is not an absolute IRI", hint=f"write one such as {DEFAULT_BASE}")
    return base or DEFAULT_BASE


def _load(paths: Paths, database: Database, base: str | None) -> tuple[Mapping, list[InputError]]:
    checked_base(base)
    documents = [document for path in paths for document in _read(path, base)]
    base = checked_base(base or next((document.base for document in documents if document.base), None))
    resolver = Resolver(database, base)
    assertions: dict[Assertion, None] = {}
    prefixes: dict[str, str] = {}
    faults: list[InputError] = []
    for document in documents if paths else [direct_mapping(database, base)]:
        assertions.update(dict.fromkeys(resolver.assertions(document)))
        prefixes = document.prefixes | prefixes
        faults += sorted(document.faults, key=lambda fault: (fault.place and fault.place.line) or 0)
    return Mapping(with_written_cells(database, tuple(assertions)), base, prefixes), faults


def _read(path: File, base: str | None) -> Iterator[Document]:
    if isinstance(path, str | os.PathLike) and os.path.isdir(path):
        raise InputError("expected a mapping file, but this is a folder", Place(os.fspath(path)))
    for source in open_inputs(path):
        text = source.text()
        try:
            if is_obda(text):
                yield read_obda(text, source.name)
            else:
                from mappings.readers.r2rml import read_r2rml

                source.base_iri = base or source.base_iri
                yield read_r2rml(source, text)
        except InputError as error:
            yield Document(faults=[error])
