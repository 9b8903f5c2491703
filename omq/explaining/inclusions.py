"""The triples of a query that together state one inclusion between class expressions."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from omq.explaining.deriving import A
from omq.planning.context import Context
from omq.planning.patterns.class_expressions import NotUnfolded, Triples, Unfolder, spelled_nodes
from owl2rules.owl.vocabulary import EXPRESSION_PREDICATES
from owl2rules.rdf.terms import Variable
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS

_RELATIONS = (RDFS.subClassOf, OWL.equivalentClass)
_SPELLING = {*EXPRESSION_PREDICATES, RDF.first, RDF.rest, OWL.inverseOf}


class Inclusion(NamedTuple):
    written: Triples
    """The relation's own triple comes first."""
    narrow: list[Triples]
    """The ways in which the supposed individual `A` can be in the expression."""
    wide: list[Triples]

    def directions(self) -> Iterator[tuple[list[Triples], list[Triples]]]:
        yield self.narrow, self.wide
        if self.written[0].predicate == OWL.equivalentClass:
            yield self.wide, self.narrow


def split_inclusions(triples: Triples, context: Context) -> tuple[list[Inclusion], Triples]:
    """Also the triples that are left."""
    found, spelled = [], spelled_nodes(triples) if context.semantics != "none" else set()
    spelling = tuple(triple for triple in triples if triple.predicate not in _RELATIONS)
    nodes = {t.subject for t in spelling if t.predicate in _SPELLING and isinstance(t.subject, Variable)}
    for triple in [t for t in triples if t.predicate in _RELATIONS and not spelled.isdisjoint(t)]:
        unfolder = Unfolder(spelling, context, nodes)
        with suppress(NotUnfolded):
            narrow, wide = unfolder.member(A, triple.subject), unfolder.member(A, triple.object)
            found.append(Inclusion((triple, *(t for t in spelling if t.subject in unfolder.nodes)), narrow, wide))
    return found, tuple(triple for triple in triples if all(triple not in inclusion.written for inclusion in found))
