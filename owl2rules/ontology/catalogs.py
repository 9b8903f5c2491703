"""The local file that stands for an ontology's IRI: by a catalog in or above a folder, or by what its files declare."""

import stat
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from pathlib import Path
from urllib.parse import unquote, urljoin

from owl2rules.base.errors import InputError, OmqError, Place, hint
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.files import local_file
from owl2rules.inputs.source import extension_of
from owl2rules.inputs.syntaxes import EXTENSIONS
from owl2rules.ontology.documents import Document

CATALOG = "catalog-v001.xml"
_HEADER_TRIPLES = 50_000
_HEADER_BYTES = 4 << 20


def import_key(iri: str) -> str:
    """People write an ontology's IRI with and without its final `#` or `/`."""
    return iri.rstrip("#/")


class Catalog:
    """An OASIS XML catalog. A whole name beats a prefix, and a longer prefix a shorter."""

    def __init__(self, file: Path) -> None:
        self._entries = sorted(_read_catalog(file), key=lambda entry: (entry[2], -len(entry[0])))

    def url_of(self, iri: str) -> str | None:
        for name, url, is_prefix in self._entries:
            if iri.startswith(name) if is_prefix else import_key(name) == import_key(iri):
                return url + iri[len(name) :] if is_prefix else url
        return None


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._declared: dict[Path, list[str]] = {}

    def locate(self, iri: str) -> str | None:
        """The URL of the file that stands for the IRI."""
        listed = [url for catalog in self._catalogs if (url := catalog.url_of(iri))]
        found = next((url for url in (*listed, iri) if local_file(url)), None)
        return found or self._beside(iri) or next(iter(listed), None)

    @cached_property
    def _catalogs(self) -> list[Catalog]:
        """The nearest first."""
        found = [Catalog(self.path / CATALOG)] if (self.path / CATALOG).is_file() else []
        for folder in self.path.parents:
            try:
                # Anyone may leave a file in a sticky folder, such as /tmp.
                if (folder / CATALOG).is_file() and not folder.stat().st_mode & stat.S_ISVTX:
                    found.append(Catalog(folder / CATALOG))
            except (InputError, OSError) as error:  # it may have nothing to do with this ontology
                hint(f"skipped a catalog: {error}")
        return found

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


def _declared_iris(file: Path) -> list[str]:
    """Reads only the start of the file, which may be a large dump. One that cannot be read is not the import."""
    from owl2rules.rdf.oxigraph_terms import from_oxigraph
    from owl2rules.rdf_files.reader import parse_quads

    try:
        input = next(open_inputs(file))
        with input.open() as content:
            head = content.read(_HEADER_BYTES)
        if is_obo := input.syntax == "obo":
            input = Input.of_bytes(head.partition(b"\n[")[0], input.name, input.base_iri)
        elif b"Ontology" not in head:
            return []
        start = islice(parse_quads(input), _HEADER_TRIPLES)
        triples = [(from_oxigraph(q.subject), from_oxigraph(q.predicate), from_oxigraph(q.object)) for q in start]
    except OmqError:
        return []
    names = [import_key(iri.value) for iri in Document(input.name, triples, is_one_file=True).iris()]
    return names + [name.removesuffix(".owl") + ".obo" for name in names if is_obo]


def _read_catalog(file: Path) -> Iterable[tuple[str, str, bool]]:
    """A name, its URL, and whether both are only prefixes."""
    from xml.etree import ElementTree

    def entries() -> Iterator[tuple[str, str, bool]]:
        pending = [(ElementTree.fromstring(next(open_inputs(file)).text()), file.absolute().as_uri())]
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
