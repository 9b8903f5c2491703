"""From the triples of ontology files and of data to an `Ontology`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, cast

from owl2rules.base.errors import Place
from owl2rules.base.graphs import reachable
from owl2rules.base.suggestions import nearest
from owl2rules.logic.ontology import Equality, Ontology
from owl2rules.logic.rules import Atom, Origin, Rule
from owl2rules.owl import axioms as owl
from owl2rules.owl.axiom_reader import CHARACTERISTICS, AxiomReader
from owl2rules.owl.datatype_rules import datatype_rules, undecided_values
from owl2rules.owl.graph import MalformedError, OntologyGraph
from owl2rules.owl.printer import AxiomPrinter
from owl2rules.owl.rule_builder import RuleBuilder, X
from owl2rules.owl.translation import Translator, Y
from owl2rules.owl.vocabulary import AXIOM_PREDICATES, DECLARATION_TYPES, STANDARD_TERMS, SWRL
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.iris import local_name
from owl2rules.rdf.restrictions import without_plain_literal
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Triple
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS

_TYPE, _SUBCLASS_OF, _SAME_AS = RDF.type, RDFS.subClassOf, OWL.sameAs
_PLAIN_LITERAL = f"^^{RDF.PlainLiteral}"
_NEAR_STANDARD = re.compile(r"<https?://(?:www\.)?w3\.org/(?:2000/01/rdf-schema|2002/07/owl|2006/12/owl11)[#/]?\w")
_ASSERTED = frozenset({OWL.sameAs, OWL.differentFrom})
_SCHEMA_PREDICATES = AXIOM_PREDICATES - _ASSERTED | {OWL.imports, OWL.versionIRI}
_LIST_LINKS = frozenset({RDF.first, RDF.rest})
_STRUCTURAL_TYPES = (OWL.Axiom, OWL.Annotation, OWL.Restriction, OWL.Class, RDFS.Datatype, SWRL.Imp)
_N_ARY_TYPES = (OWL.AllDisjointClasses, OWL.AllDisjointProperties, OWL.AllDifferent, OWL.NegativePropertyAssertion)
_MAIN_TYPES = frozenset({*CHARACTERISTICS, *_N_ARY_TYPES, SWRL.Imp})
_BOTTOM_ATOMS = (Atom(OWL.Nothing, (X,)), Atom(OWL.bottomObjectProperty, (X, Y)), Atom(OWL.bottomDataProperty, (X, Y)))


def assemble(
    files: Sequence[tuple[str, Sequence[Triple]]],
    data: Sequence[Triple],
    builder: RuleBuilder,
    prefixes: Mapping[str, str],
    equality: Equality,
) -> Ontology:
    """`files` pairs each file's name with its triples. `data` gives axioms only."""
    files = [(name, _usually_spelt(triples)) for name, triples in files]
    data = _usually_spelt(data)
    own = list(dict.fromkeys(chain.from_iterable(triples for _, triples in files)))
    graph = OntologyGraph(chain(own, data))
    assembly = _Assembly(graph, builder, prefixes, equality)
    for name, triples in (*files, ("the data", data)):
        assembly.read(triples, Place(name))
    facts, schema = _split(own, graph)
    assembly.read_facts(facts)
    return assembly.finish(facts, schema)


def _usually_spelt(triples: Sequence[Triple]) -> Sequence[Triple]:
    if not any(value.endswith(_PLAIN_LITERAL) for _, _, value in triples):
        return triples
    return [(s, p, without_plain_literal(o) if isinstance(o, Literal) else o) for s, p, o in triples]


class _PlainClass(NamedTuple):
    name: str
    atoms: tuple[Atom]


class _PlainClasses(dict[Constant, _PlainClass | None]):
    """None for a node that is, or may be, anything but a named class of the user's."""

    def __init__(self, graph: OntologyGraph, printer: AxiomPrinter) -> None:
        self._special = STANDARD_TERMS | graph.declared[RDFS.Datatype] | graph.declared[OWL.DataRange]
        self._printer = printer

    def __missing__(self, node: Constant) -> _PlainClass | None:
        if type(node) is not IRI or node in self._special or is_datatype(node):
            return None
        plain = self[node] = _PlainClass(self._printer.name(node), (Atom(node, (X,)),))
        return plain


