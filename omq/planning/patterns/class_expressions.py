"""Class expressions in a query, as in `?x a [ owl:onProperty :p ; owl:someValuesFrom :C ]`, unfolded into triples."""

from collections.abc import Iterable, Iterator, Sequence, Set
from itertools import product
from typing import TypeAlias, TypeGuard

from omq.planning.context import Context
from owl2rules.owl.vocabulary import EXPRESSION_PREDICATES
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS
from sparql.algebra import TriplePattern
from sparql.values.literals import TRUE

Triples: TypeAlias = tuple[TriplePattern, ...]

_KINDS = (OWL.Restriction, OWL.Class)


NOT_UNFOLDED = (
    "a class expression in the query is matched as plain triples, so answers may be missing: only someValuesFrom,"
    " hasValue, hasSelf, minimum cardinality 1, intersectionOf and unionOf are unfolded, and only if no column shows"
    " the expression itself"
)


class NotUnfolded(Exception):
    pass


def spelled_nodes(triples: Iterable[TriplePattern]) -> set[Term]:
    """The variables that the triples describe as class expressions."""
    return {t.subject for t in triples if t.predicate in EXPRESSION_PREDICATES and isinstance(t.subject, Variable)}


def unfold_class_expressions(triples: Triples, context: Context) -> list[Triples]:
    """The triples once for each way in which their expressions can hold. New variables may always be unnamed."""
    spelled = set(filter(is_blank, spelled_nodes(triples)))
    memberships = [triple for triple in triples if triple.predicate == RDF.type and triple.object in spelled]
    if not memberships or context.semantics == "none":
        return [triples]
    unfolder = Unfolder(triples, context)
    try:
        ways = unfolder.all_of([unfolder.member(triple.subject, triple.object) for triple in memberships])
    except NotUnfolded:
        context.notes.append(NOT_UNFOLDED)
        return [triples]
    rest = [t for t in triples if t not in memberships and t.subject not in unfolder.nodes]
    return [(*rest, *way) for way in ways]


def is_blank(term: Term) -> bool:
    return isinstance(term, Variable) and term.hidden


class Unfolder:
    """Given the nodes that are `spelled`, any other variable stands for a name, and a filler may be a datatype."""

    def __init__(self, triples: Triples, context: Context, spelled: Set[Term] | None = None) -> None:
        self._triples = triples
        self._context = context
        self._spelled = spelled
        self.nodes: set[Term] = set()

    def _is_name(self, term: Term | None) -> TypeGuard[Term]:
        is_open = self._spelled is not None and isinstance(term, Variable) and term not in self._spelled
        return is_open or isinstance(term, IRI)

    def member(self, subject: Term, expression: Term) -> list[Triples]:
        if self._is_name(expression):
            return [(TriplePattern(subject, RDF.type, expression),)]
        parts = self._parts(expression)
        if parts.keys() == {OWL.intersectionOf}:
            return self.all_of([self.member(subject, part) for part in self._list(parts[OWL.intersectionOf])])
        if parts.keys() == {OWL.unionOf}:
            return [way for part in self._list(parts[OWL.unionOf]) for way in self.member(subject, part)]
        role = parts.pop(OWL.onProperty, None)
        if parts.keys() == {OWL.hasValue}:
            return [(self._edge(subject, role, parts[OWL.hasValue]),)]
        if parts == {OWL.hasSelf: TRUE}:
            return [(self._edge(subject, role, subject),)]
        other = self._context.fresh()
        filler = _filler(parts)
        if self._spelled is None and isinstance(filler, IRI) and is_datatype(filler):
            raise NotUnfolded
        ways = [()] if filler == OWL.Thing else self.member(other, filler)
        edge = self._edge(subject, role, other)
        return [(edge, *way) for way in ways]

    def all_of(self, conjuncts: Sequence[list[Triples]]) -> list[Triples]:
        ways = []
        for chosen in product(*conjuncts):
            self._context.budget.spend()
            ways.append(tuple(triple for way in chosen for triple in way))
        return ways

    def _edge(self, subject: Term, role: Term | None, object_: Term) -> TriplePattern:
        if self._is_name(role):
            return TriplePattern(subject, role, object_)
        parts = self._parts(role)
        if parts.keys() != {OWL.inverseOf}:
            raise NotUnfolded
        return self._edge(object_, parts[OWL.inverseOf], subject)

    def _list(self, cell: Term) -> Iterator[Term]:
        while cell != RDF.nil:
            parts = self._parts(cell)
            if parts.keys() != {RDF.first, RDF.rest}:
                raise NotUnfolded
            yield parts[RDF.first]
            cell = parts[RDF.rest]

    def _parts(self, node: Term | None) -> dict[Term, Term]:
        if node is None or not (is_blank(node) or node in (self._spelled or ())) or node in self.nodes:
            raise NotUnfolded
        self.nodes.add(node)
        pairs = [(p, o) for s, p, o in self._triples if s == node and not (p == RDF.type and o in _KINDS)]
        if len(parts := dict(pairs)) < len(pairs):
            raise NotUnfolded
        return parts


def _filler(parts: dict[Term, Term]) -> Term:
    """The class of the value that an existential restriction asks for, however it is spelled."""
    at_least_one = {name for name, value in parts.items() if isinstance(value, Literal) and value.lexical == "1"}
    if parts.keys() == {OWL.someValuesFrom}:
        filler = parts[OWL.someValuesFrom]
    elif parts.keys() == at_least_one == {OWL.minCardinality}:
        filler = OWL.Thing
    elif parts.keys() == {OWL.minQualifiedCardinality, OWL.onClass} and OWL.minQualifiedCardinality in at_least_one:
        filler = parts[OWL.onClass]
    else:
        raise NotUnfolded
    return OWL.Thing if filler == RDFS.Literal else filler
