"""Following `owl:imports`: through the catalog, then the files beside the importer, then the network if allowed."""

import os
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

from owl2rules.documents import Document, read_document
from owl2rules.errors import InputError, LimitError, OmqError, Place
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.source import extension_of
from owl2rules.inputs.syntaxes import EXTENSIONS
from owl2rules.ontology import Unused
from owl2rules.owl.vocabulary import SWRL, SWRL_BUILT_INS
from owl2rules.rules import Origin
from owl2rules.terms import IRI
from owl2rules.vocabulary import OWL, RDF, RDFS, XSD

MAX_IMPORT_DEPTH = 100
MAX_FETCHED_DOCUMENTS = 1000
MAX_FETCHED_BYTES = 1 << 30
FETCH_TIMEOUT = 30

_CATALOG = "catalog-v001.xml"
_ACCEPT = "text/turtle, application/rdf+xml, application/owl+xml;q=0.9, application/ld+json;q=0.8, */*;q=0.1"
_BUILT_IN = (OWL, RDF, RDFS, XSD, SWRL, SWRL_BUILT_INS)
_HEADER_TRIPLES = 50_000
_HEADER_BYTES = 4 << 20


def follow_imports(documents: list[Document], *, fetch: bool) -> list[Unused]:
    """Append the imported documents to the list, and return the imports that could not be had."""
    resolver = _Resolver(fetch)
    known = {_key(str(namespace)) for namespace in _BUILT_IN} | {key for one in documents for key in _keys(one)}
    pending = deque((document, iri, 1) for document in documents for iri in document.imports())
    missing: dict[str, Unused] = {}
    while pending:
        importer, iri, depth = pending.popleft()
        if _key(iri.value) in known:
            continue
        if depth > MAX_IMPORT_DEPTH:
            raise LimitError(f"{importer.name}: imports nest over {MAX_IMPORT_DEPTH} deep")
        found = resolver.resolve(iri, importer, known)
        if isinstance(found, str):
            missing[_key(iri.value)] = Unused(Origin(f"Import({iri})", Place(importer.name)), found)
            continue
        known.update([_key(iri.value)], *map(_keys, found))
        documents += found
        pending += [(document, imported, depth + 1) for document in found for imported in document.imports()]
    return [unused for key, unused in missing.items() if key not in known]


def _key(iri: str) -> str:
    return iri.rstrip("#/")


def _keys(document: Document) -> list[str]:
    location = [document.path.resolve().as_uri()] if document.path else []
    return [_key(iri.value) for iri in document.iris()] + location


class _Resolver:
    def __init__(self, fetch: bool) -> None:
        self._fetch = fetch
        self._fetched = 0
        self._folders: dict[Path, _Folder] = {}

    def resolve(self, iri: IRI, importer: Document, known: set[str]) -> list[Document] | str:
        """The documents that the import adds, or why it cannot be had."""
        location = iri.value
        if importer.path:
            parent = Path(os.path.abspath(importer.path)).parent
            self._folders.setdefault(parent, _Folder(parent))
            # The nearest folder first; the others hold the catalogs of the files that led here.
            for folder in sorted(self._folders.values(), key=lambda folder: folder.path != parent):
                if found := folder.locate(iri.value):
                    location = found
                    break
        if not importer.remote and (path := _local_file(location)):
            return [] if path.resolve().as_uri() in known else list(map(read_document, open_inputs(path)))
        if not location.lower().startswith(("http://", "https://")):
            return "the imported ontology was not found"
        if not self._fetch:
            return f"the imported ontology is not in {_CATALOG} or a file beside this one; --fetch-imports allows HTTP"
        return self._download(location)

    def _download(self, url: str) -> list[Document] | str:
        import http.client
        import urllib.request as request

        self._fetched += 1
        if self._fetched > MAX_FETCHED_DOCUMENTS:
            raise LimitError(f"the imports lead to over {MAX_FETCHED_DOCUMENTS:,} documents")
        opener = request.OpenerDirector()  # The default one would follow a redirect to FTP.
        handlers = request.ProxyHandler, request.HTTPHandler, request.HTTPSHandler, request.HTTPRedirectHandler
        for handler in (*handlers, request.HTTPDefaultErrorHandler, request.HTTPErrorProcessor, request.UnknownHandler):
            opener.add_handler(handler())
        try:
            with opener.open(request.Request(url, headers={"Accept": _ACCEPT}), timeout=FETCH_TIMEOUT) as reply:
                content = bytearray()
                while chunk := reply.read(1 << 20):
                    content += chunk
                    if len(content) > MAX_FETCHED_BYTES:
                        raise LimitError(f"{url}: larger than {MAX_FETCHED_BYTES:,} bytes; download it first")
                if reply.length:
                    return "the imported ontology could not be fetched: the reply was cut short"
        except (OSError, ValueError, http.client.HTTPException) as error:
            return f"the imported ontology could not be fetched: {error}"
        document = read_document(Input.of_bytes(bytes(content), url, reply.url))
        document.remote = True
        return [document]


