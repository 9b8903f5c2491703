"""The query processor behind `graph.query(text, processor="omq")`."""

import inspect
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import rdflib
from rdflib.query import Processor

from omq.knowledge_base import KnowledgeBase
from omq.plugins.results import ResultParts
from omq.settings import SameAs, Semantics, is_path, several
from owl2rules.base.cache import Cache
from owl2rules.logic.ontology import Profile

_CACHE = "_omq_knowledge_bases"
_CACHED_PER_GRAPH = 4
_OPTIONS = set(inspect.signature(KnowledgeBase).parameters) - {"ontology", "rules", "base"}


class QueryProcessor(Processor):
    """rdflib makes one for each query, so compiled ontologies are kept on the graph, and go when it goes."""

    def __init__(self, graph: rdflib.Graph) -> None:
        self._graph = graph

    def query(  # type: ignore[override]
        self,
        strOrQuery: Any,
        initBindings: Mapping[str, rdflib.term.Identifier] | None = None,
        initNs: Mapping[str, Any] | None = None,
        base: str | None = None,
        DEBUG: bool = False,
        *,
        ontology: Any = None,
        rules: Any = None,
        semantics: Semantics = "certain",
        profile: Profile = "horn",
        same_as: SameAs | None = None,
        strict: bool = False,
        timeout: float | None = None,
        union_default_graph: bool = False,
        fetch_imports: bool = False,
        allow_service: bool = False,
    ) -> Mapping[str, Any]:
        """The keywords are those of `KnowledgeBase`. rdflib builds its result from the mapping."""
        options = {name: value for name, value in locals().items() if name in _OPTIONS}
        sources = [source for source in several(ontology) if source is not None and source is not self._graph]
        cache: Cache[Hashable, _Compiled] = vars(self._graph).setdefault(_CACHE, Cache(_CACHED_PER_GRAPH))
        options["rules"] = rules = several(rules)
        key = (_identities(sources), _identities(rules), *(repr(v) for name, v in options.items() if name != "rules"))
        kb = cache.get(key, partial(_Compiled.of, sources, self._graph, options), _Compiled.is_current).knowledge_base
        return ResultParts(kb.query(strOrQuery, init_bindings=initBindings, init_ns=initNs, base=base))


@dataclass(frozen=True)
class _Compiled:
    knowledge_base: KnowledgeBase
    sources: Sequence[tuple[Any, object]]
    files: Sequence[tuple[Path, object]]
    """Each source and each file that was read, imports too, with its state at the time."""

    @staticmethod
    def of(sources: Sequence[Any], graph: rdflib.Graph, options: Mapping[str, Any]) -> "_Compiled":
        # First, so that a change while reading shows.
        states = [(source, _state(source)) for source in (*sources, *options["rules"])]
        knowledge_base = KnowledgeBase(list(sources), graph, **options)
        documents = knowledge_base._session.documents
        files = [document.path for document in documents.documents if document.path is not None]
        if documents.missing_imports:  # they may yet appear beside the ontology
            files += {file.parent for file in files}
        return _Compiled(knowledge_base, states, [(file, _file_state(file)) for file in files])

    def is_current(self) -> bool:
        same_files = all(_file_state(file) == state for file, state in self.files)
        return same_files and all(_state(source) == state for source, state in self.sources)


def _identities(sources: Sequence[Any]) -> Hashable:
    return tuple(os.path.abspath(source) if is_path(source) else id(source) for source in sources)


def _state(source: Any) -> object:
    """Only of files, since the knowledge base itself watches graphs."""
    if not is_path(source):
        return None
    path = Path(source)
    return [(file, _file_state(file)) for file in sorted(path.rglob("*"))] if path.is_dir() else _file_state(path)


def _file_state(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
