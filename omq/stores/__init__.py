"""RDF dumps held by an engine, in memory or in a store on disk. Only the engine in use is imported."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import pyoxigraph as ox

from omq.settings import Location
from omq.stores.choice import Choice, check_memory, choose_engine, parse_size
from omq.stores.generations import current_generation, next_generation
from omq.stores.manifest import Engine, read_manifest
from owl2rules.base.errors import BackendError, InputError, Place, Warn
from owl2rules.inputs import Input
from owl2rules.rdf.oxigraph_terms import to_oxigraph
from owl2rules.rdf.terms import Literal, Triple
from owl2rules.rdf_files.prefixes import declared_prefixes
from owl2rules.rdf_files.reader import hint_if_empty
from sparql.backend import Backend, Run
from sparql.backends import Progress

if TYPE_CHECKING:
    from mappings.model.database import Database


class Loaded(NamedTuple):
    engine: Engine
    added: int
    total: int
    """Triples, with each graph's counted apart."""


def load_in_memory(
    inputs: Sequence[Input],
    engine: Choice,
    *,
    facts: Iterable[Triple] = (),
    memory: str | None = None,
    lenient: bool = False,
    progress: Progress | None = None,
    warn: Warn,
) -> Backend:
    """`facts` join the default graph with their blank node labels kept."""
    limit, facts = parse_size(memory), map(_well_formed, facts)
    for document in inputs:
        hint_if_empty(document)
    if choose_engine(engine, inputs, limit) == "oxigraph":
        from omq.stores import oxigraph

        return oxigraph.load_in_memory(inputs, facts, lenient=lenient, progress=progress, warn=warn)
    from omq.stores.columnar import engine as columnar

    return columnar.load_in_memory(inputs, facts, limit, lenient=lenient, progress=progress, warn=warn)


def _well_formed(fact: Triple) -> Triple:
    try:
        ox.Triple(*map(to_oxigraph, fact))  # type: ignore[arg-type]
    except (ValueError, TypeError) as error:
        raise InputError(f"the fact {' '.join(fact)} is not an RDF triple: {error}") from None
    return fact


def load(
    directory: Location,
    inputs: Sequence[Input],
    engine: Choice = "auto",
    *,
    memory: str | None = None,
    lenient: bool = False,
    progress: Progress | None = None,
    warn: Warn,
) -> Loaded:
    """Add all the documents to a store, or none of them. A new store is made if need be."""
    limit, place = parse_size(memory), Place(str(directory))

    def engine_for(existing: Engine | None) -> Engine:
        if existing and engine not in ("auto", existing):
            raise InputError(f"this store has the engine {existing}, not {engine}", place, hint="leave out --engine")
        return choose_engine(existing or engine, inputs, limit)

    for document in inputs:
        hint_if_empty(document)
    try:
        with next_generation(Path(directory), engine_for, declared_prefixes(inputs)) as (chosen, folder):
            if chosen == "oxigraph":
                from omq.stores import oxigraph

                before, after = oxigraph.load(folder, inputs, lenient=lenient, progress=progress, warn=warn)
            else:
                from omq.stores.columnar import engine as columnar

                before = _columnar_size(chosen, folder, limit) if read_manifest(Path(directory)) else 0
                columnar.load(chosen, folder, inputs, limit, lenient=lenient, progress=progress, warn=warn)
                after = _columnar_size(chosen, folder, limit)
            return Loaded(chosen, after - before, after)
    except OSError as error:
        raise BackendError(f"{place}: cannot write the store: {error.strerror or error}") from None


def _columnar_size(engine: Engine, folder: Path, limit: int | None) -> int:
    from omq.stores.columnar import engine as columnar
    from sparql.evaluation import solutions
    from sparql.parser import parse_query

    counts = (f"SELECT (COUNT(*) AS ?n) {{ {where} }}" for where in ("?s ?p ?o", "GRAPH ?g { ?s ?p ?o }"))
    with ExitStack() as resources, closing(columnar.open_store(engine, folder, limit, resources)) as backend:
        rows = [row for text in counts for row in solutions(parse_query(text).pattern, backend, Run()).rows]
    return sum(int(count.lexical) for (count,) in rows if isinstance(count, Literal))


def stored_prefixes(directory: Location) -> Mapping[str, str]:
    manifest = read_manifest(Path(directory))
    return manifest.prefixes if manifest else {}


def open_store(directory: Location, *, memory: str | None = None, database: "Database | None" = None) -> Backend:
    """The store as it is now; later loads do not show. With a Spark `database`, the back end owns and queries that."""
    with ExitStack() as resources:
        if database is not None:
            from omq.stores import cluster

            resources.callback(database.close)
            return cluster.open_store(os.fspath(directory), database, resources)
        limit = parse_size(memory)
        engine, folder = resources.enter_context(current_generation(Path(directory)))
        check_memory(engine, limit)
        if engine == "oxigraph":
            from omq.stores import oxigraph

            return oxigraph.StoredBackend(folder, resources)
        from omq.stores.columnar import engine as columnar

        return columnar.open_store(engine, folder, limit, resources)