class _Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._catalog: list[tuple[str, str, bool]] | None = None
        self._declared: dict[Path, list[str]] = {}

    def locate(self, iri: str) -> str | None:
        """The URL of the file that stands for the IRI."""
        listed = self._listed(iri)
        if listed and _local_file(listed):
            return listed
        if _local_file(iri):
            return iri
        return self._beside(iri) or listed

    def _listed(self, iri: str) -> str | None:
        if self._catalog is None:
            self._catalog = sorted(_read_catalog(self.path / _CATALOG), key=lambda entry: (entry[2], -len(entry[0])))
        for name, url, is_prefix in self._catalog:
            if iri.startswith(name) if is_prefix else _key(name) == _key(iri):
                return url + iri[len(name) :] if is_prefix else url
        return None

    def _beside(self, iri: str) -> str | None:
        """The file that declares the ontology, or else one that is named like it and declares no other."""
        name = unquote(_key(iri).rpartition("/")[2]).lower()
        with_extension = (file for file in self.path.glob("*") if extension_of(file.name) in (*EXTENSIONS, ".xml"))
        files = sorted(file for file in with_extension if file.is_file())
        alike = [file for file in files if file.name.lower().partition(".")[0] == name.partition(".")[0]]
        for file in alike + files:
            if file not in self._declared:
                self._declared[file] = _declared_iris(file)
            if _key(iri) in self._declared[file]:
                return file.as_uri()
        unnamed = [file for file in alike if set(self._declared[file]) <= {file.as_uri()}]
        return next((file.as_uri() for file in unnamed if name in (file.name.lower(), file.stem.lower())), None)


def _local_file(url: str) -> Path | None:
    if not url.lower().startswith("file:"):
        return None
    from urllib.request import url2pathname

    try:
        parts = urlsplit(url)
        path = Path(url2pathname(parts.path))
        return path if parts.netloc in ("", "localhost") and path.is_file() else None
    except (OSError, ValueError):
        return None


def _declared_iris(file: Path) -> list[str]:
    """Reads only the start of the file, which may be a large dump. One that cannot be read is not the import."""
    from owl2rules.rdf import from_oxigraph, parse_quads

    try:
        input = next(open_inputs(file))
        with input.open() as content:
            if b"Ontology" not in content.read(_HEADER_BYTES):
                return []
        start = islice(parse_quads(input), _HEADER_TRIPLES)
        triples = [(from_oxigraph(q.subject), from_oxigraph(q.predicate), from_oxigraph(q.object)) for q in start]
    except OmqError:
        return []
    return [_key(iri.value) for iri in Document(input.name, triples).iris()]


def _read_catalog(file: Path) -> Iterable[tuple[str, str, bool]]:
    """The entries of an OASIS XML catalog: a name, its URL, and whether both are only prefixes."""
    if not file.is_file():
        return ()
    from xml.etree import ElementTree

    def entries() -> Iterator[tuple[str, str, bool]]:
        pending = [(ElementTree.fromstring(next(open_inputs(file)).text()), file.as_uri())]
        for element, outer in pending:
            base = urljoin(outer, element.get("{http://www.w3.org/XML/1998/namespace}base", ""))
            pending += [(child, base) for child in element]
            for name, url in (("name", "uri"), ("uriStartString", "rewritePrefix")):
                if name in element.attrib and url in element.attrib:
                    yield element.attrib[name], urljoin(base, element.attrib[url]), name != "name"

    try:
        return list(entries())
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"bad catalog: {error}", Place(str(file))) from None
