"""Each kind of axiom as rules (OWL 2 Direct Semantics, section 2.3)."""

from collections.abc import Container, Iterator, Sequence
from itertools import combinations, pairwise
from typing import assert_never

from owl2rules.logic import computed
from owl2rules.logic.rules import Atom, Origin
from owl2rules.owl import axioms as owl
from owl2rules.owl.class_rules import ClassRules
from owl2rules.owl.printer import AxiomPrinter
from owl2rules.owl.rule_builder import RuleBuilder, X, edge, same, thing
from owl2rules.owl.swrl import SwrlRules
from owl2rules.owl.vocabulary import AXIOM_PREDICATES, AXIOM_TYPES
from owl2rules.rdf.terms import IRI, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL, RDF, RDFS, XSD

Y, Z = Variable("Y"), Variable("Z")

_PLAIN_TYPES = {OWL.Class, RDFS.Class, RDFS.Datatype, RDF.Property, OWL.ObjectProperty, OWL.DatatypeProperty}
_HARMLESS_SUPERCLASSES = _PLAIN_TYPES | {OWL.AnnotationProperty, OWL.OntologyProperty}
_RESERVED = (AXIOM_PREDICATES - {OWL.differentFrom}) | AXIOM_TYPES | {RDF.type}
_EQUATING = {OWL.sameAs, OWL.FunctionalProperty, OWL.InverseFunctionalProperty}
_USUAL_SPELLING = {
    XSD.decimal: computed.function("IF(?2=FLOOR(?2),xsd:integer(?2),xsd:decimal(?2))"),
    XSD.boolean: computed.function("?2=true"),
    XSD.double: computed.function("?2*1"),
    XSD.float: computed.function("?2*1"),
    XSD.dateTime: computed.function("xsd:dateTime(STR(?2))"),
}
_OTHER_TERM = computed.test("!sameTerm(?1,?2)")


