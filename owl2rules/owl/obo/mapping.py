"""An OBO file's frames as the triples of its ontology (OBO 1.4, section 5).

Where the specification and the OWL API name an annotation differently, the OWL API wins: it writes the OWL releases.
"""

import re
from collections.abc import Iterable, MutableMapping, Sequence
from itertools import count
from typing import TypeAlias

from owl2rules.base.errors import InputError, Place
from owl2rules.inputs import Input
from owl2rules.owl.obo.frames import Clause, Frame, cross_references, read_frames, unescaped, unquoted
from owl2rules.owl.obo.names import IN_OWL, OBO, PREFIXES, Names, imported
from owl2rules.rdf.terms import IRI, BlankNode, Constant, Literal, Triple
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS, XSD

_Notes: TypeAlias = Sequence[tuple[IRI, Constant]]

_OF_CLASSES = {"is_a": RDFS.subClassOf, "equivalent_to": OWL.equivalentClass, "disjoint_from": OWL.disjointWith}
_OF_PROPERTIES = {
    "is_a": RDFS.subPropertyOf,
    "intersection_of": RDFS.subPropertyOf,
    "equivalent_to": OWL.equivalentProperty,
    "disjoint_from": OWL.propertyDisjointWith,
    "inverse_of": OWL.inverseOf,
    "domain": RDFS.domain,
    "range": RDFS.range,
}
_CHARACTERISTICS = {
    f"is_{name}": OWL[f"{name.title().replace('_', '')}Property"]
    for name in ("transitive", "symmetric", "asymmetric", "reflexive", "functional", "inverse_functional")
}
_BOUNDS = {
    "cardinality": OWL.qualifiedCardinality,
    "minCardinality": OWL.minQualifiedCardinality,
    "maxCardinality": OWL.maxQualifiedCardinality,
}
_LOGICAL_QUALIFIERS = {*_BOUNDS, "gci_relation", "gci_filler", "all_only", "all_some"}
_SCOPES = {scope: IN_OWL[f"has{scope.title()}Synonym"] for scope in ("EXACT", "NARROW", "BROAD", "RELATED")}
_QUOTED_TAGS = ("def", "synonym", "expand_expression_to", "expand_assertion_to")
_WHOLE_DOCUMENT = re.compile(r"^Ontology\(", re.MULTILINE)
_OWL_PREFIXES = {"": str(OBO), **PREFIXES, "dc": "http://purl.org/dc/elements/1.1/"}


def obo_triples(input: Input, prefixes: MutableMapping[str, str], scope: str) -> tuple[list[Triple], str]:
    """The triples, and the header's `owl-axioms` as a document in functional syntax, if there are any."""
    text = input.text()
    header, *frames = read_frames(text, input.name)
    mapper = _Mapper(header, frames, scope, input.base_iri)
    try:
        mapper.map_header()
        for frame in frames:
            mapper.map_frame(frame)
    except _Malformed as error:
        raise InputError(error.args[0], Place(input.name, error.args[1]), text=text) from None
    prefixes.update(PREFIXES | mapper.names.idspaces)
    if axioms := "\n".join(header.values("owl-axioms")):
        declared = "".join(f"Prefix({prefix}:=<{iri}>) " for prefix, iri in _OWL_PREFIXES.items())
        axioms = declared + (axioms if _WHOLE_DOCUMENT.search(axioms) else f"Ontology({axioms}\n)")
    return list(mapper.triples), axioms


class _Malformed(Exception):
    """The cause and the line."""


