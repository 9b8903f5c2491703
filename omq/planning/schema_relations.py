"""The entailed hierarchy and its kin, as rows for patterns such as `?c rdfs:subClassOf :Person`."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from omq.planning.taxonomy import A, B, Inquiry
from owl2rules.errors import LimitError
from owl2rules.rules import CQ, Atom
from owl2rules.terms import IRI, Term, Variable
from owl2rules.vocabulary import OWL, RDFS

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


def entailed_pairs(
    inquiry: Inquiry, name: IRI, subject: Term, object_: Term, tautologies: bool
) -> list[tuple[Term, Term]]:
    """Rows that include all those matching the subject and object. A tautology holds if asked for by name."""
    relation = RELATIONS[name]
    ground = not isinstance(subject, Variable) and not isinstance(object_, Variable)
    pairs: list[tuple[Term, Term]] = []
    for pair in _pairs(inquiry, relation, subject, object_):
        if pair[0] != pair[1] or not relation.reflexive:
            pairs.append(pair)
        if len(pairs) > MAX_ROWS:
            raise LimitError(f"the entailed {name} relation has over {MAX_ROWS:,} rows; name one of its ends")
    if relation.reflexive and (tautologies or ground):
        named = [term for term in (subject, object_) if isinstance(term, IRI)]
        pairs += [(term, term) for term in named or inquiry.names(relation.arities[0])]
    if name in (RDFS.subClassOf, RDFS.domain, RDFS.range):
        pairs += _top_and_bottom(inquiry, relation, subject, object_, tautologies)
    return pairs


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


def _top_and_bottom(
    inquiry: Inquiry, relation: Relation, subject: Term, object_: Term, tautologies: bool
) -> Iterator[tuple[Term, Term]]:
    arity = relation.arities[0]
    if tautologies or object_ == OWL.Thing:
        subjects = [subject] if isinstance(subject, IRI) else inquiry.names(arity)
        yield from (
            (name, OWL.Thing)
            for name in subjects
            if arity == 1 or name not in inquiry.taxonomy.ontology.data_properties
        )
    if tautologies or object_ == OWL.Nothing:
        yield from ((name, OWL.Nothing) for name, found in inquiry.unsatisfiable if found == arity)
    if arity == 1 and (tautologies or subject == OWL.Nothing):
        yield from ((OWL.Nothing, name) for name in ([object_] if isinstance(object_, IRI) else inquiry.names(1)))
    if arity == 1 and tautologies:
        yield from ((OWL.Nothing, OWL.Nothing), (OWL.Nothing, OWL.Thing), (OWL.Thing, OWL.Thing))
