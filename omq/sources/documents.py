"""All the documents that give axioms: the ontology's, rule files among the data, and what the data imports."""

from collections.abc import Sequence, Set
from dataclasses import replace

from omq.settings import ReasoningSettings
from omq.sources.ontologies import catalog_of
from owl2rules.inputs import Input
from owl2rules.logic.rules import Atom
from owl2rules.ontology.documents import Document, read_document
from owl2rules.ontology.loading import Documents
from owl2rules.rdf.terms import BlankNode, Triple
from owl2rules.rdf.vocabulary import OWL


def with_rule_files(documents: Documents, files: Sequence[Input]) -> Documents:
    return _with(documents, [read_document(file) for file in files if not _among(file, documents.documents)])


def with_imports(
    documents: Documents, headers: Set[Triple], files: Sequence[Input], settings: ReasoningSettings
) -> Documents:
    """`headers` are the data's triples about ontologies. An import is looked for beside each folder of data files."""
    if not any(predicate == OWL.imports for _, predicate, _ in headers):
        return documents
    from owl2rules.ontology.imports import follow_imports

    one_a_folder = {file.path.parent: file for file in files if file.path}.values()
    importers = [Document(file.name, sorted(headers), path=file.path) for file in one_a_folder]
    found = [*documents.documents, *(importers or [Document("the data", sorted(headers))])]
    given = len(found)
    missing = follow_imports(found, fetch=settings.fetch_imports, catalog=catalog_of(settings))
    imported = [document for document in found[given:] if not _among(document, files)]
    return replace(_with(documents, imported), missing_imports=tuple(missing))


def facts_not_in(files: Sequence[Input], facts: Sequence[Atom], documents: Documents) -> Sequence[Atom]:
    """A file given as both ontology and data would otherwise bring each of its blank nodes twice."""
    twice = [document for document in documents.documents if _among(document, files)]
    blank = {t for document in twice for triple in document.triples for t in triple if isinstance(t, BlankNode)}
    return [fact for fact in facts if blank.isdisjoint(fact.terms)] if blank else facts


def _with(documents: Documents, added: Sequence[Document]) -> Documents:
    prefixes = {prefix: iri for document in added for prefix, iri in document.prefixes.items()}
    return replace(documents, documents=(*documents.documents, *added), prefixes={**prefixes, **documents.prefixes})


def _among(file: Input | Document, others: Sequence[Input | Document]) -> bool:
    return file.path is not None and any(other.path is not None and other.path.samefile(file.path) for other in others)
