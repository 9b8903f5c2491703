"""Ontologies from a few lines of text, and their rules as text."""

from owl2rules.dlgp import write_rule
from owl2rules.inputs import Input
from owl2rules.logic.computed import DIFFERENT_VALUES
from owl2rules.ontology.documents import read_document
from owl2rules.ontology.loading import Documents, build_ontology
from owl2rules.owl.vocabulary import SWRL
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import HELPER, NAMED, STANDARD_PREFIXES, XSD

BASE = "http://example.org/"
PREFIXES = {
    "": BASE,
    **STANDARD_PREFIXES,
    "swrl": str(SWRL),
    "helper": str(HELPER),
    "outside": f"urn:omq:outside:{XSD}",
}
TURTLE_HEADER = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in PREFIXES.items())


def name(local):
    return IRI(BASE + local)


def as_input(content, file_name="test.owl"):
    return Input.of_bytes(content.encode() if isinstance(content, str) else content, file_name, BASE + file_name)


def load(content, profile="horn", file_name="test.owl", data=()):
    document = read_document(as_input(content, file_name))
    return build_ontology(
        Documents((document,), (), document.prefixes), profile, data, equality="use" if profile == "horn" else "report"
    )


def turtle(text, profile="horn"):
    return load(TURTLE_HEADER + text, profile)


def functional(text, profile="horn"):
    return load(f"Prefix(:=<{BASE}>) Ontology(\n{text}\n)", profile)


def lines(ontology):
    rules = ontology.rules + ontology.constraints + ontology.equalities + ontology.computing
    return sorted(
        write_rule(rule, PREFIXES).replace(DIFFERENT_VALUES, "differ").replace(NAMED, "named") for rule in rules
    )
