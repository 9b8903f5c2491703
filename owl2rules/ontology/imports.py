"""Following `owl:imports`: through the catalogs, then the files beside the importer, then the network if allowed."""

import os
from collections import deque
from pathlib import Path

from owl2rules.base.errors import LimitError, Place
from owl2rules.inputs import open_inputs
from owl2rules.inputs.download import Downloads, NotFetched
from owl2rules.inputs.files import local_file
from owl2rules.logic.ontology import Unused
from owl2rules.logic.rules import Origin
from owl2rules.ontology.catalogs import CATALOG, Catalog, Folder, import_key
from owl2rules.ontology.documents import Document, read_document
from owl2rules.owl.vocabulary import SWRL, SWRL_BUILT_INS
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD

MAX_IMPORT_DEPTH = 100

_ACCEPT = "text/turtle, application/rdf+xml, application/owl+xml;q=0.9, application/ld+json;q=0.8, */*;q=0.1"
_BUILT_IN = (OWL, RDF, RDFS, XSD, SWRL, SWRL_BUILT_INS)


def follow_imports(documents: list[Document], *, fetch: bool, catalog: Catalog | None = None) -> list[Unused]:
    """Append the imported documents to the list, and return the imports that could not be had."""
    resolver = _Resolver(fetch, catalog)
    known = {import_key(str(namespace)) for namespace in _BUILT_IN} | {key for one in documents for key in _keys(one)}
    pending = deque((document, iri, 1) for document in documents for iri in document.imports())
    missing: dict[str, Unused] = {}
    while pending:
        importer, iri, depth = pending.popleft()
        if import_key(iri.value) in known:
            continue
        if depth > MAX_IMPORT_DEPTH:
            raise LimitError(f"{importer.name}: imports nest over {MAX_IMPORT_DEPTH} deep")
        found = resolver.resolve(iri, importer, known)
        if isinstance(found, str):
            missing[import_key(iri.value)] = Unused(Origin(f"Import({iri})", Place(importer.name)), found)
            continue
        for document in found:
            document.imported_as = iri
        known.update([import_key(iri.value)], *map(_keys, found))
        documents += found
        pending += [(document, imported, depth + 1) for document in found for imported in document.imports()]
    return [unused for key, unused in missing.items() if key not in known]


def _keys(document: Document) -> list[str]:
    location = [document.path.resolve().as_uri()] if document.path else []
    return [import_key(iri.value) for iri in (*document.iris(), document.imported_as) if iri] + location


class _Resolver:
    def __init__(self, fetch: bool, catalog: Catalog | None) -> None:
        self._fetch, self._catalog = fetch, catalog
        self._downloads = Downloads()
        self._folders: dict[Path, Folder] = {}

    def resolve(self, iri: IRI, importer: Document, known: set[str]) -> list[Document] | str:
        """The documents that the import adds, or why it cannot be had."""
        listed = self._catalog and self._catalog.url_of(iri.value)
        location = listed or iri.value
        if importer.path and not (listed and local_file(listed)):
            parent = Path(os.path.abspath(importer.path)).parent
            self._folders.setdefault(parent, Folder(parent))
            # The nearest folder first; the others hold the catalogs of the files that led here.
            for folder in sorted(self._folders.values(), key=lambda folder: folder.path != parent):
                if found := folder.locate(iri.value):
                    location = found
                    break
        if (listed or not importer.remote) and (path := local_file(location)):
            return (
                []
                if path.resolve().as_uri() in known
                else list(map(read_document, open_inputs(path, fetch=self._fetch)))
            )
        if not location.lower().startswith(("http://", "https://")):
            return "the imported ontology was not found"
        if not self._fetch:
            return f"the imported ontology is not in {CATALOG} or a file beside this one; --fetch-imports allows HTTP"
        try:
            document = read_document(self._downloads.get(location, _ACCEPT))
        except NotFetched as cause:
            return f"the imported ontology could not be fetched: {cause}"
        document.remote = True
        return [document]
