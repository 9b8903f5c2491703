"""An ontology, compiled once for all its queries."""

from functools import cached_property

from omq.planning.facts import FactTable, as_atom
from omq.planning.taxonomy import Taxonomy
from omq.rewriting.auto import Rewriter
from owl2rules.ontology import Ontology
from owl2rules.rules import Atom, Rule
from owl2rules.terms import BlankNode, Variable
from owl2rules.vocabulary import OWL

_X, _Y = Variable("X"), Variable("Y")
_TOP_PROPERTY = Rule((Atom(OWL.Thing, (_X,)), Atom(OWL.Thing, (_Y,))), (Atom(OWL.topObjectProperty, (_X, _Y)),))


class Reasoner:
    def __init__(self, ontology: Ontology) -> None:
        self.ontology = ontology
        self._rules = (*ontology.rules, _TOP_PROPERTY)

    @cached_property
    def rewriter(self) -> Rewriter:
        """For targets that have paths or recursion."""
        return Rewriter(self._rules, self.ontology.data_properties, paths=True)

    @cached_property
    def first_order_rewriter(self) -> Rewriter:
        return Rewriter(self._rules, self.ontology.data_properties)

    @cached_property
    def taxonomy(self) -> Taxonomy:
        return Taxonomy(self.ontology, self.rewriter)

    @cached_property
    def schema(self) -> FactTable:
        """What the ontology files say of named terms. The blank nodes that spell class expressions are syntax."""
        return FactTable(
            as_atom(triple) for triple in self.ontology.schema if not any(isinstance(t, BlankNode) for t in triple)
        )
