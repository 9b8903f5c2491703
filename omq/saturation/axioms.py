"""The part of an ontology that saturation reads."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import filterfalse

from omq.saturation.dependencies import Dependencies
from omq.saturation.forms.normalisation import NormalForms, Union
from omq.saturation.forms.values import is_built_in
from owl2rules.base.deadline import Deadline
from owl2rules.logic.computed import DIFFERENT_VALUES, computes
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import Atom, Rule, variables_of
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL

_TOP_AND_BOTTOM = {OWL.Nothing, OWL.topObjectProperty, OWL.topDataProperty, OWL.sameAs, OWL.differentFrom}
_TOP_AND_BOTTOM |= {OWL.bottomObjectProperty, OWL.bottomDataProperty}


@dataclass(frozen=True)
class Axioms:
    ontology: Ontology
    rules: tuple[Rule, ...]
    """Constraints and equalities too."""
    unions: tuple[Union, ...]

    @classmethod
    def of(cls, ontology: Ontology) -> "Axioms":
        unions = [
            Union(Rule(body, tuple(atom for case in cases for atom in case), unused.origin), cases)
            for unused in ontology.unused
            for body, cases in (*unused.disjunctions, *unused.definitions)
            if body and body[0].terms
        ]
        rules = (*ontology.rules, *ontology.equalities, *ontology.constraints, *ontology.computing)
        return cls(ontology, rules, tuple(unions))

    def extended(self, rules: Iterable[Rule]) -> "Axioms":
        return replace(self, rules=(*self.rules, *rules))

    def normal_forms(self, deadline: Deadline) -> NormalForms:
        rules, computing = list(self.rules), []
        if self.ontology.computing:
            rules = list(map(_as_limit, rules))
            computing = list(filter(computes, rules))
            rules = list(filterfalse(computes, rules))
        forms = NormalForms(rules, self.unions, self.ontology.data_properties, deadline, disconnected=True)
        forms.outside |= dict.fromkeys(computing)
        return forms

    @cached_property
    def dependencies(self) -> Dependencies:
        return Dependencies([*self.rules, *(union.rule for union in self.unions)])

    def names(self, arity: int) -> list[IRI]:
        """The classes or the properties that are declared or used, in order."""
        return self._names[arity]

    @cached_property
    def _names(self) -> dict[int, list[IRI]]:
        ontology = self.ontology
        names = {1: set(ontology.classes), 2: set(ontology.object_properties | ontology.data_properties)}
        for rule in self.dependencies.rules:
            for name, terms in rule.body + rule.head:
                if len(terms) in names:
                    names[len(terms)].add(name)
        return {
            arity: sorted(
                name for name in found - _TOP_AND_BOTTOM if not (name in HELPER or is_built_in((name, arity)))
            )
            for arity, found in names.items()
        }


def needs_names(rule: Rule) -> bool:
    """Whether no unnamed individual can take part in the rule's body."""
    named = {atom.terms[0] for atom in rule.body if atom.predicate == NAMED}
    return named.issuperset(variables_of(rule.body)) or computes(rule)


def _as_limit(rule: Rule) -> Rule:
    """A functional data property forbids different values. The calculus merges them, and finds the clash then."""
    if rule.head or rule.body[-1].predicate != DIFFERENT_VALUES:
        return rule
    return replace(rule, body=rule.body[:-1], head=(Atom(OWL.sameAs, rule.body[-1].terms),))
