"""Opening the place that holds the data."""

import re
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from omq.planning.facts import NO_FACTS, FactTable, as_triple, ground_triples
from omq.settings import SourceSettings, is_path
from owl2rules.base.errors import InputError, Warn, ignore
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.syntaxes import RULE_SYNTAXES
from owl2rules.logic.rules import Atom
from sparql.backend import Backend
from sparql.backends import Progress

if TYPE_CHECKING:
    from mappings.model.database import Database

_PREFIX_LINE = re.compile(rb"^\s*@?prefix\s+([\w.-]*):\s*<([a-z][\w+.-]*:[^<>\s\\]*)>", re.IGNORECASE | re.MULTILINE)
_PREAMBLE_BYTES = 1 << 16


@dataclass(frozen=True)
class DataSource:
    backend: Backend
    facts: FactTable = NO_FACTS
    """The facts that the back end does not hold."""
    may_hold_axioms: bool = True
    prefixes: Mapping[str, str] = field(default_factory=dict)
    mapped: bool = False


def data_files(settings: SourceSettings) -> list[Input]:
    return [document for path in settings.data if is_path(path) for document in open_inputs(path)]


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
    if settings.store is not None:
        from omq.stores import open_store

        database = _connect(settings, warn) if settings.db is not None else None
        return DataSource(open_store(settings.store, memory=settings.memory, database=database), FactTable(facts))
    if settings.endpoint is not None:
        from sparql.backends.endpoint import EndpointBackend

        return DataSource(EndpointBackend(settings.endpoint, token=settings.token), FactTable(facts), not has_ontology)
    if "db" in settings.given:
        return _mapped(settings, FactTable(facts), warn)
    if all(map(is_path, settings.data)):
        return _loaded(settings, files, facts, warn, progress)
    if len(settings.data) > 1:
        raise InputError("data must be paths, or a single rdflib graph or pyoxigraph store")
    return DataSource(_borrowed(settings.data[0]), FactTable(facts))


def _borrowed(data: Any) -> Backend:
    """A library that was never imported cannot have made the object."""
    if "rdflib" in sys.modules and isinstance(data, sys.modules["rdflib"].Graph):
        from sparql.backends.rdflib_graph import RdflibBackend

        return RdflibBackend(data)
    if "pyoxigraph" in sys.modules and isinstance(data, sys.modules["pyoxigraph"].Store):
        from sparql.backends.oxigraph import OxigraphBackend

        return OxigraphBackend(data, frozen=False)
    raise InputError(f"data must be a path, an rdflib.Graph or a pyoxigraph.Store, not a {type(data).__name__}")


def _loaded(
    settings: SourceSettings, rdf: Sequence[Input], facts: Sequence[Atom], warn: Warn, progress: Progress | None
) -> DataSource:
    prefixes = {name: iri for document in rdf for name, iri in _declared_prefixes(document).items()}
    rest = FactTable(fact for fact in facts if as_triple(fact) is None)
    if not rdf:
        from sparql.backends.memory import MemoryBackend

        return DataSource(MemoryBackend((*triple, None) for triple in ground_triples(facts)), rest, False)
    from omq.stores import load_in_memory

    backend = load_in_memory(
        rdf,
        settings.engine,
        facts=ground_triples(facts),
        memory=settings.memory,
        lenient=settings.lenient,
        progress=progress,
        warn=warn,
    )
    return DataSource(backend, rest, True, prefixes)


def _declared_prefixes(document: Input) -> dict[str, str]:
    if document.syntax not in ("ttl", "trig", "n3"):
        return {}
    with document.open() as file:
        found = _PREFIX_LINE.findall(file.read(_PREAMBLE_BYTES))
    return {name.decode(): iri.decode(errors="replace") for name, iri in found}


def _connect(settings: SourceSettings, warn: Warn) -> "Database":
    from mappings.databases.connect import connect

    return connect(settings.db, keys=settings.keys, warn=warn)


def _mapped(settings: SourceSettings, facts: FactTable, warn: Warn) -> DataSource:
    from mappings.backend import MappedBackend
    from mappings.resolution.loading import load_mapping

    database = _connect(settings, warn)
    try:
        mapping = load_mapping(settings.mapping, database, base=settings.base)
        return DataSource(MappedBackend(database, mapping), facts, False, mapping.prefixes, mapped=True)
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