class _Assembly:
    def __init__(
        self, graph: OntologyGraph, builder: RuleBuilder, prefixes: Mapping[str, str], equality: Equality
    ) -> None:
        self._graph, self._prefixes = graph, prefixes
        self._reports_same_as = equality == "report"
        self._reader = AxiomReader(graph)
        self._printer = AxiomPrinter(prefixes, self._reader.expressions.data_properties)
        self._translator = Translator(builder, self._printer, graph.declared[OWL.ObjectProperty])
        self._builder = builder
        self._plain = _PlainClasses(graph, self._printer)
        self._seen: set[owl.Axiom] = set()
        self._same: dict[Triple, Place] = {}
        self._all_different: dict[tuple[Constant, ...], None] = {}
        self._checked_names: set[Constant] = set(STANDARD_TERMS)

    def read(self, triples: Iterable[Triple], place: Place) -> None:
        for triple in triples:
            subject, predicate, value = triple
            if predicate == _SUBCLASS_OF and (narrow := self._plain[subject]) and (wide := self._plain[value]):
                # Most of a large ontology, so it takes a short cut to the same rule.
                self._builder.start(Origin(f"SubClassOf({narrow.name} {wide.name})", place))
                self._builder.add(narrow.atoms, wide.atoms)
            elif predicate == _TYPE:
                if value in _MAIN_TYPES or value[0] != "<":
                    self._read_axiom(triple, place)
                elif value not in self._checked_names:
                    self._check_name(value, triple, place)
            elif predicate == _SAME_AS:
                if subject != value and self._reports_same_as:
                    self._same.setdefault(triple, place)
            elif predicate in AXIOM_PREDICATES:
                self._read_axiom(triple, place)
            elif predicate not in self._checked_names:
                self._check_name(predicate, triple, place)

    def read_facts(self, facts: Iterable[Atom]) -> None:
        """Add what the built-in classes and properties among the facts mean."""
        signatures = {(predicate, len(terms)) for predicate, terms in facts}
        self._reader.expressions.classes.update(predicate for predicate, arity in signatures if arity == 1)
        for atom in _BOTTOM_ATOMS:
            if atom.signature in signatures:
                origin = Origin(f"{self._printer.name(atom.predicate)} is empty")
                self._builder.constraints.setdefault(Rule((atom,), (), origin))
        if (OWL.differentFrom, 2) in signatures:
            self._builder.start(Origin("owl:differentFrom is symmetric"))
            self._builder.add((Atom(OWL.differentFrom, (X, Y)),), (Atom(OWL.differentFrom, (Y, X)),))

    def finish(self, facts: Sequence[Atom], schema: Sequence[Triple]) -> Ontology:
        self._report_equalities()
        rules, constraints = list(self._builder.rules), list(self._builder.constraints)
        more_rules, more_constraints = datatype_rules(rules, constraints)
        declared = self._graph.declared
        classes = {*self._reader.expressions.classes, *self._plain, *declared[OWL.Class], *declared[RDFS.Class]}
        data_properties = _user_names(self._reader.expressions.data_properties)
        object_only = (kind for kind in CHARACTERISTICS if kind != OWL.FunctionalProperty and isinstance(kind, IRI))
        implied = set().union(*(declared[kind] for kind in object_only)) - data_properties
        return Ontology(
            rules=(*rules, *more_rules),
            constraints=(*constraints, *more_constraints),
            facts=tuple(facts),
            schema=tuple(schema),
            unused=(*self._builder.unused(), *undecided_values(rules, constraints)),
            classes=_user_names(classes),
            object_properties=_user_names(declared[OWL.ObjectProperty] | implied),
            data_properties=data_properties,
            prefixes=self._prefixes,
            all_different=tuple(self._all_different),
        )

    def _read_axiom(self, triple: Triple, place: Place) -> None:
        try:
            axiom = self._reader.axiom(*triple)
        except MalformedError as error:
            self._report(triple, place, f"not a well-formed axiom: {error}")
            return
        if isinstance(axiom, owl.DifferentIndividuals) and triple[1] != OWL.differentFrom:
            self._all_different[axiom.individuals] = None
        count = len(self._seen)
        if axiom is not None:
            self._seen.add(axiom)
            if len(self._seen) > count:
                self._translator.translate(axiom, Origin(self._printer.write(axiom), place))

    def _check_name(self, name: Constant, triple: Triple, place: Place) -> None:
        """A misspelt `rdfs:subClassOf` would otherwise pass for an ordinary property."""
        self._checked_names.add(name)
        if isinstance(name, IRI) and (_NEAR_STANDARD.match(name) or _same_local_name(name, AXIOM_PREDICATES)):
            known = {local_name(term.value): term for term in sorted(STANDARD_TERMS)}
            near = nearest(local_name(name.value), known, cutoff=0.6)
            hint = f"; did you mean {self._printer.name(known[near])}?" if near else ""
            self._report(triple, place, f"{self._printer.name(name)} is not a term of OWL 2 or RDFS{hint}")

    def _report(self, triple: Triple, place: Place, reason: str) -> None:
        names = list(self._graph.reachable_iris(triple[0], triple[2]))
        text = " ".join(self._sketch(term) for term in triple)
        self._builder.start(Origin(text, place))
        self._builder.report(reason, _user_names(names))

    def _sketch(self, term: Constant) -> str:
        if not isinstance(term, BlankNode):
            return self._printer.name(term)
        pairs = [(p, value) for p in self._graph.predicates(term) for value in self._graph.values(term, p)][:6]
        shown = [" ".join("[…]" if part[0] == "_" else self._printer.name(part) for part in pair) for pair in pairs]
        return f"[{'; '.join(shown)}]"

    def _report_equalities(self) -> None:
        for (first, _, second), place in self._same.items():
            more = f" and {len(self._same) - 1:,} more" if len(self._same) > 1 else ""
            self._builder.start(Origin(f"SameIndividual({self._printer.write((first, second))}){more}", place))
            self._builder.report("owl:sameAs equates individuals", [OWL.sameAs], equates=True)
            break


