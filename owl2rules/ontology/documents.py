"""One ontology document in memory, from a file or from another library's objects."""

import io
import os
import zlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from owl2rules.base.errors import InputError, Place, UnsupportedError, hint
from owl2rules.dlgp import DlgpDocument, parse_dlgp
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.syntaxes import OWL_SYNTAXES, RULE_SYNTAXES
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Triple
from owl2rules.rdf.vocabulary import OWL, RDF

_ONTOLOGY_PROPERTIES = {OWL.imports, OWL.priorVersion, OWL.backwardCompatibleWith, OWL.incompatibleWith}


@dataclass
class Document:
    name: str
    triples: list[Triple] = field(default_factory=list)
    rules: DlgpDocument = field(default_factory=DlgpDocument)
    prefixes: Mapping[str, str] = field(default_factory=dict)
    path: Path | None = None
    remote: bool = False
    """Whether it came over the network, and so may not import local files."""
    is_one_file: bool = False
    """A graph or a store may hold several ontologies."""
    imported_as: IRI | None = None

    def iris(self) -> list[IRI]:
        """The names by which it can be imported."""
        headers = [s for s, p, o in self.triples if o == OWL.Ontology and p == RDF.type]
        mentioned = self._only_mentioned(headers) if self.is_one_file else ()
        versions = [o for _, p, o in self.triples if p == OWL.versionIRI]
        return [name for name in headers + versions if isinstance(name, IRI) and name not in mentioned]

    def _only_mentioned(self, headers: list[Constant]) -> set[Constant]:
        """OWL 1 has a file call the ontologies that it refers to `owl:Ontology` too."""
        referred = {o for _, p, o in self.triples if p in _ONTOLOGY_PROPERTIES}.intersection(headers)
        return referred and referred - {s for s, p, _ in self.triples if p != RDF.type}

    def imports(self) -> list[IRI]:
        return [o for _, p, o in self.triples if p == OWL.imports and isinstance(o, IRI)]


def _read_rules(input: Input) -> DlgpDocument:
    """The content of a file whose syntax is `dlgp` or `dllite`."""
    if input.syntax == "dllite":
        from owl2rules.dl_lite import parse_dl_lite

        return parse_dl_lite(input.text(), input.name)
    return parse_dlgp(input.text(), input.name)


def read_document(input: Input) -> Document:
    if input.syntax in RULE_SYNTAXES:
        rules = _read_rules(input)
        return Document(input.name, rules=rules, prefixes=rules.prefixes, path=input.path)
    prefixes: dict[str, str] = {}
    scope = f"o{zlib.crc32(input.base_iri.encode()):x}_"
    if input.syntax in OWL_SYNTAXES:
        from owl2rules.owl.syntaxes import owl_triples

        triples = owl_triples(input, prefixes, scope)
    else:
        from owl2rules.rdf_files.reader import parse_quads

        quads = parse_quads(input, prefixes=prefixes)
        triples = _triples(_merged(quads, input) if input.syntax in ("nq", "trig") else quads, input.name, scope)
    return Document(input.name, triples, prefixes=prefixes, path=input.path, is_one_file=True)


def _merged(quads: Iterator[Any], input: Input) -> Iterator[Any]:
    for quad in quads:
        yield quad
        if hasattr(quad.graph_name, "value"):
            hint(f"{input.name}: an ontology's facts all go to the default graph; -d and --facts keep named graphs")
            yield from quads


def documents_of(source: Any, *, fetch: bool = False) -> Iterator[Document]:
    """The documents in a file, an rdflib graph, a pyoxigraph store, or an owlready2 ontology with those it imports."""
    libraries = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    if isinstance(source, Document):
        yield source
    elif "rdflib" in libraries and hasattr(source, "triples"):
        yield _from_rdflib(source)
    elif "pyoxigraph" in libraries and isinstance(source, Iterable):
        yield Document("the ontology store", _triples(source, "the ontology store", None))
    elif "owlready2" in libraries and hasattr(source, "imported_ontologies"):
        yield from map(_from_owlready, source.indirectly_imported_ontologies())
    elif isinstance(source, str | os.PathLike | Input) or hasattr(source, "read"):
        yield from map(read_document, open_inputs(source, fetch=fetch))
    else:
        expected = "a path, a file object, an rdflib graph or an owlready2 ontology"
        raise InputError(f"an ontology must be {expected}, not {type(source).__name__}")


class _Terms(dict[object, Constant]):
    """One object for each term. Given a scope, blank nodes are numbered, so that a file keeps its labels."""

    def __init__(self, scope: str | None) -> None:
        from owl2rules.rdf.oxigraph_terms import from_oxigraph

        self._convert, self._scope = from_oxigraph, scope

    def __missing__(self, node: object) -> Constant:
        term = self._convert(node)
        if self._scope and type(term) is BlankNode:
            term = BlankNode(f"{self._scope}{len(self)}")
        self[node] = term
        return term


def _triples(quads: Iterable[Any], name: str, scope: str | None) -> list[Triple]:
    terms = _Terms(scope)
    try:
        return [(terms[quad.subject], terms[quad.predicate], terms[quad.object]) for quad in quads]
    except UnsupportedError as error:
        raise InputError(str(error), Place(name)) from None


def _from_rdflib(graph: Any) -> Document:
    from owl2rules.rdf.rdflib_terms import from_rdflib, own_prefixes

    rows = graph.quads((None, None, None, None)) if hasattr(graph, "quads") else graph
    # rdflib's order changes from one process to the next.
    triples = sorted((from_rdflib(s), from_rdflib(p), from_rdflib(o)) for s, p, o, *_ in rows)
    return Document("the ontology graph", triples, prefixes=own_prefixes(graph))


def _from_owlready(ontology: Any) -> Document:
    saved = io.BytesIO()
    ontology.save(saved, format="ntriples")
    document = read_document(Input.of_bytes(saved.getvalue(), f"{ontology.name}.nt", ontology.base_iri))
    document.name, document.prefixes = ontology.base_iri, {"": ontology.base_iri}
    return document
