"""What the ontology alone entails, decided by asking what follows from a single made-up fact."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from omq.rewriting.auto import Part, Rewriter
from omq.rewriting.auto.matching import maps_into
from omq.rewriting.auto.rewriter import fresh_variables
from omq.rewriting.auto.rule_index import IndexedRule, Liveness, is_built_in
from omq.rewriting.budget import Budget
from owl2rules.deadline import Deadline
from owl2rules.homomorphism import match
from owl2rules.ontology import Ontology
from owl2rules.rules import CQ, Atom, Rule, Signature
from owl2rules.terms import IRI, Term, Variable
from owl2rules.vocabulary import HELPER, OWL

A, B = HELPER["a"], HELPER["b"]
"""Two individuals of which nothing else is known."""

_TAUTOLOGICAL = frozenset({OWL.Thing, OWL.topObjectProperty, OWL.topDataProperty})


def is_listed(signature: Signature) -> bool:
    """Whether a variable in class or property position may be bound to this predicate."""
    name, arity = signature
    return arity in (1, 2) and name not in HELPER and name not in _TAUTOLOGICAL and not is_built_in(signature)


class Inclusions:
    """The rules split into plain inclusions between two predicates, and the others."""

    def __init__(self, rules: Iterable[IndexedRule]) -> None:
        self.above: dict[Signature, list[Signature]] = {}
        self.definitions: dict[Signature, list[tuple[IndexedRule, Atom]]] = {}
        for indexed in rules:
            body = indexed.rule.body[0]
            plain = len({term for term in body.terms if isinstance(term, Variable)}) == len(body.terms)
            plain = plain and indexed.linear and not is_built_in(body.signature)
            for head in indexed.rule.head:
                if plain and head.terms == body.terms:
                    self.above.setdefault(body.signature, []).append(head.signature)
                elif not any(term in indexed.existentials for term in head.terms):
                    self.definitions.setdefault(head.signature, []).append((indexed, head))

    def closure(self, start: Signature, found: dict[Signature, None] | None = None) -> dict[Signature, None]:
        """The predicate and all above it, added to `found`."""
        found = {} if found is None else found
        pending = [start]
        while pending:
            if (signature := pending.pop()) not in found:
                found[signature] = None
                pending.extend(self.above.get(signature, ()))
        return found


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
        used = (
            atom.signature for rule in (*ontology.rules, *ontology.constraints) for atom in (*rule.body, *rule.head)
        )
        return dict.fromkeys(filter(is_listed, sorted({*declared, *used})))

    @cached_property
    def for_unnamed(self) -> dict[Signature, None]:
        """The predicates that might hold of an unnamed individual."""
        index = self.rewriter.index
        pending = [
            atom.signature
            for indexed in index.rules
            for atom in indexed.head
            if any(term in indexed.existentials for term in atom.terms)
        ]
        found: dict[Signature, None] = {}
        while pending:
            if (signature := pending.pop()) not in found:
                found[signature] = None
                pending.extend(
                    atom.signature for indexed in index.consumers.get(signature, ()) for atom in indexed.head
                )
        return found


class Inquiry:
    """The questions of one query, which has its own deadline and its own list of what was missed."""

    def __init__(self, taxonomy: Taxonomy, deadline: Deadline, missed: dict[Rule, None]) -> None:
        self.taxonomy = taxonomy
        self._rewriter = taxonomy.rewriter
        self._parts = taxonomy.parts
        self._deadline = deadline
        self._missed = missed

    def names(self, arity: int) -> list[IRI]:
        return [name for name, found in self.taxonomy.vocabulary if found == arity]

    def sufficient(self, query: CQ, terms: tuple[Term, ...]) -> dict[IRI, None]:
        """The predicates that, holding of `terms`, give the query the answer `A` or `A, B`."""
        part, known = self._rewrite(query, None), self.taxonomy.sufficient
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
                if fits and maps_into(uses, [Atom(signature[0], terms)], fixed or {}):
                    yield signature[0]

    def consequences(self, fact: Atom, terms: tuple[Term, ...]) -> list[IRI]:
        """The predicates that the fact makes true of `terms`."""
        self._deadline.check()
        inclusions = self.taxonomy.inclusions
        found = inclusions.closure(fact.signature) if fact.terms == terms else {}
        variables = (Variable("X"), Variable("Y"))[: len(terms)]
        for signature in self._rewriter.index.derivable_from([fact.signature]):
            if signature in found or signature[1] != len(terms) or signature not in inclusions.definitions:
                continue
            goal = CQ(variables, (Atom(signature[0], variables),))
            for pivot in self._rewrite(goal, fact.signature).pivots if signature[0] not in _TAUTOLOGICAL else ():
                fixed = match(pivot.answer, terms)
                if fixed is not None and maps_into(self._rewriter.hierarchy.uses(pivot), [fact], fixed):
                    inclusions.closure(signature, found)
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

    def _rewrite(self, query: CQ, only: Signature | None) -> Part:
        if (part := self._parts.get((query, only))) is None:
            live = Liveness(self._rewriter.index, None if only is None else only.__eq__)
            part = self._rewriter.rewrite_whole(query, Budget(self._deadline), live, fresh_variables())
            self._parts[query, only] = part
        self._missed.update(dict.fromkeys(part.missed))
        return part
