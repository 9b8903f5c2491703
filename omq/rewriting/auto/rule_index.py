"""The rules, indexed by what they derive and by what they need."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from functools import cached_property

from owl2rules.base.graphs import reachable
from owl2rules.logic.computed import is_computed
from owl2rules.logic.rules import CQ, Atom, Rule, Signature
from owl2rules.rdf.datatypes import is_datatype
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import NAMED, OWL

THING = OWL.Thing


class IndexedRule:
    """A rule with what the inner loops ask of it. It hashes by identity, which is quick."""

    __slots__ = ("computes", "existentials", "head", "linear", "rule")

    def __init__(self, rule: Rule, data_properties: Container[IRI]) -> None:
        self.rule = rule
        self.computes = any(is_computed(name) or name == NAMED for name, _ in rule.body)
        self.linear = len(rule.body) == 1 and not self.computes
        in_body = {term for atom in rule.body for term in atom.terms}
        self.existentials: tuple[Term, ...] = tuple(
            {t: None for atom in rule.head for t in atom.terms if t not in in_body and isinstance(t, Variable)}
        )
        self.head = rule.head
        if self.existentials:
            values = {
                t for name, terms in rule.head if name in data_properties or is_datatype(name) for t in terms[-1:]
            }
            self.head += tuple(Atom(THING, (term,)) for term in self.existentials if term not in values)


def transitive_property(rule: Rule) -> IRI | None:
    """The property that this rule declares transitive, if that is what it does."""
    if len(rule.body) != 2 or len(rule.head) != 1 or len(rule.head[0].terms) != 2:
        return None
    name, (start, end) = rule.head[0]
    middles = {term for atom in rule.body for term in atom.terms} - {start, end}
    if start == end or len(middles) != 1 or not all(isinstance(t, Variable) for t in (start, end, *middles)):
        return None
    (middle,) = middles
    return name if set(rule.body) == {Atom(name, (start, middle)), Atom(name, (middle, end))} else None


def is_built_in(signature: Signature) -> bool:
    name, arity = signature
    return (arity == 1 and (name in (THING, NAMED) or is_datatype(name))) or is_computed(name)


class RuleIndex:
    """With `paths`, transitivity is set aside for the back end's paths; without, it is a rule like any other.

    `transitive_below` is for rules whose heads lack the edges that transitivity adds. It gives the atoms of transitive
    properties that imply a binary atom.
    """

    def __init__(
        self,
        rules: Iterable[Rule],
        data_properties: Container[IRI] = (),
        *,
        paths: bool = False,
        transitive_below: Callable[[Atom], Iterable[Atom]] | None = None,
    ) -> None:
        self.transitive_below = transitive_below
        self.rules: list[IndexedRule] = []
        self.transitive: dict[IRI, Rule] = {}
        producers: defaultdict[Signature, list[tuple[IndexedRule, Atom]]] = defaultdict(list)
        for rule in rules:
            if paths and (name := transitive_property(rule)):
                self.transitive.setdefault(name, rule)
                continue
            self.rules.append(indexed := IndexedRule(rule, data_properties))
            for atom in indexed.head:
                producers[atom.predicate, len(atom.terms)].append((indexed, atom))
        self.producers = dict(producers)
        self.invents = any(rule.existentials for rule in self.rules)

    @cached_property
    def consumers(self) -> dict[Signature, list[IndexedRule]]:
        consumers: defaultdict[Signature, list[IndexedRule]] = defaultdict(list)
        for indexed in self.rules:
            for signature in dict.fromkeys(atom.signature for atom in indexed.rule.body):
                consumers[signature].append(indexed)
        return dict(consumers)

    def needed_for(self, goals: Iterable[Signature]) -> dict[Signature, None]:
        """The goals, and every predicate that a derivation of one could use."""
        return reachable(
            goals, lambda goal: (a.signature for indexed, _ in self.producers.get(goal, ()) for a in indexed.rule.body)
        )

    def helping(self, query: CQ) -> list[IndexedRule]:
        """The rules that a derivation of the query could use, in their order."""
        needed = self.needed_for(atom.signature for atom in query.atoms)
        return [indexed for indexed in self.rules if any(atom.signature in needed for atom in indexed.head)]


class Liveness:
    """Which rules can fire at all, given which predicates the data has. The data is asked as little as will do."""

    def __init__(self, index: RuleIndex, populated: Callable[[Signature], bool] | None = None) -> None:
        self.merges_unnamed = False
        """Whether equality may make an unnamed individual one with another, so that what two rules say holds of it."""
        self.merges_names = False
        """Whether two constants may be one individual."""
        self.answers_same_as = False
        """Whether a rewriting may then ask for `owl:sameAs` between them."""
        self.is_redundant: Callable[[IndexedRule], bool] = lambda indexed: False
        """Whether a rule that can fire concludes only what holds without it."""
        self._index = index
        self._populated = populated
        self._known: dict[Signature, bool] = {}

    def __call__(self, indexed: IndexedRule) -> bool:
        return self.can_fire(indexed.rule) and not self.is_redundant(indexed)

    def can_fire(self, rule: Rule) -> bool:
        return self._populated is None or all(self.holds_somewhere(atom.signature) for atom in rule.body)

    def holds_somewhere(self, signature: Signature) -> bool:
        if self._populated is None or is_built_in(signature):
            return True
        if signature not in self._known:
            if self._populated(signature):
                self._known[signature] = True
            else:
                self._settle(signature, self._populated)
        return self._known[signature]

    def _settle(self, goal: Signature, populated: Callable[[Signature], bool]) -> None:
        """Decide every undecided predicate below the goal, each once, so that all calls together are linear."""
        known, undecided, rules = self._known, {goal}, []
        pending = [goal]
        while pending:
            for indexed, head in self._index.producers.get(pending.pop(), ()):
                rules.append((head.signature, [atom.signature for atom in indexed.rule.body]))
                for signature in rules[-1][1]:
                    if signature in known or signature in undecided:
                        continue
                    if is_built_in(signature) or populated(signature):
                        known[signature] = True
                    else:
                        undecided.add(signature)
                        pending.append(signature)
        waiting = defaultdict(list)
        for rule in rules:
            for signature in rule[1]:
                waiting[signature].append(rule)
        while rules:
            derived, body = rules.pop()
            if derived not in known and all(known.get(signature) for signature in body):
                known[derived] = True
                rules.extend(waiting[derived])
        known.update((signature, False) for signature in undecided if signature not in known)
