"""The entailed hierarchy and its kin, as rows for patterns such as `?c rdfs:subClassOf :Person`."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from omq.planning.taxonomy import A, B, Inquiry
from owl2rules.base.errors import LimitError
from owl2rules.logic.rules import CQ, Atom
from owl2rules.rdf.datatypes import datatype_outside, is_subtype
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDFS

MAX_ROWS = 2_000_000

_X, _Y = Variable("X"), Variable("Y")


class Relation(NamedTuple):
    """A relation between classes or properties, readable from either end."""

    arities: tuple[int, int]
    objects: Callable[[Inquiry, IRI], Iterable[IRI]]
    subjects: Callable[[Inquiry, IRI], Iterable[IRI]]
    reflexive: bool = False


def _entailment(given: tuple[Term, ...], derived: tuple[Term, ...]) -> Relation:
    """Holds from P to Q when `P(given)` entails `Q(derived)`."""
    variables = tuple(_X if term == A else _Y for term in derived)

    def objects(inquiry: Inquiry, name: IRI) -> Iterable[IRI]:
        if (name, len(given)) in inquiry.unsatisfiable:
            return inquiry.names(len(derived))
        return inquiry.consequences(Atom(name, given), derived)

    def subjects(inquiry: Inquiry, name: IRI) -> Iterator[IRI]:
        yield from inquiry.sufficient(CQ(tuple(sorted(variables)), (Atom(name, variables),)), given)
        yield from (empty for empty, arity in inquiry.unsatisfiable if arity == len(given))

    return Relation((len(given), len(derived)), objects, subjects, given == derived)


def _both_ways(relation: Relation) -> Relation:
    def related(inquiry: Inquiry, name: IRI) -> Iterable[IRI]:
        back = set(relation.subjects(inquiry, name))
        return [other for other in relation.objects(inquiry, name) if other in back]

    return relation._replace(objects=related, subjects=related)


def _disjoint(arity: int) -> Relation:
    terms = (A, B)[:arity]

    def related(inquiry: Inquiry, name: IRI) -> Iterator[IRI]:
        empty = [other for other, found in inquiry.unsatisfiable if found == arity]
        yield from inquiry.names(arity) if name in empty else empty
        for constraint in inquiry.taxonomy.ontology.constraints:
            if len(constraint.body) != 2:
                continue
            first, second = constraint.body
            shared = tuple(dict.fromkeys(t for t in first.terms if t in second.terms and isinstance(t, Variable)))
            if len(shared) == arity:
                for here, there in ((first, second), (second, first)):
                    if name in inquiry.sufficient(CQ(shared, (here,)), terms):
                        yield from inquiry.sufficient(CQ(shared, (there,)), terms)

    return Relation((arity, arity), related, related)


_SUBCLASS = _entailment((A,), (A,))
_SUBPROPERTY = _entailment((A, B), (A, B))

HIERARCHY = {
    RDFS.subClassOf: _SUBCLASS,
    RDFS.subPropertyOf: _SUBPROPERTY,
    OWL.equivalentClass: _both_ways(_SUBCLASS),
    OWL.equivalentProperty: _both_ways(_SUBPROPERTY),
}
RELATIONS = {
    **HIERARCHY,
    RDFS.domain: _entailment((A, B), (A,)),
    RDFS.range: _entailment((B, A), (A,)),
    OWL.inverseOf: _both_ways(_entailment((A, B), (B, A))),
    OWL.disjointWith: _disjoint(1),
    OWL.propertyDisjointWith: _disjoint(2),
}


def entailed_pairs(inquiry: Inquiry, name: IRI, subject: Term, object_: Term) -> list[tuple[Term, Term]]:
    """Rows that include all those matching the subject and object."""
    relation = RELATIONS[name]
    pairs: list[tuple[Term, Term]] = list(_datatype_ranges(inquiry, object_)) if name == RDFS.range else []
    for pair in _pairs(inquiry, relation, subject, object_):
        if pair[0] != pair[1] or not relation.reflexive:
            pairs.append(pair)
        if len(pairs) > MAX_ROWS:
            raise LimitError(f"the entailed {name} relation has over {MAX_ROWS:,} rows; name one of its ends")
    return pairs


def tautologies(
    inquiry: Inquiry, name: IRI, subject: Term, object_: Term, *, all_: bool
) -> Iterator[tuple[Term, Term]]:
    """With `all_`, every one; else those asked for by name, as in `?c rdfs:subClassOf owl:Thing`."""
    relation = RELATIONS[name]
    arity, values = relation.arities[0], inquiry.taxonomy.ontology.data_properties

    def known(term: Term) -> list[IRI]:
        if isinstance(term, Variable):
            return inquiry.names(arity)
        return (
            [term]
            if isinstance(term, IRI) and ((term, arity) in inquiry.taxonomy.vocabulary or term == OWL.Thing)
            else []
        )

    if relation.reflexive and (all_ or (subject == object_ and isinstance(subject, IRI))):
        yield from ((term, term) for term in known(subject if isinstance(subject, IRI) else object_))
    if name in (OWL.equivalentClass, OWL.disjointWith):
        for end, other in ((subject, object_), (object_, subject)):
            if end == OWL.Nothing:
                classes = (c for c in known(other) if name == OWL.disjointWith or (c, 1) in inquiry.unsatisfiable)
                yield from ((end, c) if end == subject else (c, end) for c in classes)
    if name == RDFS.subPropertyOf and object_ in (OWL.topObjectProperty, OWL.topDataProperty):
        yield from ((term, object_) for term in known(subject) if (term in values) == (object_ == OWL.topDataProperty))
    if name not in (RDFS.subClassOf, RDFS.domain, RDFS.range):
        return
    if all_ or object_ == OWL.Thing:
        yield from ((term, OWL.Thing) for term in known(subject) if name != RDFS.range or term not in values)
    if all_ or object_ == OWL.Nothing:
        yield from ((term, OWL.Nothing) for term, found in inquiry.unsatisfiable if found == arity)
    if arity == 1 and (all_ or subject == OWL.Nothing):
        yield from ((OWL.Nothing, term) for term in known(object_))
    if arity == 1 and all_:
        yield from ((OWL.Nothing, OWL.Nothing), (OWL.Nothing, OWL.Thing), (OWL.Thing, OWL.Thing))


def _datatype_ranges(inquiry: Inquiry, asked: Term) -> Iterator[tuple[IRI, Term]]:
    """A datatype range is a constraint, which subproperties inherit. Wider datatypes hold when asked for by name."""
    for constraint in inquiry.taxonomy.ontology.constraints:
        match constraint.body:
            case (Atom(_, (Variable(), Variable()) as ends) as edge, Atom(test, (value,))) if value == ends[1]:
                if (datatype := datatype_outside(test)) is not None:
                    shown = asked if isinstance(asked, IRI) and is_subtype(datatype, asked) else datatype
                    yield from ((name, shown) for name in inquiry.sufficient(CQ(ends, (edge,)), (A, B)))


def _pairs(inquiry: Inquiry, relation: Relation, subject: Term, object_: Term) -> Iterator[tuple[IRI, IRI]]:
    vocabulary = inquiry.taxonomy.vocabulary
    if isinstance(subject, IRI):
        if (subject, relation.arities[0]) in vocabulary or subject == OWL.Thing:
            yield from ((subject, other) for other in relation.objects(inquiry, subject))
    elif isinstance(object_, IRI):
        if (object_, relation.arities[1]) in vocabulary:
            yield from ((other, object_) for other in relation.subjects(inquiry, object_))
    elif isinstance(subject, Variable) and isinstance(object_, Variable):
        for name in inquiry.names(relation.arities[0]):
            yield from ((name, other) for other in relation.objects(inquiry, name))
