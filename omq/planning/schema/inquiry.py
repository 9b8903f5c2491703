"""One query's questions to the saturation, and what its answers may lack."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from omq.planning.knowledge.reasoner import Reasoner
from owl2rules.base.deadline import Deadline
from owl2rules.logic.ontology import Ontology, Unused
from owl2rules.logic.rules import Rule, Signature
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL

if TYPE_CHECKING:
    from omq.saturation import Description, Taxonomy


@dataclass
class Inquiry:
    """An empty class or property is below every other. The saturation only says that it is empty; this lists them."""

    reasoner: Reasoner
    deadline: Deadline
    missed: dict[Rule, None]
    unused: dict[Unused, None]

    @property
    def ontology(self) -> Ontology:
        return self.reasoner.ontology

    @cached_property
    def taxonomy(self) -> "Taxonomy":
        return self.reasoner.shortcuts(self.deadline).saturation.taxonomy(self.deadline)

    def names(self, arity: int) -> Collection[IRI]:
        return self._names[arity]

    @cached_property
    def _names(self) -> dict[int, dict[IRI, None]]:
        return {arity: {name: None for name, found in self.reasoner.vocabulary if found == arity} for arity in (1, 2)}

    def superclasses(self, description: "Description") -> Collection[IRI]:
        """Without `owl:Thing` and `owl:Nothing`."""
        found = self.taxonomy.superclasses(description)
        return self.names(1) if OWL.Nothing in found else found - {OWL.Thing}

    def superproperties(self, name: IRI, *, inverse: bool = False) -> Collection[IRI]:
        """With `inverse`, the properties that hold the other way round."""
        names = self.names(2)
        if name in self.empty_properties:
            return names
        roles = self.taxonomy.superproperties(name)
        return {role.name for role in roles if role.inverse == inverse and role.name in names}

    @cached_property
    def empty_properties(self) -> Collection[IRI]:
        return frozenset(self.taxonomy.unsatisfiable(2))

    def note_gaps(
        self,
        given: Sequence[Signature] | None,
        goals: Sequence[Signature] | None,
        *,
        supposed: int | None = None,
        between_classes: bool = False,
    ) -> None:
        """Record what could have led from the `given` predicates to the `goals`, but was not used. None is any.

        A question between names has `supposed` one atom, or two for disjointness.
        """
        if between_classes and self.ontology.classified:  # HermiT has found every subsumption
            return
        uncovered = self.taxonomy.uncovered(given, goals)
        if supposed and self.reasoner.shortcuts(self.deadline).complete:
            # Two atoms meet only in a rule that is not linear.
            uncovered = [rule for rule in uncovered if supposed == 2 and len(rule.body) + bool(rule.head) > 2]
        self.missed.update(dict.fromkeys(uncovered))
        if self.ontology.unused:
            asserted = (fact.signature for fact in self.ontology.facts)
            populated = {*(self.reasoner.vocabulary if given is None else given), *asserted}
            self.unused.update(
                dict.fromkeys(self.reasoner.relevance.unused(populated, goals, contradiction_counts=True))
            )
