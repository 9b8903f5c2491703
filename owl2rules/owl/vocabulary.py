"""Which triples can be part of an axiom or a declaration (OWL 2 Mapping to RDF Graphs, and SWRL)."""

from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD, Namespace

SWRL = Namespace("http://www.w3.org/2003/11/swrl#")
SWRL_BUILT_INS = Namespace("http://www.w3.org/2003/11/swrlb#")
IS_RULE_ENABLED = IRI("http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled")
"""How Protégé switches a rule off."""


def _names(namespace: Namespace, names: str) -> frozenset[IRI]:
    return frozenset(namespace[name] for name in names.split())


FACETS = _names(XSD, "minInclusive maxInclusive minExclusive maxExclusive length minLength maxLength pattern") | {
    RDF.langRange
}

EXPRESSION_PREDICATES = _names(
    OWL,
    """intersectionOf unionOf complementOf oneOf onProperty onProperties someValuesFrom allValuesFrom hasValue hasSelf
    minCardinality maxCardinality cardinality minQualifiedCardinality maxQualifiedCardinality qualifiedCardinality
    onClass onDataRange onDatatype withRestrictions datatypeComplementOf""",
)
"""Their subject is a class expression or a data range."""

AXIOM_PREDICATES = (
    _names(RDFS, "subClassOf subPropertyOf domain range")
    | _names(
        OWL,
        """equivalentClass disjointWith disjointUnionOf equivalentProperty inverseOf propertyDisjointWith
        propertyChainAxiom hasKey sameAs differentFrom members distinctMembers
        sourceIndividual assertionProperty targetIndividual targetValue""",
    )
    | EXPRESSION_PREDICATES
    | FACETS
    | _names(RDF, "first rest")
    | _names(SWRL, "body head classPredicate propertyPredicate dataRange builtin arguments argument1 argument2")
    | {IS_RULE_ENABLED}
)
"""Every triple with one of these predicates."""

AXIOM_TYPES = (
    _names(
        OWL,
        """Class Restriction DataRange DeprecatedClass ObjectProperty DatatypeProperty AnnotationProperty
        OntologyProperty DeprecatedProperty FunctionalProperty InverseFunctionalProperty SymmetricProperty
        AsymmetricProperty ReflexiveProperty IrreflexiveProperty TransitiveProperty
        AllDisjointClasses AllDisjointProperties AllDifferent NegativePropertyAssertion""",
    )
    | _names(RDFS, "Class Datatype")
    | {RDF.Property}
    | _names(
        SWRL,
        """Imp Variable ClassAtom IndividualPropertyAtom DatavaluedPropertyAtom DataRangeAtom BuiltinAtom
        SameIndividualAtom DifferentIndividualsAtom""",
    )
)
"""Every `rdf:type` triple with one of these objects. One whose object is a blank node asserts a class expression."""

DECLARATION_TYPES = (
    AXIOM_TYPES
    | _names(OWL, "Ontology NamedIndividual Axiom Annotation")
    | _names(SWRL, "AtomList Builtin")
    | {RDF.List}
)
"""An `rdf:type` triple with one of these objects is no class assertion."""

STANDARD_TERMS = (
    AXIOM_PREDICATES
    | DECLARATION_TYPES
    | _names(
        OWL,
        """Thing Nothing topObjectProperty topDataProperty bottomObjectProperty bottomDataProperty real rational
        imports versionIRI versionInfo priorVersion backwardCompatibleWith incompatibleWith deprecated
        annotatedSource annotatedProperty annotatedTarget""",
    )
    | _names(RDFS, "Resource Literal Container ContainerMembershipProperty label comment seeAlso isDefinedBy member")
)
"""All the names of the `owl:` and `rdfs:` namespaces, among others."""
