"""Reading the files of `--rules`, each in the form that its content shows."""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from omq.rules.parser import RuleParser, SparqlRule
from omq.rules.shacl import shacl_rules
from omq.rules.translation import Translator
from owl2rules.base.collector import collector_paused
from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import Input, open_inputs
from owl2rules.inputs.source import extension_of
from owl2rules.inputs.syntaxes import EXTENSIONS
from owl2rules.ontology.documents import Document, documents_of, read_document
from owl2rules.ontology.loading import Documents
from owl2rules.rdf.vocabulary import STANDARD_PREFIXES

_SPARQL_EXTENSIONS = (".rq", ".ru", ".sparql")
_SPACE = r"(?:\s++|#[^\n]*+)*+"
_TOML = re.compile(rf"{_SPACE}[\"']?rules[\"']?\s*=")
_SPARQL = re.compile(rf"(?i)(?:{_SPACE}(?:prefix\s+[^\s:]*:|base)\s*<[^>\n]*>)*+{_SPACE}(?:construct|insert)\b(?!:)")


@collector_paused()
def read_rules(sources: Iterable[object], ontology: Documents) -> list[Document]:
    """A document for each file, with its rules translated."""
    prefixes = {**ontology.implied_prefixes, **STANDARD_PREFIXES, **ontology.prefixes}
    read = [found for source in sources for found in _read(source, ontology, prefixes)]
    translator = Translator([*ontology.documents, *(document for document, _ in read)])
    for document, rules in read:
        if not rules:
            advice = "--rules takes SPARQL CONSTRUCT or INSERT rules and SHACL rules; give OWL, SWRL and DLGP to -t"
            raise InputError("the file holds no rule", Place(document.name), hint=advice)
        document.rules = translator.translated(rules)
    return [document for document, _ in read]


def _read(
    source: object, ontology: Documents, prefixes: Mapping[str, str]
) -> Iterator[tuple[Document, Sequence[SparqlRule]]]:
    if not isinstance(source, str | os.PathLike):
        graphs = [_with_shacl(document, prefixes) for document in documents_of(source)]
        yield from [found for found in graphs if found[1]] or graphs
    elif os.path.isdir(source):
        wanted = (*_SPARQL_EXTENSIONS, ".toml", *EXTENSIONS)
        files = (path for path in sorted(Path(source).rglob("[!.]*")) if extension_of(path.name) in wanted)
        read = [found for file in files for found in _read(file, ontology, prefixes) if found[1]]
        yield from read or [(Document(os.fspath(source)), [])]
    else:
        yield from (_read_file(file, ontology, prefixes) for file in open_inputs(source))


def _read_file(file: Input, ontology: Documents, prefixes: Mapping[str, str]) -> tuple[Document, Sequence[SparqlRule]]:
    head, extension = file.head.decode(errors="replace").replace("\r", "\n"), extension_of(file.name)
    document = Document(file.name, path=file.path)
    if _TOML.match(head) or extension == ".toml":
        texts = {f"{file.name}, rule {number}": text for number, text in enumerate(_toml_rules(file), 1)}
    elif _SPARQL.match(head) or extension in _SPARQL_EXTENSIONS:
        texts = {file.name: file.text()}
    else:
        given = (other for other in ontology.documents if file.path and other.path and other.path.samefile(file.path))
        known = next(given, None) or read_document(file)
        return _with_shacl(Document(file.name, known.triples, prefixes=known.prefixes, path=file.path), prefixes)
    parsers = [RuleParser(text, name, prefixes, file.base_iri) for name, text in texts.items()]
    rules = [rule for parser in parsers for rule in parser.rules()]
    document.prefixes = {prefix: iri for parser in parsers for prefix, iri in parser.declared.items()}
    return document, rules


def _with_shacl(document: Document, prefixes: Mapping[str, str]) -> tuple[Document, Sequence[SparqlRule]]:
    return document, shacl_rules(document, {**prefixes, **document.prefixes})


def _toml_rules(file: Input) -> list[str]:
    try:
        rules = tomllib.loads(file.text()).get("rules")
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}", Place(file.name)) from None
    if not isinstance(rules, list) or not all(isinstance(rule, str) for rule in rules):
        example = 'rules = ["INSERT { ... } WHERE { ... }"]'
        raise InputError("`rules` must be a list of strings", Place(file.name), hint=example)
    return rules
