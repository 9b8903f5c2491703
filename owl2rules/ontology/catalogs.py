"""The local file that stands for an ontology's IRI: by its folder's catalog, or by what the files there declare."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from urllib.parse import unquote, urljoin, urlsplit

from owl2rules.base.errors import InputError, OmqError, Place
from owl2rules.inputs import open_inputs
from owl2rules.inputs.source import extension_of
from owl2rules.inputs.syntaxes import EXTENSIONS
from owl2rules.ontology.documents import Document

CATALOG = "catalog-v001.xml"
_HEADER_TRIPLES = 50_000
_HEADER_BYTES = 4 << 20


def import_key(iri: str) -> str:
    """People write an ontology's IRI with and without its final `#` or `/`."""
    return iri.rstrip("#/")


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._catalog: list[tuple[str, str, bool]] | None = None
        self._declared: dict[Path, list[str]] = {}

    def locate(self, iri: str) -> str | None:
        """The URL of the file that stands for the IRI."""
        listed = self._listed(iri)
        if listed and local_file(listed):
            return listed
        if local_file(iri):
            return iri
        return self._beside(iri) or listed

    def _listed(self, iri: str) -> str | None:
        if self._catalog is None:
            self._catalog = sorted(_read_catalog(self.path / CATALOG), key=lambda entry: (entry[2], -len(entry[0])))
        for name, url, is_prefix in self._catalog:
            if iri.startswith(name) if is_prefix else import_key(name) == import_key(iri):
                return url + iri[len(name) :] if is_prefix else url
        return None

    def _beside(self, iri: str) -> str | None:
        """The file that declares the ontology, or else one that is named like it and declares no other."""
        name = unquote(import_key(iri).rpartition("/")[2]).lower()
        with_extension = (file for file in self.path.glob("*") if extension_of(file.name) in (*EXTENSIONS, ".xml"))
        files = sorted(file for file in with_extension if file.is_file())
        alike = [file for file in files if file.name.lower().partition(".")[0] == name.partition(".")[0]]
        for file in alike + files:
            if file not in self._declared:
                self._declared[file] = _declared_iris(file)
            if import_key(iri) in self._declared[file]:
                return file.as_uri()
        unnamed = [file for file in alike if set(self._declared[file]) <= {file.as_uri()}]
        return next((file.as_uri() for file in unnamed if name in (file.name.lower(), file.stem.lower())), None)


def local_file(url: str) -> Path | None:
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
    from owl2rules.rdf.oxigraph_terms import from_oxigraph
    from owl2rules.rdf_files.reader import parse_quads

    try:
        input = next(open_inputs(file))
        with input.open() as content:
            if b"Ontology" not in content.read(_HEADER_BYTES):
                return []
        start = islice(parse_quads(input), _HEADER_TRIPLES)
        triples = [(from_oxigraph(q.subject), from_oxigraph(q.predicate), from_oxigraph(q.object)) for q in start]
    except OmqError:
        return []
    return [import_key(iri.value) for iri in Document(input.name, triples, is_one_file=True).iris()]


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
