"""An ontology, compiled once for all its queries."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, cast

from omq.planning.knowledge.datatype_tests import has_other_spellings
from omq.planning.knowledge.facts import FactTable, as_atom
from omq.planning.knowledge.inclusions import Inclusions
from omq.planning.knowledge.vocabulary import for_unnamed
from omq.rewriting.auto import Rewriter
from omq.rewriting.auto.anchors import inventors
from omq.rewriting.auto.rule_index import IndexedRule, Liveness, is_built_in, transitive_property
from owl2rules.base.cache import Cache
from owl2rules.base.collector import collector_paused
from owl2rules.base.deadline import Deadline
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import CQ, Atom, Rule, Signature, variables_of
from owl2rules.rdf.terms import IRI, BlankNode, Literal, Term, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL

if TYPE_CHECKING:
    from omq.planning.knowledge.shortcuts import Shortcuts
    from omq.saturation import Saturation
    from owl2rules.logic.relevance import Relevance

T = TypeVar("T")

_X, _Y = Variable("X"), Variable("Y")
_CACHED_COMPILATIONS = 32
TOP_PROPERTY = Rule((Atom(OWL.Thing, (_X,)), Atom(OWL.Thing, (_Y,))), (Atom(OWL.topObjectProperty, (_X, _Y)),))


def is_equality(rule: Rule) -> bool:
    return any(atom.signature == (OWL.sameAs, 2) for atom in rule.head)


class Reasoner:
    def __init__(self, ontology: Ontology) -> None:
        self.ontology = ontology
        computing = [rule for rule in ontology.computing if rule.head]
        self.equalities = (*ontology.equalities, *filter(is_equality, computing))
        self._rules = (*ontology.rules, *(rule for rule in computing if not is_equality(rule)), TOP_PROPERTY)
        self._for_data: Cache[Hashable, Any] = Cache(_CACHED_COMPILATIONS)
        self._shortcuts: Shortcuts | None = None

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Keeps what was worked out for some data, which the key must tell from other data."""
        return cast(T, self._for_data.get(key, make))

    @cached_property
    def saturation(self) -> "Saturation":
        from omq.saturation import Saturation

        return Saturation(self.ontology)

    @cached_property
    def relevance(self) -> "Relevance":
        from owl2rules.logic.relevance import Relevance

        return Relevance(self.ontology)

    def may_merge_unnamed(self, live: Liveness) -> bool:
        """Whether a rule that can fire could equate an unnamed individual or value with something."""
        hierarchy = self.rewriter.hierarchy

        def may_be_unnamed(term: Term, body: Sequence[Atom]) -> bool:
            atoms = [atom for atom in body if term in atom.terms]
            if not isinstance(term, Variable) or any(atom.predicate == NAMED for atom in atoms):
                return False
            found = (inventors(atom, term, (), hierarchy, live) for atom in atoms if not is_built_in(atom.signature))
            return all(rules is None or any(live(indexed) for indexed, _ in rules) for rules in found)

        return (
            self.rewriter.index.invents
            and any(
                may_be_unnamed(term, rule.body)
                for rule in filter(live.can_fire, self.equalities)
                for term in variables_of(rule.body)
            )
            and any(live(indexed) for indexed in self.rewriter.index.rules if indexed.existentials)
        )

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

    @cached_property
    def signatures(self) -> tuple[Signature, ...]:
        """The predicates of the rules, built-ins aside."""
        atoms = (atom for rule in (*self._rules, *self.equalities) for atom in (*rule.body, *rule.head))
        return tuple(s for s in dict.fromkeys(atom.signature for atom in atoms) if not is_built_in(s))

    @cached_property
    def predicates(self) -> frozenset[IRI]:
        return frozenset(name for name, _ in self.signatures)

    def relevant_rules(self, query: CQ) -> list[Rule]:
        """The rules that can help the query. If `owl:Thing` is asked for, heads say that what they invent is one."""
        helping = [indexed for indexed in self.first_order_rewriter.index.helping(query) if not indexed.computes]
        bodies = (*query.atoms, *(atom for indexed in helping for atom in indexed.rule.body))
        asks_for_things = any(atom.predicate == OWL.Thing for atom in bodies)
        return [replace(indexed.rule, head=indexed.head) if asks_for_things else indexed.rule for indexed in helping]

    def shortcuts(self, deadline: Deadline) -> "Shortcuts":
        """The saturation that answers questions about the ontology itself."""
        from omq.planning.knowledge.shortcuts import with_shortcuts

        if self._shortcuts is None:
            self._shortcuts = with_shortcuts(self.ontology, self.saturation, lambda: self.rewriter, deadline)
        return self._shortcuts

    @cached_property
    @collector_paused()
    def vocabulary(self) -> dict[Signature, None]:
        """Every class and property that is declared or used."""
        return {(name, arity): None for arity in (1, 2) for name in self.saturation.names(arity)}

    @cached_property
    def for_unnamed(self) -> dict[Signature, None]:
        return for_unnamed(self.rewriter.index)

    @cached_property
    def inclusions(self) -> Inclusions:
        return Inclusions(self.rewriter.index.rules)

    @cached_property
    def tested_values(self) -> frozenset[Literal]:
        """The literals in rules' bodies whose value has other spellings, as 5 has `"05"^^xsd:int`."""
        rules = (*self._rules, *self.equalities, *self.ontology.constraints)
        terms = (term for rule in rules for atom in rule.body for term in atom.terms[1:])
        return frozenset(term for term in terms if isinstance(term, Literal) and has_other_spellings(term))

    @cached_property
    def concluded_terms(self) -> list[tuple[Term, IndexedRule]]:
        """The individuals and values that rules' heads name, as `owl:hasValue` does, each with its rule."""
        terms = ((t, indexed) for indexed in self.rewriter.index.rules for atom in indexed.head for t in atom.terms)
        return [(term, indexed) for term, indexed in terms if not isinstance(term, Variable)]

    @cached_property
    @collector_paused()
    def schema(self) -> FactTable:
        """What the ontology files say of named terms. The blank nodes that spell class expressions are syntax."""
        return FactTable(
            as_atom(triple) for triple in self.ontology.schema if not any(isinstance(t, BlankNode) for t in triple)
        )