class Translator:
    def __init__(self, builder: RuleBuilder, printer: AxiomPrinter, object_properties: Container[object]) -> None:
        self.builder, self._object_properties = builder, object_properties
        self._printer = printer
        self._classes = ClassRules(self.builder, printer)

    def translate(self, axiom: owl.Axiom, origin: Origin) -> None:
        self.builder.start(origin)
        if reserved := _reserved_names(axiom):
            reason = f"it gives {self._printer.name(reserved[0])} a meaning of its own, which rules do not follow"
            self.builder.report(reason, owl.entities(axiom), equates=not _EQUATING.isdisjoint(reserved))
        else:
            self._translate(axiom)

    def _translate(self, axiom: owl.Axiom) -> None:
        builder, classes = self.builder, self._classes
        match axiom:
            case owl.SubClassOf(subclass, superclass):
                classes.include(subclass, superclass)
            case owl.EquivalentClasses(first, second):
                if not owl.is_data_range(first):  # A datatype's definition is used wherever the datatype is.
                    classes.include(first, second)
                    classes.include(second, first)
            case owl.DisjointClasses(members):
                classes.separate(members)
            case owl.DisjointUnion(union, members):
                self._translate(owl.EquivalentClasses(union, owl.UnionOf(members)))
                classes.separate(members)
            case owl.SubPropertyOf(chain, superproperty):
                self._include_chain(chain, superproperty, axiom)
            case owl.EquivalentProperties(one, other):
                self._include_chain((one,), other, axiom)
                self._include_chain((other,), one, axiom)
            case owl.InverseProperties(one, other):
                self._translate(owl.EquivalentProperties(one, owl.inverse(other)))
            case owl.DisjointProperties(properties):
                for one, other in combinations(properties, 2):
                    builder.forbid((edge(one, X, Y), edge(other, X, Y)))
            case owl.PropertyDomain(property, domain):
                classes.context = property
                classes.conclude([(edge(property, X, builder.variable()),)], domain, X)
            case owl.PropertyRange(property, range):
                classes.context, value = property, builder.variable()
                classes.conclude([(edge(property, X, value),)], range, value)
            case owl.Characteristic():
                self._characterise(axiom)
            case owl.HasKey() if builder.horn or builder.equality:
                self._key(axiom)
            case owl.HasKey():
                builder.report("a key equates individuals", owl.entities(axiom), equates=True)
            case owl.ClassAssertion(expression, individual):
                classes.context = None
                classes.conclude([(thing(individual),)], expression, individual)
            case owl.NegativePropertyAssertion(property, source, target):
                builder.forbid((edge(property, source, target),))
            case owl.DifferentIndividuals(individuals):
                # A clash that needs equality is found among the facts and `Ontology.all_different`.
                for individual, following in pairwise(sorted(individuals)):
                    if individual == following:
                        builder.forbid((thing(individual),))
            case owl.SwrlRule():
                SwrlRules(builder, classes).translate(axiom)
            case _:
                assert_never(axiom)

    def _include_chain(self, chain: tuple[owl.Property, ...], superproperty: owl.Property, axiom: owl.Axiom) -> None:
        if len(chain) > 1 and not self.builder.horn:
            what = "transitivity" if isinstance(axiom, owl.Characteristic) else "a property chain"
            self.builder.report(f"{what} is outside OWL 2 QL", owl.entities(axiom))
            return
        stops = [X, Y] if len(chain) == 1 else [X, *(self.builder.variable() for _ in chain)]
        body = tuple(edge(step, *ends) for step, ends in zip(chain, pairwise(stops), strict=True))
        self.builder.add(body, (edge(superproperty, X, stops[-1]),))

    def _characterise(self, axiom: owl.Characteristic) -> None:
        property = axiom.property
        match axiom.kind:
            case "Symmetric":
                self.builder.add((edge(property, X, Y),), (edge(property, Y, X),))
            case "Asymmetric":
                self.builder.forbid((edge(property, X, Y), edge(property, Y, X)))
            case "Reflexive":
                self.builder.add((thing(X),), (edge(property, X, X),))
            case "Irreflexive":
                self.builder.forbid((edge(property, X, X),))
            case "Transitive":
                named = property.property if isinstance(property, owl.InverseOf) else property
                self._include_chain((named, named), named, axiom)
            case kind if self.builder.horn or self.builder.equality:
                counted = property if kind == "Functional" else owl.inverse(property)
                self.builder.add((edge(counted, X, Y), edge(counted, X, Z)), (same(Y, Z),))
            case _:
                self.builder.report("functionality can equate values", owl.entities(axiom), equates=True)

    def _key(self, key: owl.HasKey) -> None:
        """Two named members with the same named values are one (OWL 2 Direct Semantics, section 2.3.5)."""
        builder, classes = self.builder, self._classes
        builder.taken, classes.context = frozenset({Y}), key
        members = classes.few(classes.bodies(key.keyed, X), X, 1 if isinstance(key.keyed, IRI) else 0)
        values = [builder.variable() for _ in key.properties]
        named = tuple(Atom(NAMED, (term,)) for term in (X, Y, *values))
        for pairs in self._ways_to_share(key.properties):
            ends = zip(pairs, values, strict=True)
            shared = [atom for (one, other), value in ends for atom in (edge(one, X, value), edge(other, Y, value))]
            for member in members:
                builder.add((*member, *(atom.substitute({X: Y}) for atom in member), *shared, *named), (same(X, Y),))

    def _ways_to_share(self, properties: Sequence[owl.Property]) -> Iterator[list[tuple[owl.Property, owl.Property]]]:
        """For each property, how each of the two individuals has the shared value.

        Mostly both spell it alike. Else one has a value in an unusual spelling, such as `"01"^^xsd:int`, and helpers
        give its usual one. These are separate rules, so the first stays a plain join that a table's key can refute.
        """
        yield [(name, name) for name in properties]
        respelt: dict[owl.Property, IRI] = {}
        either: dict[owl.Property, owl.Property] = {name: name for name in properties}
        for name in properties:
            if isinstance(name, IRI) and name not in self._object_properties:
                respelt[name], either[name] = self.builder.helper(), self.builder.helper()
                for datatype, spelling in _USUAL_SPELLING.items():
                    usual = (Atom(datatype, (Y,)), Atom(spelling, (Z, Y)), Atom(_OTHER_TERM, (Z, Y)))
                    self.builder.add((edge(name, X, Y), *usual), (edge(respelt[name], X, Z),))
                for source in (name, respelt[name]):
                    self.builder.add((edge(source, X, Y),), (edge(either[name], X, Y),))
        for unusual, helper in respelt.items():
            yield [(helper if name == unusual else either[name], either[name]) for name in properties]


def _reserved_names(axiom: owl.Axiom) -> list[IRI]:
    """The names of OWL's own vocabulary that the axiom uses as ordinary ones, where that would change other axioms."""
    match axiom:
        case owl.SubClassOf(IRI() as subclass, IRI() as superclass) if subclass not in _RESERVED:
            return [superclass] if superclass in _RESERVED and superclass not in _HARMLESS_SUPERCLASSES else []
        case owl.SubPropertyOf(chain, OWL.sameAs):
            return [name for name in owl.entities(chain) if name in _RESERVED]
        case owl.SwrlRule(body, head):
            stated = tuple(atom for atom in head if atom.predicate != OWL.sameAs)
            return [name for name in owl.entities((body, stated)) if name in _RESERVED]
        case owl.PropertyDomain(property, target) | owl.PropertyRange(property, target):
            if target in _HARMLESS_SUPERCLASSES:
                return [name for name in owl.entities(property) if name in _RESERVED]
    return [name for name in owl.entities(axiom) if name in _RESERVED]
