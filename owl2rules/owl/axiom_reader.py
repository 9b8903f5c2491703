"""Axioms from their triples (OWL 2 Mapping to RDF Graphs, tables 16 and 18, and SWRL's RDF syntax)."""

import re

from owl2rules.owl import axioms as owl
from owl2rules.owl.expression_reader import CONSTRUCTORS, ExpressionReader
from owl2rules.owl.graph import MalformedError, OntologyGraph
from owl2rules.owl.vocabulary import IS_RULE_ENABLED, SWRL, SWRL_BUILT_INS
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS

CHARACTERISTICS: dict[Constant, str] = {
    OWL[f"{kind}Property"]: kind
    for kind in ("Functional", "InverseFunctional", "Symmetric", "Asymmetric", "Reflexive", "Irreflexive", "Transitive")
}
_LAST_WORD = re.compile(r"\w+(?=\W*$)")


class AxiomReader:
    def __init__(self, graph: OntologyGraph) -> None:
        self._graph = graph
        self.expressions = ExpressionReader(graph)
        self._variables: dict[Constant, Variable] = {}

    def axiom(self, subject: Constant, predicate: Constant, value: Constant) -> owl.Axiom | None:
        """The axiom whose main triple this is, if any. Raises `MalformedError`."""
        if predicate == RDF.type:
            return self._typed(subject, value)
        return self._class_axiom(subject, predicate, value) or self._property_axiom(subject, predicate, value)

    def _class_axiom(self, subject: Constant, predicate: Constant, value: Constant) -> owl.Axiom | None:
        read = self.expressions
        match predicate:
            case RDFS.subClassOf:
                if value == RDFS.Literal and owl.is_data_range(read.expression(subject, data=True)):
                    return None
                return owl.SubClassOf(read.class_expression(subject), read.class_expression(value))
            case OWL.equivalentClass:
                first = read.expression(subject)
                if owl.is_data_range(first):
                    return owl.EquivalentClasses(first, read.expression(value, data=True))
                return owl.EquivalentClasses(first, read.class_expression(value))
            case OWL.disjointWith:
                return owl.DisjointClasses((read.class_expression(subject), read.class_expression(value)))
            case OWL.disjointUnionOf:
                return owl.DisjointUnion(read.class_expression(subject), read.class_expressions(value))
            case OWL.hasKey:
                return owl.HasKey(read.class_expression(subject), read.properties(value))
        if predicate in CONSTRUCTORS and isinstance(subject, IRI):  # OWL 1 puts a definition on the class itself.
            first, second = read.expression(subject), read.construct(subject, predicate, value, False, 1)
            if owl.is_data_range(first) != owl.is_data_range(second):
                raise MalformedError("a datatype stands where a class must")
            return owl.EquivalentClasses(first, second)
        return None

    def _property_axiom(self, subject: Constant, predicate: Constant, value: Constant) -> owl.Axiom | None:
        read = self.expressions
        match predicate:
            case RDFS.subPropertyOf:
                return owl.SubPropertyOf((read.property(subject),), read.property(value))
            case RDFS.domain:
                return owl.PropertyDomain(read.property(subject), read.class_expression(value))
            case RDFS.range:
                return owl.PropertyRange(property := read.property(subject), read.filler(property, value))
            case OWL.propertyChainAxiom:
                if value == RDF.nil:
                    raise MalformedError("a property chain is empty")
                return owl.SubPropertyOf(read.properties(value), read.property(subject))
            case OWL.equivalentProperty:
                return owl.EquivalentProperties(read.property(subject), read.property(value))
            case OWL.inverseOf if not isinstance(subject, BlankNode):
                return owl.InverseProperties(read.property(subject), read.property(value))
            case OWL.inverseOf:
                read.property(subject)  # Only an expression, but one that must be well formed.
            case OWL.propertyDisjointWith:
                return owl.DisjointProperties((read.property(subject), read.property(value)))
            case OWL.differentFrom:
                return owl.DifferentIndividuals((subject, value))
            case OWL.assertionProperty:
                source = self._graph.required(subject, OWL.sourceIndividual)
                target = self._graph.required(subject, OWL.targetIndividual, OWL.targetValue)
                return owl.NegativePropertyAssertion(read.property(value), source, target)
            case OWL.distinctMembers:
                return owl.DifferentIndividuals(tuple(self._graph.members(value)))
            case OWL.members:
                return self._n_ary(subject, value)
            case SWRL.head:
                return self._rule(subject, self._graph.optional(subject, SWRL.body) or RDF.nil, value)
        return None

    def _typed(self, subject: Constant, kind: Constant) -> owl.Axiom | None:
        if kind in CHARACTERISTICS:
            return owl.Characteristic(CHARACTERISTICS[kind], self.expressions.property(subject))
        if not isinstance(kind, IRI):
            return owl.ClassAssertion(self.expressions.class_expression(kind), subject)
        match kind:
            case OWL.AllDisjointClasses | OWL.AllDisjointProperties | OWL.AllDifferent:
                self._graph.required(subject, OWL.members, OWL.distinctMembers)
            case OWL.NegativePropertyAssertion:
                self._graph.required(subject, OWL.assertionProperty)
            case SWRL.Imp if not self._graph.values(subject, SWRL.head):
                return self._rule(subject, self._graph.required(subject, SWRL.body), RDF.nil)
        return None

    def _n_ary(self, subject: Constant, members: Constant) -> owl.Axiom:
        if self._graph.is_a(subject, OWL.AllDisjointClasses):
            return owl.DisjointClasses(self.expressions.class_expressions(members))
        if self._graph.is_a(subject, OWL.AllDisjointProperties):
            return owl.DisjointProperties(self.expressions.properties(members))
        if self._graph.is_a(subject, OWL.AllDifferent):
            return owl.DifferentIndividuals(tuple(self._graph.members(members)))
        raise MalformedError("members are listed, but not what holds of them")

    def _rule(self, node: Constant, body: Constant, head: Constant) -> owl.SwrlRule | None:
        flags = self._graph.values(node, IS_RULE_ENABLED)
        if any(isinstance(flag, Literal) and flag.lexical.strip() in ("false", "0") for flag in flags):
            return None
        self._variables.clear()
        return owl.SwrlRule(*(tuple(map(self._atom, self._graph.members(atoms))) for atoms in (body, head)))

    def _atom(self, node: Constant) -> owl.SwrlAtom:
        graph, read = self._graph, self.expressions
        if builtin := graph.optional(node, SWRL.builtin):
            arguments = tuple(map(self._argument, graph.members(graph.required(node, SWRL.arguments))))
            return owl.SwrlAtom("BuiltinAtom", read.property(builtin), arguments)
        first = self._argument(graph.required(node, SWRL.argument1))
        if predicate := graph.optional(node, SWRL.classPredicate, SWRL.dataRange):
            expression = read.expression(predicate, data=bool(graph.values(node, SWRL.dataRange)))
            return owl.SwrlAtom("DataRangeAtom" if owl.is_data_range(expression) else "ClassAtom", expression, (first,))
        arguments = first, self._argument(graph.required(node, SWRL.argument2))
        if predicate := graph.optional(node, SWRL.propertyPredicate):
            if predicate in SWRL_BUILT_INS:  # Manchester syntax writes these like properties.
                return owl.SwrlAtom("BuiltinAtom", read.property(predicate), arguments)
            sort = "Data" if graph.is_a(node, SWRL.DatavaluedPropertyAtom) else "Object"
            return owl.SwrlAtom(f"{sort}PropertyAtom", read.property(predicate), arguments)
        for kind in (SWRL.SameIndividualAtom, SWRL.DifferentIndividualsAtom):
            if graph.is_a(node, kind):
                return owl.SwrlAtom(local_name(kind.value), None, arguments)
        raise MalformedError("a rule has an atom of no known kind")

    def _argument(self, node: Constant) -> Term:
        if not self._graph.is_a(node, SWRL.Variable) and not node.startswith(("<urn:swrl#", "<urn:swrl:var#")):
            return node
        if node not in self._variables:
            word = _LAST_WORD.search(node[-40:])
            name = word[0] if word else "v"
            while Variable(name) in self._variables.values():
                name += "_"
            self._variables[node] = Variable(name)
        return self._variables[node]
