"""Loading documents into a store."""

from collections.abc import Callable, Iterable, Iterator

import pyoxigraph as ox

from owl2rules.base.errors import Warn, ignore
from owl2rules.inputs import Input
from owl2rules.inputs.streams import as_chunks, as_file
from owl2rules.rdf_files.reader import oxigraph_format, parse_quads
from sparql.backends import Progress
from sparql.backends.oxigraph.failures import reporting_failures

_QUADS_PER_REPORT = 20_000


def load_files(
    store: ox.Store,
    inputs: Iterable[Input],
    *,
    lenient: bool = False,
    progress: Progress | None = None,
    warn: Warn = ignore,
) -> None:
    """Add the documents, each with blank nodes of its own."""
    for document in inputs:

        def report(document: Input = document) -> None:
            if progress:
                progress(document.name, min(document.position(), document.size), document.size)

        with reporting_failures(f"the store failed while loading {document.name}"):
            if not _load_bytes(store, document, report):
                store.bulk_extend(_reporting(parse_quads(document, lenient=lenient, warn=warn), report))
        if progress:
            progress(document.name, document.size, document.size)


def _load_bytes(store: ox.Store, document: Input, report: Callable[[], None]) -> bool:
    """The fast way, for a flawless document. A bulk load that fails adds nothing, so the slow way can start afresh."""
    rdf_format = oxigraph_format(document)
    if rdf_format is None:
        return False
    interruptions: list[BaseException] = []

    def chunks() -> Iterator[bytes]:
        try:
            with document.open() as file:
                for chunk in as_chunks(file):
                    report()
                    yield chunk
        except (Exception, KeyboardInterrupt) as error:
            interruptions.append(error)
            raise

    try:
        store.bulk_load(as_file(chunks()), rdf_format, base_iri=document.base_iri)
    except (SyntaxError, MemoryError):
        if interruptions:
            raise interruptions[0] from None
        return False
    return True


def _reporting(quads: Iterator[ox.Quad], report: Callable[[], None]) -> Iterator[ox.Quad]:
    for number, quad in enumerate(quads):
        if number % _QUADS_PER_REPORT == 0:
            report()
        yield quad
