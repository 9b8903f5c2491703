"""The user's ontologies and rules. Files are read once, and other libraries' objects again after each edit."""

import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omq.settings import ReasoningSettings, is_file, is_path
from owl2rules.base.collector import collector_paused
from owl2rules.base.errors import Warn
from owl2rules.inputs import open_inputs
from owl2rules.ontology.documents import documents_of
from owl2rules.ontology.loading import Documents, read_documents

if TYPE_CHECKING:
    from owl2rules.ontology.catalogs import Catalog


def catalog_of(settings: ReasoningSettings) -> "Catalog | None":
    if settings.catalog is None:
        return None
    from owl2rules.ontology.catalogs import Catalog

    return Catalog(Path(settings.catalog))


class Ontologies:
    def __init__(self, settings: ReasoningSettings, data: Sequence[Any], warn: Warn) -> None:
        self._fetch, self._warn = settings.fetch_imports, warn
        self._catalog = catalog_of(settings)
        self._sources: list[Any] = []
        self._watching = ExitStack()
        self._states: list[Callable[[], object]] = []
        with collector_paused():
            for source in settings.ontology:
                if is_file(source):
                    self._sources += documents_of(source, fetch=self._fetch)
                elif not _is_the_data(source, data):
                    self._sources.append(source)
                    self._states.append(self._state_of(source))
        self.rules: list[Any] = []
        for source in settings.rules:  # a file object can be read only once
            self.rules += open_inputs(source) if is_file(source) and not is_path(source) else [source]
            self._states += [] if is_file(source) else [self._state_of(source)]
        self.may_change = bool(self._states)

    @collector_paused()
    def read(self) -> Documents:
        found = [document for source in self._sources for document in documents_of(source)]
        if self._catalog:  # what it does not find is looked for again, and reported
            from owl2rules.ontology.imports import follow_imports

            follow_imports(found, fetch=self._fetch, catalog=self._catalog)
        return read_documents(found, fetch_imports=self._fetch, warn=self._warn)

    def state(self) -> list[object]:
        """A value that differs once the triples of any of them do."""
        return [state() for state in self._states]

    def close(self) -> None:
        self._watching.close()

    def _state_of(self, source: Any) -> Callable[[], object]:
        if database := getattr(getattr(getattr(source, "world", None), "graph", None), "db", None):  # owlready2
            return lambda: database.total_changes
        if "rdflib" in sys.modules:
            from omq.sources.watching import GraphWatch, can_watch

            if can_watch(source):
                self._watching.callback((watch := GraphWatch(source)).close)
                return watch.version
        return lambda: [frozenset(document.triples) for document in documents_of(source)]


def _is_the_data(source: Any, data: Sequence[Any]) -> bool:
    """The data's axioms count anyway. A dataset is another matter: as an ontology, all its graphs are merged."""
    return any(source is graph for graph in data) and not getattr(source, "context_aware", True)
