"""Opening the place that holds the data."""

import sys
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from omq.planning.knowledge.facts import NO_FACTS, FactTable, as_atom, as_triple, ground_triples
from omq.settings import SourceSettings, is_file
from owl2rules.base.errors import InputError, Warn, ignore
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.syntaxes import RULE_SYNTAXES
from owl2rules.logic.rules import Atom
from sparql.backend import Backend
from sparql.backends import Progress

if TYPE_CHECKING:
    from mappings.model.database import Database


@dataclass(frozen=True)
class DataSource:
    backend: Backend
    facts: FactTable = NO_FACTS
    """The facts that the back end does not hold."""
    may_hold_axioms: bool = True
    prefixes: Mapping[str, str] = field(default_factory=dict)
    mapped: bool = False
    is_remote: bool = False
    has_only_facts: bool = False
    """Whether the back end holds nothing but the ontology's assertions."""
    own_facts: Sequence[Atom] = ()
    """Those among `facts` that are not the ontology's."""
    axioms_watch: Callable[[], Hashable] | None = None

    def axioms_version(self) -> Hashable | None:
        """A value that changes whenever the axioms in the data may; None if that is unknown."""
        return self.axioms_watch() if self.axioms_watch else self.backend.version()

    def with_facts(self, facts: Sequence[Atom]) -> "DataSource":
        """With these as the ontology's assertions. A loaded back end must not hold any."""
        return _only(facts) if self.has_only_facts else replace(self, facts=FactTable((*self.own_facts, *facts)))


def data_files(settings: SourceSettings, *, fetch: bool = False) -> list[Input]:
    return [document for file in settings.data if is_file(file) for document in open_inputs(file, fetch=fetch)]


def holds_rules(document: Input) -> bool:
    """Such a file is read with the ontology, whose facts are data too."""
    return document.syntax in RULE_SYNTAXES


def open_source(
    settings: SourceSettings,
    files: Sequence[Input],
    facts: Sequence[Atom],
    *,
    has_ontology: bool,
    warn: Warn,
    progress: Progress | None,
) -> DataSource:
    """`files` are the settings' RDF files, and `facts` the ontology's assertions."""
    source = _opened(settings, files, facts, has_ontology, warn, progress)
    if not settings.union_default_graph or source.has_only_facts:
        return source
    from omq.sources.union_graph import UnionDefaultGraph

    return replace(source, backend=UnionDefaultGraph(source.backend))


def _opened(
    settings: SourceSettings,
    files: Sequence[Input],
    facts: Sequence[Atom],
    has_ontology: bool,
    warn: Warn,
    progress: Progress | None,
) -> DataSource:
    if settings.store is not None:
        from omq.stores import open_store, stored_prefixes

        database = _connect(settings, warn) if settings.db is not None else None
        backend = open_store(settings.store, memory=settings.memory, database=database)
        return DataSource(backend, FactTable(facts), prefixes=stored_prefixes(settings.store))
    if settings.endpoint is not None:
        from sparql.backends.endpoint import EndpointBackend

        backend = EndpointBackend(settings.endpoint, token=settings.token, user_agent=settings.user_agent)
        return DataSource(backend, FactTable(facts), not has_ontology, is_remote=True)
    if "db" in settings.given:
        return _mapped(settings, warn).with_facts(facts)
    if all(map(is_file, settings.data)):
        return _loaded(settings, files, facts, warn, progress) if files else _only(facts)
    if len(settings.data) > 1:
        raise InputError("data must be files, or a single rdflib graph or pyoxigraph store")
    return _borrowed(settings.data[0], FactTable(facts))


def _borrowed(data: Any, facts: FactTable) -> DataSource:
    """A library that was never imported cannot have made the object."""
    if "rdflib" in sys.modules and isinstance(data, sys.modules["rdflib"].Graph):
        from omq.sources.watching import WatchedBackend, can_watch
        from owl2rules.rdf.rdflib_terms import own_prefixes
        from sparql.backends.rdflib_graph import RdflibBackend

        if not can_watch(data):
            return DataSource(RdflibBackend(data), facts, prefixes=own_prefixes(data))
        backend = WatchedBackend(data)
        return DataSource(backend, facts, prefixes=own_prefixes(data), axioms_watch=backend.watch.axioms_version)
    if "pyoxigraph" in sys.modules and isinstance(data, sys.modules["pyoxigraph"].Store):
        from sparql.backends.oxigraph import OxigraphBackend

        return DataSource(OxigraphBackend(data, frozen=False), facts)
    expected = "a path, a file object, an rdflib.Graph or a pyoxigraph.Store"
    raise InputError(f"data must be {expected}, not a {type(data).__name__}")


def _only(facts: Sequence[Atom]) -> DataSource:
    from sparql.backends.memory import MemoryBackend

    backend = MemoryBackend((*triple, None) for triple in ground_triples(facts))
    return DataSource(backend, _beyond_rdf(facts), may_hold_axioms=False, has_only_facts=True)


def _beyond_rdf(facts: Sequence[Atom]) -> FactTable:
    return FactTable(fact for fact in facts if as_triple(fact) is None)


def _loaded(
    settings: SourceSettings, rdf: Sequence[Input], facts: Sequence[Atom], warn: Warn, progress: Progress | None
) -> DataSource:
    from omq.stores import load_in_memory
    from owl2rules.rdf_files.prefixes import declared_prefixes

    backend = load_in_memory(
        rdf,
        settings.engine,
        facts=ground_triples(facts),
        memory=settings.memory,
        lenient=settings.lenient,
        progress=progress,
        warn=warn,
    )
    return DataSource(backend, _beyond_rdf(facts), prefixes=declared_prefixes(rdf))


def _connect(settings: SourceSettings, warn: Warn) -> "Database":
    from mappings.databases.connect import connect

    return connect(settings.db, keys=settings.keys, lenses=settings.lenses, warn=warn)


def _mapped(settings: SourceSettings, warn: Warn) -> DataSource:
    from mappings.backend import MappedBackend
    from mappings.facts import BackendWithGraphs, read_facts
    from mappings.resolution.loading import load_mapping

    quads = dict.fromkeys(read_facts(settings.facts, warn) if settings.facts else ())
    facts, named = [as_atom(quad[:3]) for quad in quads if not quad[3]], [quad for quad in quads if quad[3]]
    database = _connect(settings, warn)
    try:
        mapping = load_mapping(settings.mapping, database, base=settings.base)
        backend = BackendWithGraphs(database, mapping, named) if named else MappedBackend(database, mapping)
        return DataSource(backend, may_hold_axioms=False, prefixes=mapping.prefixes, mapped=True, own_facts=facts)
    except BaseException:
        database.close()
        raise


def faults_of_mapping(settings: SourceSettings) -> tuple[str, ...]:
    """All that is wrong with the mapping, asking the database about every source query."""
    if not settings.mapping:
        return ()
    from mappings.resolution.loading import mapping_faults

    with closing(_connect(settings, ignore)) as database:
        return tuple(map(str, mapping_faults(settings.mapping, database, base=settings.base)))