def _same_local_name(name: IRI, standard: frozenset[IRI]) -> bool:
    """Whether a name in `rdf:` belongs in one of the other standard namespaces."""
    return name in RDF and not standard.isdisjoint({OWL[local_name(name.value)], RDFS[local_name(name.value)]})


def _split(triples: Iterable[Triple], graph: OntologyGraph) -> tuple[list[Atom], list[Triple]]:
    """The assertions, and the rest."""
    structural = set(graph.declared[OWL.Ontology])
    for kind in _STRUCTURAL_TYPES + _N_ARY_TYPES:
        structural.update(node for node in graph.declared[kind] if isinstance(node, BlankNode))
    facts: list[Atom] = []
    schema: list[Triple] = []
    cells: list[Triple] = []
    for triple in triples:
        subject, predicate, value = triple
        if predicate in _SCHEMA_PREDICATES or subject in structural or not isinstance(predicate, IRI):
            (cells if predicate in _LIST_LINKS else schema).append(triple)
        elif predicate != _TYPE:
            facts.append(Atom(predicate, (subject, value)))
        elif isinstance(value, IRI) and value not in DECLARATION_TYPES:
            facts.append(Atom(value, (subject,)))
        else:
            schema.append(triple)
    in_axioms = _cells_below(schema, cells) if cells else set()
    facts += [Atom(cast(IRI, link), (cell, value)) for cell, link, value in cells if cell not in in_axioms]
    return facts, schema + [triple for triple in cells if triple[0] in in_axioms]


def _cells_below(triples: Iterable[Triple], cells: Iterable[Triple]) -> set[Constant]:
    """The cells of the lists that these triples have as values. Any other list is data."""
    links: dict[Constant, list[Constant]] = {}
    for cell, _, value in cells:
        links.setdefault(cell, []).append(value)
    return links.keys() & reachable((value for _, _, value in triples if value in links), links.get)


def _user_names(nodes: Iterable[object]) -> frozenset[IRI]:
    names = frozenset(node for node in nodes if isinstance(node, IRI) and not is_datatype(node))
    return names - STANDARD_TERMS - {RDF.nil}
