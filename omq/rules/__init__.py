"""The rules of `--rules`: SPARQL CONSTRUCT and INSERT, Ontop's TOML files of them, and SHACL rules."""

from collections.abc import Iterable
from dataclasses import replace

from owl2rules.base.errors import hint
from owl2rules.ontology.documents import Document
from owl2rules.ontology.loading import Documents
from owl2rules.rdf.terms import IRI, Triple

_SHACL_RULE = IRI("http://www.w3.org/ns/shacl#rule")


def with_rules(documents: Documents, sources: Iterable[object]) -> Documents:
    """The documents and the rules in these paths or graphs. SHACL rules that stay unapplied get a hint."""
    added = []
    if sources := list(sources):
        from omq.rules.files import read_rules

        added = read_rules(sources, documents)
    applied = set().union(*map(_shacl_rules, added))
    for document in documents.documents:
        if count := len(_shacl_rules(document) - applied):
            rules = "1 SHACL rule is" if count == 1 else f"{count:,} SHACL rules are"
            hint(f"{document.name}: {rules} not applied; give the file to --rules too")
    prefixes = {prefix: iri for document in added for prefix, iri in document.prefixes.items()}
    translated = (replace(document, triples=[]) for document in added)
    return replace(
        documents, documents=(*documents.documents, *translated), prefixes={**prefixes, **documents.prefixes}
    )


def _shacl_rules(document: Document) -> set[Triple]:
    return {triple for triple in document.triples if triple[1] == _SHACL_RULE}
