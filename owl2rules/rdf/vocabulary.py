"""The standard namespaces, and the few names that omq reserves."""

from owl2rules.rdf.terms import IRI


class Namespace:
    """
    >>> OWL.Thing
    <http://www.w3.org/2002/07/owl#Thing>
    """

    def __init__(self, base: str) -> None:
        self._base = base

    def __getattr__(self, name: str) -> IRI:
        if name.startswith("__"):
            raise AttributeError(name)
        iri = self.__dict__[name] = self[name]
        return iri

    def __getitem__(self, name: str) -> IRI:
        return IRI(self._base + name)

    def __contains__(self, term: object) -> bool:
        return isinstance(term, IRI) and term.startswith(self._base, 1)

    def __str__(self) -> str:
        return self._base


RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
OWL = Namespace("http://www.w3.org/2002/07/owl#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")
STANDARD_PREFIXES = {"rdf": str(RDF), "rdfs": str(RDFS), "owl": str(OWL), "xsd": str(XSD)}

DLGP = Namespace("http://www.lirmm.fr/dlgp/")
"""Where DLGP puts bare names when a file declares no base."""

HELPER = Namespace("urn:omq:helper:")
"""Predicates made up by a translation. No data holds them, and no answer or UCQ shows them."""

NAMED = IRI("urn:omq:named")
"""In a rule's body, the class of the terms that the data or the ontology names. Keys apply to those alone."""
