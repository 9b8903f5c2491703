"""An ontology, compiled once for all its queries."""

from dataclasses import replace
from functools import cached_property

from omq.planning.datatype_tests import has_other_spellings
from omq.planning.facts import FactTable, as_atom
from omq.planning.taxonomy import Taxonomy
from omq.rewriting.auto import Rewriter
from omq.rewriting.auto.rule_index import IndexedRule, transitive_property
from owl2rules.base.collector import collector_paused
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import CQ, Atom, Rule
from owl2rules.rdf.terms import BlankNode, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL

_X, _Y = Variable("X"), Variable("Y")
_TOP_PROPERTY = Rule((Atom(OWL.Thing, (_X,)), Atom(OWL.Thing, (_Y,))), (Atom(OWL.topObjectProperty, (_X, _Y)),))


class Reasoner:
    def __init__(self, ontology: Ontology) -> None:
        self.ontology = ontology
        self._rules = (*ontology.rules, _TOP_PROPERTY)

    @cached_property
    def rewriter(self) -> Rewriter:
        """For targets that have paths or recursion."""
        return self._compiled(paths=True)

    @cached_property
    def first_order_rewriter(self) -> Rewriter:
        return self._compiled(paths=False) if any(map(transitive_property, self._rules)) else self.rewriter

    @collector_paused()
    def _compiled(self, *, paths: bool) -> Rewriter:
        return Rewriter(self._rules, self.ontology.data_properties, paths=paths)

    def relevant_rules(self, query: CQ) -> list[Rule]:
        """The rules that can help the query. If `owl:Thing` is asked for, heads say that what they invent is one."""
        helping = self.first_order_rewriter.index.helping(query)
        bodies = (*query.atoms, *(atom for indexed in helping for atom in indexed.rule.body))
        asks_for_things = any(atom.predicate == OWL.Thing for atom in bodies)
        return [replace(indexed.rule, head=indexed.head) if asks_for_things else indexed.rule for indexed in helping]

    @cached_property
    def taxonomy(self) -> Taxonomy:
        return Taxonomy(self.ontology, self.rewriter)

    @cached_property
    def tested_values(self) -> frozenset[Literal]:
        """The literals in rules' bodies whose value has other spellings, as 5 has `"05"^^xsd:int`."""
        rules = (*self.ontology.rules, *self.ontology.constraints)
        terms = (term for rule in rules for atom in rule.body for term in atom.terms[1:])
        return frozenset(term for term in terms if isinstance(term, Literal) and has_other_spellings(term))

    @cached_property
    def concluded_terms(self) -> list[tuple[Term, IndexedRule]]:
        """The individuals and values that rules' heads name, as `owl:hasValue` does, each with its rule."""
        terms = ((t, indexed) for indexed in self.rewriter.index.rules for atom in indexed.head for t in atom.terms)
        return [(term, indexed) for term, indexed in terms if not isinstance(term, Variable)]

    @cached_property
    def schema(self) -> FactTable:
        """What the ontology files say of named terms. The blank nodes that spell class expressions are syntax."""
        return FactTable(
            as_atom(triple) for triple in self.ontology.schema if not any(isinstance(t, BlankNode) for t in triple)
        )
