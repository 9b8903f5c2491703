"""The entailed hierarchy and its kin, as rows for patterns such as `?c rdfs:subClassOf :Person`."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from omq.planning.choices import Choices
from omq.planning.schema.inquiry import Inquiry
from owl2rules.base.collector import collector_paused
from owl2rules.base.errors import LimitError
from owl2rules.logic.rules import CQ, Atom, Signature
from owl2rules.rdf.datatypes import DEFINED, datatype_outside, is_subtype
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDFS

MAX_ROWS = 2_000_000

_X, _Y = Variable("X"), Variable("Y")

Related: TypeAlias = Callable[[Inquiry, IRI], Collection[IRI]]
Tautologies: TypeAlias = Literal["none", "by name", "all"]
Row = TypeVar("Row")


class Relation(NamedTuple):
    """A relation between classes (1) or properties (2)."""

    arities: tuple[int, int]
    objects: Related
    subjects: Related | None = None
    """Without it, each possible subject is tried."""
    reflexive: bool = False

    @property
    def symmetric(self) -> bool:
        return self.subjects is self.objects


def _symmetric(arity: int, related: Related, *, reflexive: bool = False) -> Relation:
    return Relation((arity, arity), related, related, reflexive)


def _mutual(above: Related) -> Related:
    return lambda inquiry, name: [other for other in above(inquiry, name) if name in above(inquiry, other)]


def _domains(inquiry: Inquiry, name: IRI) -> Collection[IRI]:
    return inquiry.superclasses(CQ((_X,), (Atom(name, (_X, _Y)),)))


def _ranges(inquiry: Inquiry, name: IRI) -> Collection[IRI]:
    is_valued = name in inquiry.ontology.data_properties
    return () if is_valued else inquiry.superclasses(CQ((_X,), (Atom(name, (_Y, _X)),)))


HIERARCHY = {
    RDFS.subClassOf: Relation((1, 1), Inquiry.superclasses, lambda inquiry, c: inquiry.taxonomy.subclasses(c), True),
    RDFS.subPropertyOf: Relation((2, 2), Inquiry.superproperties, reflexive=True),
    OWL.equivalentClass: _symmetric(1, _mutual(Inquiry.superclasses), reflexive=True),
    OWL.equivalentProperty: _symmetric(2, _mutual(Inquiry.superproperties), reflexive=True),
}
RELATIONS = {
    **HIERARCHY,
    RDFS.domain: Relation((2, 1), _domains),
    RDFS.range: Relation((2, 1), _ranges),
    OWL.inverseOf: _symmetric(2, _mutual(lambda inquiry, name: inquiry.superproperties(name, inverse=True))),
    OWL.disjointWith: _symmetric(1, lambda inquiry, name: inquiry.taxonomy.disjoint(name, 1)),
    OWL.propertyDisjointWith: _symmetric(2, lambda inquiry, name: inquiry.taxonomy.disjoint(name, 2)),
}


def schema_rows(
    inquiry: Inquiry, name: IRI, ends: tuple[Term, Term], choices: Choices, listed: Tautologies
) -> list[tuple[Term, Term]]:
    """Rows that include all those that match. A variable's choices count as if each stood in its place."""
    subjects, objects = (choices.get(end, (end,)) if isinstance(end, Variable) else (end,) for end in ends)
    rows = within_limit(_entailed_pairs(inquiry, name, subjects, objects), name)
    extremes = [end for end in objects if isinstance(end, Variable) or end in OWL]
    named = set(objects)
    for subject in subjects if listed != "none" else ():
        same = [subject] if subject in named else []
        for object_ in objects if isinstance(subject, Variable) or subject in OWL else (*extremes, *same):
            rows += _tautologies(inquiry, name, subject, object_, all_=listed == "all")
    return rows


@collector_paused()
def within_limit(rows: Iterable[Row], name: IRI) -> list[Row]:
    found = list(islice(rows, MAX_ROWS + 1))
    if len(found) > MAX_ROWS:
        raise LimitError(f"the entailed {name} relation has over {MAX_ROWS:,} rows; name one of its ends")
    return found


def _entailed_pairs(
    inquiry: Inquiry, name: IRI, subjects: Sequence[Term], objects: Sequence[Term]
) -> Iterator[tuple[Term, Term]]:
    """Rows that include all those with these ends, but for tautologies. A variable among the ends is any name."""
    relation = RELATIONS[name]
    if name == RDFS.range:
        yield from (pair for asked in objects for pair in _datatype_ranges(inquiry, asked))
    given, goals = map(partial(_known, inquiry), (subjects, objects), relation.arities)
    if given == [] or goals == []:
        return
    pairs = _pairs(inquiry, relation, given, goals)
    yield from (pair for pair in pairs if pair[0] != pair[1]) if relation.reflexive else pairs
    supposed = 2 if name in (OWL.disjointWith, OWL.propertyDisjointWith) else 1
    between_classes = name in (RDFS.subClassOf, OWL.equivalentClass)
    for scope in [(given, goals), (goals, given)][: 1 + relation.symmetric]:
        inquiry.note_gaps(*scope, supposed=supposed, between_classes=between_classes)


