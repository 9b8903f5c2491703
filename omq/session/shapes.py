"""Which constants of a query the planner cannot tell apart, so that a plan made for one serves them all.

A rewriting treats a constant specially only if it has met it elsewhere: in a rule, among the facts and axioms, or in
rows that it read from the data. Any other is just a name that differs from the rest, and so is a placeholder.
"""

from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import chain

from omq.planning.context import Context, is_vocabulary
from omq.planning.knowledge.probes import Probes, Question
from owl2rules.base.deadline import Deadline
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Constant, Literal, Term, Variable
from owl2rules.rdf.vocabulary import OWL, RDF, RDFS
from sparql.algebra import Pattern, Program, Row
from sparql.passes.templates import is_placeholder

_ABOUT_INDIVIDUALS = frozenset({RDF.type, RDFS.label, RDFS.comment, RDFS.seeAlso, OWL.sameAs})


class NeedsConstants(Exception):
    """The plan would depend on which constants it was made for."""


class KnownTerms:
    def __init__(self, context: Context) -> None:
        self._reasoner, self._facts = context.reasoner, context.facts
        ontology = context.reasoner.ontology
        rules = (*ontology.rules, *ontology.constraints, *ontology.equalities, *ontology.computing)
        in_rules = {term for rule in rules for atom in (*rule.body, *rule.head) for term in (atom[0], *atom.terms)}
        facts = (row for rows in context.facts.rows.values() for row in rows)
        self._terms = in_rules.union(
            chain.from_iterable(chain(facts, ontology.schema, ontology.all_different)),
            (name for name, _ in context.facts.rows),
            ontology.classes,
            ontology.object_properties,
            ontology.data_properties,
        )
        tests = (atom.predicate for rule in rules if rule.head for atom in rule.body)
        self._reads_values = bool(
            ontology.computing or any(map(is_datatype, tests)) or any(isinstance(term, Literal) for term in in_rules)
        )

    def are_those_of(self, context: Context) -> bool:
        return self._reasoner is context.reasoner and self._facts is context.facts

    def may_vary(self, term: Constant, predicate: Term | None) -> bool:
        """A rule that tests values may tell any two literals apart. What `rdfs:subClassOf` links are classes."""
        if term in self._terms or is_vocabulary(term) or (isinstance(term, IRI) and is_datatype(term)):
            return False
        if predicate is None:
            return True
        if isinstance(term, Literal):
            return not self._reads_values and isinstance(predicate, IRI) and not _is_about_schema(predicate)
        return not _is_about_schema(predicate)


def _is_about_schema(predicate: Term) -> bool:
    return is_vocabulary(predicate) and predicate not in _ABOUT_INDIVIDUALS


class TemplateProbes(Probes):
    """For planning a template. Terms from the data could be among the constants, and a placeholder is in no data."""

    def __init__(self, probes: Probes) -> None:
        vars(self).update(vars(probes))

    def ask(self, question: Question, name: IRI) -> bool:
        _refuse_placeholders(name)
        return super().ask(question, name)

    def is_empty(self, pattern: Pattern, deadline: Deadline) -> bool:
        _refuse_placeholders(pattern)
        return super().is_empty(pattern, deadline)

    def is_contained(
        self, special: Pattern, general: Pattern, variables: Sequence[Variable], deadline: Deadline
    ) -> bool:
        _refuse_placeholders(special, general)
        return super().is_contained(special, general, variables, deadline)

    def rows(self, pattern: Pattern, deadline: Deadline) -> Iterator[Row]:
        raise NeedsConstants

    def possible_values(self, pattern: Pattern, variable: Variable, deadline: Deadline) -> Set[Constant] | None:
        raise NeedsConstants

    def equal_names(self, program: Program, deadline: Deadline) -> Mapping[Constant, tuple[Constant, ...]]:
        raise NeedsConstants


def _refuse_placeholders(*asked: IRI | Pattern) -> None:
    if is_placeholder(repr(asked)):
        raise NeedsConstants
