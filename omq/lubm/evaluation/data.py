"""Putting the data where each back end reads it, for as long as it is measured."""

import os
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from omq.lubm.dump import write_dump
from omq.lubm.generator import Profile
from omq.settings import Engine, SourceSettings
from owl2rules.base.errors import UnsupportedError

_JOBS = os.cpu_count() or 1
_ENGINES: dict[str, Engine] = {"oxigraph": "oxigraph", "duckdb": "duckdb", "rdflib": "oxigraph"}
"""For the back ends that hold RDF. The others hold tables."""


class Backend(NamedTuple):
    """One of the named back ends, or a database. The name of a database shows nothing of its URL but the scheme."""

    name: str
    url: str | None = None


class Placed(NamedTuple):
    source: SourceSettings
    seconds: float = 0.0
    """How long it took to fill the tables."""


class Data(ABC):
    label: str

    def placed(self, backend: Backend) -> AbstractContextManager[Placed]:
        if backend.url is not None or backend.name not in _ENGINES:
            return self._tables(backend.url)
        return nullcontext(Placed(SourceSettings(self._files(), engine=_ENGINES[backend.name])))

    @abstractmethod
    def _files(self) -> Sequence[Path]: ...

    @abstractmethod
    def _tables(self, url: str | None) -> AbstractContextManager[Placed]:
        """Without a URL, in a SQLite file of our own."""


class GeneratedData(Data):
    def __init__(self, profile: Profile, scratch: Path) -> None:
        self._profile, self._scratch = profile, scratch
        self.label = f"LUBM({profile.universities})"

    def _files(self) -> Sequence[Path]:
        dump = self._scratch / "data.nt"
        if not dump.exists():
            with dump.open("wb") as file:
                write_dump(self._profile, file, jobs=_JOBS)
        return [dump]

    @contextmanager
    def _tables(self, url: str | None) -> Iterator[Placed]:
        """`generate_tables` refuses a database that has any of these tables, so only our own are dropped."""
        from omq.lubm.destinations import open_database
        from omq.lubm.schema import TABLES
        from omq.lubm.tables import generate_tables

        url = url or f"sqlite:///{self._scratch / 'tables.db'}"
        mapping, started = self._scratch / "mapping.ttl", time.perf_counter()
        text = generate_tables(self._profile, url, jobs=_JOBS)
        try:
            mapping.write_text(text, encoding="utf-8")
            yield Placed(SourceSettings(db=url, mapping=[mapping]), time.perf_counter() - started)
        finally:
            with closing(open_database(url)) as database, database.reporting_failures():
                database.discard(TABLES[::-1])


@dataclass(frozen=True)
class OwnData(Data):
    """Nothing is written: a database is read through the mapping, or through the Direct Mapping."""

    files: Sequence[Path]
    mapping: Sequence[Path]
    label = "your data"

    def _files(self) -> Sequence[Path]:
        if not self.files:
            raise UnsupportedError("this back end holds RDF, and no --data was given")
        return self.files

    def _tables(self, url: str | None) -> AbstractContextManager[Placed]:
        if url is None:
            raise UnsupportedError("RDF data has no tables; give your own with --db sqlite:///FILE and --mapping")
        return nullcontext(Placed(SourceSettings(db=url, mapping=self.mapping)))


def named_databases(urls: Sequence[str], taken: Sequence[str]) -> list[Backend]:
    """
    >>> [found.name for found in named_databases(["postgresql+psycopg://u:secret@h/a", "sqlite:///b"], ["sqlite"])]
    ['postgresql', 'sqlite-2']
    """
    names = [*taken]
    for url in urls:
        scheme, separator, _ = url.partition("://")
        name = {"sc": "spark"}.get(scheme, scheme.partition("+")[0]) if separator else "tables"
        number = sum(other.partition("-")[0] == name for other in names)
        names.append(f"{name}-{number + 1}" if number else name)
    return list(map(Backend, names[len(taken) :], urls))