def _known(inquiry: Inquiry, ends: Sequence[Term], arity: int) -> list[Signature] | None:
    """The ends that the ontology can say something of; None for any."""
    if any(isinstance(end, Variable) for end in ends):
        return None
    signatures = ((end, arity) for end in ends if isinstance(end, IRI))
    return [
        found
        for found in signatures
        if found in inquiry.reasoner.vocabulary or found in ((OWL.Thing, 1), (OWL.Nothing, 1))
    ]


def _pairs(
    inquiry: Inquiry, relation: Relation, given: list[Signature] | None, goals: list[Signature] | None
) -> Iterator[tuple[IRI, IRI]]:
    first, second = map(inquiry.names, relation.arities)
    if given is None and goals is not None and relation.subjects:
        for goal, _ in goals:
            if goal in second or (goal == OWL.Thing and relation.symmetric):
                yield from [(other, goal) for other in sorted(relation.subjects(inquiry, goal)) if other in first]
        return
    for name in first if given is None else [name for name, _ in given if name != OWL.Nothing]:
        inquiry.deadline.check()
        yield from [(name, other) for other in sorted(relation.objects(inquiry, name)) if other in second]


def _tautologies(
    inquiry: Inquiry, name: IRI, subject: Term, object_: Term, *, all_: bool
) -> Iterator[tuple[Term, Term]]:
    """With `all_`, every one; else those asked for by name, as in `?c rdfs:subClassOf owl:Thing`."""
    relation = RELATIONS[name]
    arity, values = relation.arities[0], inquiry.ontology.data_properties

    def known(term: Term) -> Collection[IRI]:
        if isinstance(term, Variable):
            return inquiry.names(arity)
        return (
            [term]
            if isinstance(term, IRI) and ((term, arity) in inquiry.reasoner.vocabulary or term == OWL.Thing)
            else []
        )

    def empty(term: Term) -> Iterator[IRI]:
        if arity == 2:
            return (found for found in known(term) if found in inquiry.empty_properties)
        return (found for found in known(term) if OWL.Nothing in inquiry.taxonomy.superclasses(found))

    if relation.reflexive and (all_ or (subject == object_ and isinstance(subject, IRI))):
        yield from ((term, term) for term in known(subject if isinstance(subject, IRI) else object_))
    if name in (OWL.equivalentClass, OWL.disjointWith):
        for end, other in ((subject, object_), (object_, subject)):
            if end == OWL.Nothing:
                classes = known(other) if name == OWL.disjointWith else empty(other)
                yield from ((end, c) if end == subject else (c, end) for c in classes)
    if name == RDFS.subPropertyOf and object_ in (OWL.topObjectProperty, OWL.topDataProperty):
        yield from ((term, object_) for term in known(subject) if (term in values) == (object_ == OWL.topDataProperty))
    if name not in (RDFS.subClassOf, RDFS.domain, RDFS.range):
        return
    if all_ or object_ == OWL.Thing:
        yield from ((term, OWL.Thing) for term in known(subject) if name != RDFS.range or term not in values)
    if all_ or object_ == OWL.Nothing:
        yield from ((term, OWL.Nothing) for term in empty(subject))
    if arity == 1 and (all_ or subject == OWL.Nothing):
        yield from ((OWL.Nothing, term) for term in known(object_))
    if arity == 1 and all_:
        yield from ((OWL.Nothing, OWL.Nothing), (OWL.Nothing, OWL.Thing), (OWL.Thing, OWL.Thing))


def _datatype_ranges(inquiry: Inquiry, asked: Term) -> Iterator[tuple[IRI, Term]]:
    """A datatype range is a constraint, which subproperties inherit. Wider datatypes hold when asked for by name."""
    stated: dict[IRI, list[Term]] = {}
    for constraint in inquiry.ontology.constraints:
        match constraint.body:
            case (Atom(name, (Variable(), Variable() as value)), Atom(test, (tested,))) if tested == value:
                if (datatype := datatype_outside(test)) is not None and datatype not in DEFINED:
                    shown = asked if isinstance(asked, IRI) and is_subtype(datatype, asked) else datatype
                    stated.setdefault(name, []).append(shown)
    for name in inquiry.names(2) if stated else ():
        for above in sorted(inquiry.superproperties(name)):
            yield from ((name, datatype) for datatype in stated.get(above, ()))
