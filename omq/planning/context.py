"""What the steps of planning one query share."""

from collections.abc import Callable, Hashable, Iterable
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar, cast

from omq.planning.choices import Choices
from omq.planning.knowledge.facts import NO_FACTS, FactTable
from omq.planning.knowledge.probes import Probes
from omq.planning.knowledge.reasoner import Reasoner
from omq.planning.schema.inquiry import Inquiry
from omq.planning.schema.relations import RELATIONS
from omq.rewriting.auto.rewriter import Rewriter, fresh_variables
from omq.rewriting.auto.rule_index import Liveness
from omq.rewriting.budget import Budget
from omq.settings import SameAs, Semantics
from owl2rules.logic.ontology import Unused
from owl2rules.logic.rules import CQ, Rule, Signature, variables_of
from owl2rules.rdf.terms import Term, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL, RDF, RDFS
from sparql.algebra import Pattern

T = TypeVar("T")


@dataclass
class Context:
    reasoner: Reasoner
    probes: Probes
    semantics: Semantics = "certain"
    budget: Budget = field(default_factory=Budget)
    facts: FactTable = NO_FACTS
    """The facts of the graph being planned, beyond those in the back end."""
    in_default_graph: bool = True
    """False under GRAPH and FROM."""
    answer_with: "Callable[[CQ, Context], Pattern] | None" = None
    """An algorithm other than `auto`."""
    same_as: SameAs = "ignore"
    rules: Rewriter | None = None
    """What to rewrite with, in place of the ontology's own rules."""
    unions_only: bool = False
    """Whether the target has no named relations."""
    as_text: bool = False
    """Whether the plan will be printed as SPARQL, which has no `Edges`."""
    literal_subjects: bool = False
    """DLGP has them; RDF does not."""
    list_hierarchy: bool = True
    """Whether a variable predicate also matches the entailed hierarchy."""
    derive_differences: bool = True
    """Whether `owl:differentFrom` follows from constraints. Not within one, since it may itself need that property."""
    choices: Choices = field(default_factory=dict)
    """The values that the rest of the query leaves to some variables of the pattern being planned."""
    fresh: Callable[[], Variable] = field(default_factory=fresh_variables)
    missed: dict[Rule, None] = field(default_factory=dict)
    bearing_on_schema: dict[Unused, None] = field(default_factory=dict)
    """The unused axioms that may add rows to a schema triple, whatever the data."""
    asked: set[Signature] = field(default_factory=set)
    """The predicates that the query needs."""
    written: set[tuple[Term, Term]] = field(default_factory=set)
    """The property and object of each of the query's own triples, which match as terms and not by value."""
    predicate_variables: set[tuple[Term, int]] = field(default_factory=set)
    """What the triples planned so far bind to classes (1) or properties (2)."""
    notes: list[str] = field(default_factory=list)
    """Other reasons why the answers may not be exact."""
    known: dict[Hashable, Any] = field(default_factory=dict)
    """What has been worked out about the data, which copies of the context share."""

    @property
    def rewriter(self) -> Rewriter:
        return self.rules or self.reasoner.rewriter

    @property
    def names_relations(self) -> bool:
        return not (self.as_text or self.unions_only)

    @cached_property
    def live(self) -> Liveness:
        live = Liveness(self.rewriter.index, self.populated)
        if self.rules is None and self.same_as != "ignore" and self.semantics != "none":
            live.merges_names = self.asserts_equality or any(map(live.can_fire, self.reasoner.equalities))
            live.merges_unnamed = self.once("merges", lambda: self.reasoner.may_merge_unnamed(live))
        return live

    @property
    def asserts_equality(self) -> bool:
        """Without a source any predicate may have facts, but a rewriting that always warns would tell nothing."""
        same = (OWL.sameAs, 2)
        return self.same_as != "ignore" and (self.populated(same) if self.probes.has_data else same in self.facts.rows)

    def once(self, question: Hashable, answer: Callable[[], T]) -> T:
        """The answer for the graph being planned."""
        if (key := (question, self.in_default_graph)) not in self.known:
            self.known[key] = answer()
        return cast(T, self.known[key])

    @cached_property
    def inquiry(self) -> Inquiry:
        return Inquiry(self.reasoner, self.budget.deadline, self.missed, self.bearing_on_schema)

    def in_another_graph(self) -> "Context":
        return replace(self, facts=NO_FACTS, in_default_graph=False)

    def choosing(self, choices: Choices) -> "Context":
        """Unlike `replace`, a copy keeps what has been worked out about the data."""
        chosen = self if choices == self.choices else copy(self)
        chosen.choices = choices
        return chosen

    def populated(self, signature: Signature) -> bool:
        name = signature[0]
        if signature in self.facts.rows or self.probes.stored(signature):
            return True
        if not self.probes.has_data and name not in HELPER:  # of any arity, as DLGP facts may have
            return True
        if signature == (OWL.differentFrom, 2) and (
            self.reasoner.ontology.all_different or self.reasoner.ontology.constraints
        ):
            return True
        return is_vocabulary(name) and (name in RELATIONS or signature in self.reasoner.schema.rows)

    def miss(self, rules: Iterable[Rule]) -> None:
        self.missed.update(dict.fromkeys(rules))

    def rename_apart(self, query: CQ) -> CQ:
        return query.substitute({variable: self.fresh() for variable in variables_of(query.atoms)})


_VOCABULARY = tuple(f"<{namespace}" for namespace in (RDF, RDFS, OWL))


def is_vocabulary(name: Term) -> bool:
    return name.startswith(_VOCABULARY)
