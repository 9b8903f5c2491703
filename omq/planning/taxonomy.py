"""What the ontology alone entails, decided by asking what follows from a single made-up fact."""

from collections.abc import Iterator
from functools import cached_property

from omq.planning.inclusions import Inclusions
from omq.rewriting.auto import Part, Rewriter
from omq.rewriting.auto.matching import maps_into
from omq.rewriting.auto.rewriter import fresh_variables
from omq.rewriting.auto.rule_index import Liveness, is_built_in
from omq.rewriting.budget import Budget
from owl2rules.base.deadline import Deadline
from owl2rules.base.graphs import reachable
from owl2rules.logic.homomorphism import match
from owl2rules.logic.ontology import Ontology
from owl2rules.logic.rules import CQ, Atom, Rule, Signature
from owl2rules.rdf.terms import IRI, Term
from owl2rules.rdf.vocabulary import HELPER, OWL

A, B = HELPER["a"], HELPER["b"]
"""Two individuals of which nothing else is known."""

_TAUTOLOGICAL = frozenset({OWL.Thing, OWL.topObjectProperty, OWL.topDataProperty})


def is_listed(signature: Signature) -> bool:
    """Whether a variable in class or property position may be bound to this predicate."""
    name, arity = signature
    return arity in (1, 2) and name not in HELPER and name not in _TAUTOLOGICAL and not is_built_in(signature)


class Taxonomy:
    def __init__(self, ontology: Ontology, rewriter: Rewriter) -> None:
        self.ontology = ontology
        self.rewriter = rewriter
        self.parts: dict[tuple[CQ, Signature | None], Part] = {}
        self.sufficient: dict[tuple[CQ, tuple[Term, ...]], dict[IRI, None]] = {}

    @cached_property
    def inclusions(self) -> Inclusions:
        return Inclusions(self.rewriter.index.rules)

    @cached_property
    def vocabulary(self) -> dict[Signature, None]:
        """Every class and property of the ontology."""
        ontology = self.ontology
        declared = [(name, 1) for name in ontology.classes]
        declared += [(name, 2) for name in ontology.object_properties | ontology.data_properties]
        used = (a.signature for rule in (*ontology.rules, *ontology.constraints) for a in (*rule.body, *rule.head))
        return dict.fromkeys(filter(is_listed, sorted({*declared, *used})))

    @cached_property
    def for_unnamed(self) -> dict[Signature, None]:
        """The predicates that might hold of an unnamed individual."""
        index = self.rewriter.index
        heads = ((atom, indexed.existentials) for indexed in index.rules for atom in indexed.head)
        invented = (atom.signature for atom, made in heads if any(term in made for term in atom.terms))
        return reachable(invented, lambda used: (a.signature for r in index.consumers.get(used, ()) for a in r.head))


class Inquiry:
    """The questions of one query, which has its own deadline and its own list of what was missed."""

    def __init__(self, taxonomy: Taxonomy, deadline: Deadline, missed: dict[Rule, None]) -> None:
        self.taxonomy = taxonomy
        self._rewriter = taxonomy.rewriter
        self._parts = taxonomy.parts
        self._budget = Budget(deadline)
        self._missed = missed

    def names(self, arity: int) -> list[IRI]:
        return [name for name, found in self.taxonomy.vocabulary if found == arity]

    def sufficient(self, query: CQ, terms: tuple[Term, ...]) -> dict[IRI, None]:
        """The predicates that, holding of `terms`, give the query the answer `A` or `A, B`."""
        part, known = self._rewrite(query), self.taxonomy.sufficient
        if part.missed:
            return dict.fromkeys(self._matching(part, terms))
        if (query, terms) not in known:
            known[query, terms] = dict.fromkeys(self._matching(part, terms))
        return known[query, terms]

    def _matching(self, part: Part, terms: tuple[Term, ...]) -> Iterator[IRI]:
        for pivot in part.pivots:
            uses = self._rewriter.hierarchy.uses(pivot)
            fixed = match(pivot.answer, (A, B)[: len(pivot.answer)])
            tested = [use.expansion.by_signature for use in uses if (OWL.Thing, 1) not in use.expansion.by_signature]
            for signature in min(tested, key=len) if tested else self.taxonomy.vocabulary:
                fits = fixed is not None and signature[1] == len(terms) and is_listed(signature)
                if fits and maps_into(uses, self._with_things(Atom(signature[0], terms)), fixed or {}):
                    yield signature[0]

    def _with_things(self, fact: Atom) -> list[Atom]:
        individuals = fact.terms[:1] if fact.predicate in self.taxonomy.ontology.data_properties else fact.terms
        return [fact, *(Atom(OWL.Thing, (term,)) for term in individuals)]

    def holds_of_anything(self, query: CQ) -> bool:
        """Whether a Boolean query follows from there being an individual at all."""
        uses = map(self._rewriter.hierarchy.uses, self._rewrite(query).pivots)
        return any(maps_into(found, [Atom(OWL.Thing, (A,))], {}) for found in uses)

    def consequences(self, fact: Atom, terms: tuple[Term, ...]) -> list[IRI]:
        """The predicates that the fact makes true of `terms`."""
        self._budget.deadline.check()
        inclusions = self.taxonomy.inclusions
        possible = self._rewriter.index.derivable_from([fact.signature]) if inclusions.definitions else {}
        live = Liveness(self._rewriter.index, possible.__contains__)

        def holds(body: CQ) -> bool:
            pivots = self._rewrite(body, fact.signature, live).pivots
            matched = ((pivot, match(pivot.answer, terms)) for pivot in pivots)
            uses = self._rewriter.hierarchy.uses
            return any(
                fixed is not None and maps_into(uses(pivot), self._with_things(fact), fixed) for pivot, fixed in matched
            )

        found = inclusions.closure(fact.signature) if fact.terms == terms else {}
        wanted = (s for s in possible if s[1] == len(terms) and s[0] not in _TAUTOLOGICAL)
        candidates = (definition for signature in wanted for definition in inclusions.definitions.get(signature, ()))
        usable = (d for d in candidates if all(atom.signature in possible for atom in d.indexed.rule.body))
        inclusions.extend(found, usable, holds)
        return [signature[0] for signature in found if is_listed(signature)]

    @cached_property
    def unsatisfiable(self) -> dict[Signature, Rule]:
        """The classes and properties that can have no members, each with a constraint that one would break."""
        found: dict[Signature, Rule] = {}
        for constraint in self.taxonomy.ontology.constraints:
            for terms in ((A,), (A, B)):
                for name in self.sufficient(CQ((), constraint.body), terms):
                    found.setdefault((name, len(terms)), constraint)
        return found

    def _rewrite(self, query: CQ, only: Signature | None = None, live: Liveness | None = None) -> Part:
        """`live` is for data that has the `only` predicate alone."""
        if (part := self._parts.get((query, only))) is None:
            live = live or Liveness(self._rewriter.index)
            part = self._rewriter.rewrite_whole(query, self._budget, live, fresh_variables())
            if not part.missed:  # with more of the allowance left, another query may get further
                self._parts[query, only] = part
        self._missed.update(dict.fromkeys(part.missed))
        return part