class _Mapper:
    def __init__(self, header: Frame, frames: Sequence[Frame], scope: str, base: str) -> None:
        self.triples: dict[Triple, None] = {}
        self.names, self._header, self._base = Names(header, frames), header, base
        self._labels = (BlankNode(f"{scope}{number}") for number in count())
        self._namespace = header.values("default-namespace")[:1]

        def relations(tag: str) -> set[IRI]:
            marked = (frame for frame in frames if frame.kind == "Typedef" and "true" in frame.values(tag))
            return {self.names(name) for frame in marked for name in frame.values("id")}

        self._metadata, self._class_level = relations("is_metadata_tag"), relations("is_class_level")
        self._transitive = relations("is_transitive")

    def map_header(self) -> None:
        ontology = self.names.ontology
        self._add(ontology, RDF.type, OWL.Ontology)
        if self.names.version:
            self._add(ontology, OWL.versionIRI, self.names.version)
        for clause in self._header.clauses:
            match clause.tag, clause.words:
                case "import", [reference]:
                    self._add(ontology, OWL.imports, imported(unescaped(reference), self._base))
                case (("subsetdef" | "synonymtypedef") as tag, [name, text, *rest]):
                    is_subset = tag == "subsetdef"
                    kind = IN_OWL.SubsetProperty if is_subset else IN_OWL.SynonymTypeProperty
                    self._add(defined := self.names(name), RDF.type, OWL.AnnotationProperty)
                    self._add(defined, RDFS.subPropertyOf, self._annotation(kind))
                    self._add(defined, RDFS.comment if is_subset else RDFS.label, Literal(unquoted(text)))
                    for scope in _SCOPES.keys() & rest:
                        self._add(defined, self._annotation(IN_OWL.hasScope), _SCOPES[scope])
                case tag, _ if tag not in ("ontology", "data-version", "idspace", "owl-axioms"):
                    self._annotate(ontology, clause)

    def map_frame(self, frame: Frame) -> None:
        if len(ids := [clause for clause in frame.clauses if clause.tag == "id"]) != 1 or len(ids[0].words) != 1:
            raise _Malformed(f"a [{frame.kind}] needs exactly one id, with no space in it", frame.line)
        subject = self.names(name := ids[0].words[0])
        kind, is_axiom = {
            "Term": (OWL.Class, self._class_axiom),
            "Instance": (OWL.NamedIndividual, self._assertion),
            "Typedef": (OWL.AnnotationProperty if subject in self._metadata else OWL.ObjectProperty, self._relation),
        }[frame.kind]
        self._add(subject, RDF.type, kind)
        if name in self.names.shorthands:
            self._add(subject, self._annotation(IN_OWL.shorthand), Literal(name))
        for namespace in () if frame.values("namespace") else self._namespace:
            self._add(subject, self._annotation(IN_OWL.hasOBONamespace), Literal(namespace))
        definitions: dict[str, list[Clause]] = {}
        for clause in frame.clauses:
            if frame.kind == "Term" and clause.tag in ("intersection_of", "union_of"):
                definitions.setdefault(clause.tag, []).append(clause)
            elif not is_axiom(subject, clause):
                self._annotate(subject, clause)
        for tag, clauses in definitions.items():
            operator = OWL.unionOf if tag == "union_of" else OWL.intersectionOf
            members = [self._expression(clause) for clause in clauses]
            whole = self._combined(operator, members)
            self._add(subject, OWL.equivalentClass, whole, [note for c in clauses for note in self._notes(c)])

    def _class_axiom(self, term: IRI, clause: Clause) -> bool:
        if clause.tag == "relationship" and self._ids(clause, 2)[0] not in self._metadata:
            predicate, other = RDFS.subClassOf, self._expression(clause)
        elif clause.tag in _OF_CLASSES:
            predicate, other = _OF_CLASSES[clause.tag], self._class(self._ids(clause, 1)[0])
        else:
            return False
        subject: Constant = term
        qualifiers = dict(clause.qualifiers)
        if ("gci_relation" in qualifiers) != ("gci_filler" in qualifiers):
            raise _Malformed("gci_relation and gci_filler go together", clause.line)
        if "gci_relation" in qualifiers:  # it holds only of those members that have the relation
            relation, filler = self.names(qualifiers["gci_relation"]), self._class(self.names(qualifiers["gci_filler"]))
            condition = self._restriction(relation, (OWL.someValuesFrom, filler))
            subject = self._combined(OWL.intersectionOf, [term, condition])
        self._add(subject, predicate, other, self._notes(clause))
        return True

    def _expression(self, clause: Clause) -> Constant:
        """Section 5.3."""
        if len(clause.words) == 1:
            return self._class(self.names(clause.words[0]))
        (relation, filler), qualifiers = self._ids(clause, 2), dict(clause.qualifiers)
        self._class(filler)
        bounds = {name: qualifiers[name] for name in _BOUNDS if name in qualifiers}
        if not all(number.isascii() and number.isdigit() for number in bounds.values()):
            raise _Malformed("a cardinality must be a whole number", clause.line)
        if "0" in (bounds.get("cardinality"), bounds.get("maxCardinality")):
            return self._restriction(relation, (OWL.allValuesFrom, self._node(OWL.Class, (OWL.complementOf, filler))))
        parts: list[_Notes] = [
            [(_BOUNDS[name], Literal(number, XSD.nonNegativeInteger)), (OWL.onClass, filler)]
            for name, number in bounds.items()
        ]
        if not parts and qualifiers.get("all_only") == "true":
            parts = [[(OWL.someValuesFrom, filler)]] * (qualifiers.get("all_some") == "true")
            parts.append([(OWL.allValuesFrom, filler)])
        plain = [(OWL.hasValue if relation in self._class_level else OWL.someValuesFrom, filler)]
        members = [self._restriction(relation, *part) for part in parts or [plain]]
        return self._combined(OWL.intersectionOf, members)

    def _relation(self, relation: IRI, clause: Clause) -> bool:
        tag, notes = clause.tag, self._notes(clause)
        if relation in self._metadata and tag not in ("is_a", "domain", "range"):
            return False
        if tag in _OF_PROPERTIES:
            self._add(relation, _OF_PROPERTIES[tag], self._ids(clause, 1)[0], notes)
        elif tag == "union_of":
            self._add(self._ids(clause, 1)[0], RDFS.subPropertyOf, relation, notes)
        elif tag in _CHARACTERISTICS and clause.words == ["true"]:
            self._add(relation, RDF.type, _CHARACTERISTICS[tag], notes)
        elif tag == "transitive_over":
            self._add(relation, OWL.propertyChainAxiom, self._list([relation, *self._ids(clause, 1)]), notes)
        elif tag in ("holds_over_chain", "equivalent_to_chain"):
            chain = self._ids(clause, max(2, len(clause.words)))
            self._add(relation, OWL.propertyChainAxiom, self._list(chain), notes)
            # If r is exactly `p then q`, a transitive step absorbs another of its kind on its own side.
            for end, longer in ((chain[0], [chain[0], relation]), (chain[-1], [relation, chain[-1]])):
                if tag == "equivalent_to_chain" and end in self._transitive:
                    self._add(relation, OWL.propertyChainAxiom, self._list(longer))
        else:
            return False
        return True

    def _assertion(self, individual: IRI, clause: Clause) -> bool:
        if clause.tag == "instance_of":
            self._add(individual, RDF.type, self._class(self._ids(clause, 1)[0]), self._notes(clause))
        elif clause.tag == "relationship":
            relation, other = self._ids(clause, 2)
            self._add(individual, relation, other, self._notes(clause))
        return clause.tag in ("instance_of", "relationship")

    def _annotate(self, subject: IRI, clause: Clause) -> None:
        """Section 5.6. `exact_synonym`, `xref_analog` and their like are OBO 1.0's."""
        tag, notes, words = clause.tag, self._notes(clause), clause.words
        if tag.endswith("_synonym"):
            tag, words = "synonym", [*words[:1], tag.removesuffix("_synonym").upper(), *words[1:]]
        tag = "xref" if tag.startswith("xref_") else tag
        if tag in _QUOTED_TAGS and words and words[-1][0] == "[":
            *words, listed = words
            notes += [(self._annotation(IN_OWL.hasDbXref), Literal(name)) for name in cross_references(listed)]
        predicate = self.names.of_tag(tag)
        value: Constant
        match tag, words:
            case "synonym", [text, *rest] if text[0] == '"':
                predicate, value = _SCOPES.get(rest[0] if rest else "", _SCOPES["RELATED"]), Literal(unquoted(text))
                notes += [(self._annotation(IN_OWL.hasSynonymType), self.names(w)) for w in rest if w not in _SCOPES]
            case "property_value", [name, text, *datatype] if datatype or text[0] == '"':
                predicate, value = self.names(name), Literal(unquoted(text), *map(self.names, datatype[:1]))
            case "property_value" | "relationship", _:
                predicate, value = self._ids(clause, 2)
            case "subset" | "replaced_by" | "consider" | "disjoint_over", _:
                (value,) = self._ids(clause, 1)
            case "xref", [_, *_]:
                described = len(words) > 1 and words[-1][0] == '"'
                value = Literal(unescaped(" ".join(words[:-1] if described else words)))
                notes += [(RDFS.label, Literal(unquoted(words[-1])))] * described
            case _, ["true" | "false" as truth] if tag.startswith("is_") or tag == "builtin":
                value = Literal(truth, XSD.boolean)
            case _, [text] if tag in _QUOTED_TAGS and text[0] == '"':
                value = Literal(unquoted(text))
            case _, [text] if tag not in _QUOTED_TAGS and not tag.startswith("is_"):
                value = Literal(unescaped(text))
            case _:
                expected = "true or false" if tag.startswith("is_") else "one value, in quotes if it has spaces"
                raise _Malformed(f"{clause.tag} needs {expected}, or does not belong in this frame", clause.line)
        self._add(subject, predicate if tag == "relationship" else self._annotation(predicate), value, notes)

    def _ids(self, clause: Clause, number: int) -> list[IRI]:
        if len(clause.words) != number or any(word[0] in '"[' for word in clause.words):
            raise _Malformed(f"{clause.tag} needs {'one id' if number == 1 else f'{number} ids'}", clause.line)
        return list(map(self.names, clause.words))

    def _notes(self, clause: Clause) -> list[tuple[IRI, Constant]]:
        qualifiers = ((name, text) for name, text in clause.qualifiers if name not in _LOGICAL_QUALIFIERS)
        return [(self._annotation(self.names.of_tag(name)), Literal(text)) for name, text in qualifiers]

    def _annotation(self, name: IRI) -> IRI:
        if name in IN_OWL or name.startswith(f"<{OBO}IAO_"):
            self.triples[name, RDF.type, OWL.AnnotationProperty] = None
        return name

    def _class(self, name: IRI) -> IRI:
        if name not in OWL:
            self.triples[name, RDF.type, OWL.Class] = None
        return name

    def _add(self, subject: Constant, predicate: IRI, value: Constant, notes: _Notes = ()) -> None:
        self.triples[subject, predicate, value] = None
        if notes:
            ends = (OWL.annotatedSource, subject), (OWL.annotatedProperty, predicate), (OWL.annotatedTarget, value)
            self._node(OWL.Annotation if subject == self.names.ontology else OWL.Axiom, *ends, *notes)

    def _node(self, kind: IRI | None, *pairs: tuple[IRI, Constant]) -> BlankNode:
        node = next(self._labels)
        for predicate, value in ((RDF.type, kind), *pairs) if kind else pairs:
            self.triples[node, predicate, value] = None
        return node

    def _restriction(self, relation: IRI, *pairs: tuple[IRI, Constant]) -> BlankNode:
        self.triples[relation, RDF.type, OWL.ObjectProperty] = None
        return self._node(OWL.Restriction, (OWL.onProperty, relation), *pairs)

    def _combined(self, operator: IRI, members: Sequence[Constant]) -> Constant:
        return members[0] if len(members) == 1 else self._node(OWL.Class, (operator, self._list(members)))

    def _list(self, members: Iterable[Constant]) -> Constant:
        head: Constant = RDF.nil
        for member in reversed(list(members)):
            head = self._node(None, (RDF.first, member), (RDF.rest, head))
        return head
