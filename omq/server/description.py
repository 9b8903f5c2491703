"""The endpoint as SPARQL 1.1 Service Description has it."""

from collections.abc import Iterator

from omq.settings import ReasoningSettings
from owl2rules.rdf.terms import IRI, BlankNode, Triple
from owl2rules.rdf.vocabulary import RDF, Namespace

SD = Namespace("http://www.w3.org/ns/sparql-service-description#")
_REGIME = Namespace("http://www.w3.org/ns/entailment/")
_FORMAT = Namespace("http://www.w3.org/ns/formats/")
_PROFILE = Namespace("http://www.w3.org/ns/owl-profile/")
_FORMATS = (
    *(f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")),
    *("Turtle", "N-Triples", "N-Quads", "RDF_XML", "JSON-LD", "TriG"),
)


def service_description(endpoint: IRI, settings: ReasoningSettings) -> Iterator[Triple]:
    service = BlankNode("service")
    yield service, RDF.type, SD.Service
    yield service, SD.endpoint, endpoint
    yield service, SD.supportedLanguage, SD.SPARQL11Query
    for name in _FORMATS:
        yield service, SD.resultFormat, _FORMAT[name]
    if settings.semantics == "none":
        yield service, SD.defaultEntailmentRegime, _REGIME.Simple
    else:
        yield service, SD.defaultEntailmentRegime, _REGIME["OWL-Direct"]
        for name in ("QL",) if settings.profile == "ql" else ("QL", "RL"):
            yield service, SD.defaultSupportedEntailmentProfile, _PROFILE[name]
