"""Class expressions in a query, as in `?x a [ owl:onProperty :p ; owl:someValuesFrom :C ]`, unfolded into triples."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import TypeAlias

from omq.planning.context import Context
from owl2rules.owl.vocabulary import EXPRESSION_PREDICATES
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS
from sparql.algebra import TriplePattern

Triples: TypeAlias = tuple[TriplePattern, ...]

_KINDS = (OWL.Restriction, OWL.Class)


class _NotUnfolded(Exception):
    pass


def unfold_class_expressions(triples: Triples, context: Context) -> list[Triples]:
    """The triples once for each way in which their expressions can hold. New variables may always be unnamed."""
    spelled = {t.subject for t in triples if t.predicate in EXPRESSION_PREDICATES and _is_blank(t.subject)}
    memberships = [triple for triple in triples if triple.predicate == RDF.type and triple.object in spelled]
    if not memberships or context.semantics == "none":
        return [triples]
    unfolder = _Unfolder(triples, context)
    try:
        ways = unfolder.all_of([unfolder.member(triple.subject, triple.object) for triple in memberships])
    except _NotUnfolded:
        context.notes.append(
            "a class expression in the query is matched as plain triples, so answers may be missing: only"
            " someValuesFrom, hasValue, minimum cardinality 1, intersectionOf and unionOf are unfolded"
        )
        return [triples]
    rest = [t for t in triples if t not in memberships and t.subject not in unfolder.nodes]
    return [(*rest, *way) for way in ways]


def _is_blank(term: Term) -> bool:
    return isinstance(term, Variable) and term.hidden


class _Unfolder:
    def __init__(self, triples: Triples, context: Context) -> None:
        self._triples = triples
        self._context = context
        self.nodes: set[Term] = set()

    def member(self, subject: Term, expression: Term) -> list[Triples]:
        if isinstance(expression, IRI):
            return [(TriplePattern(subject, RDF.type, expression),)]
        parts = self._parts(expression)
        if parts.keys() == {OWL.intersectionOf}:
            return self.all_of([self.member(subject, part) for part in self._list(parts[OWL.intersectionOf])])
        if parts.keys() == {OWL.unionOf}:
            return [way for part in self._list(parts[OWL.unionOf]) for way in self.member(subject, part)]
        role = parts.pop(OWL.onProperty, None)
        if parts.keys() == {OWL.hasValue}:
            return [(self._edge(subject, role, parts[OWL.hasValue]),)]
        other = self._context.fresh()
        filler = _filler(parts)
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
        if isinstance(role, IRI):
            return TriplePattern(subject, role, object_)
        parts = self._parts(role)
        if parts.keys() != {OWL.inverseOf}:
            raise _NotUnfolded
        return self._edge(object_, parts[OWL.inverseOf], subject)

    def _list(self, cell: Term) -> Iterator[Term]:
        while cell != RDF.nil:
            parts = self._parts(cell)
            if parts.keys() != {RDF.first, RDF.rest}:
                raise _NotUnfolded
            yield parts[RDF.first]
            cell = parts[RDF.rest]

    def _parts(self, node: Term | None) -> dict[Term, Term]:
        if node is None or not _is_blank(node) or node in self.nodes:
            raise _NotUnfolded
        self.nodes.add(node)
        pairs = [(p, o) for s, p, o in self._triples if s == node and not (p == RDF.type and o in _KINDS)]
        if len(parts := dict(pairs)) < len(pairs):
            raise _NotUnfolded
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
        raise _NotUnfolded
    if isinstance(filler, IRI) and is_datatype(filler):
        if filler != RDFS.Literal:
            raise _NotUnfolded
        return OWL.Thing
    return filler
