"""What holds in the bags of each existential rule, as in GSat (Benedikt, Buron, Germano, Kappelmann and Motik 2022).

An existential rule is cut in two: its body derives a *birth* atom over the frontier, and that atom stands for the bag.
The head's atoms are the bag's first facts. A full rule is then applied inside the bag. An atom of its body that holds a
null must be a fact of the bag; any other can only be known outside, and is kept as a *premise*. From

    r(X,Y), b(Y) :- a(X).    c(Y) :- r(X,Y), d(X).    e(X) :- r(X,Y), b(Y), c(Y).

come `r(X,null)` and `b(null)`; then `c(null)` if `d(X)`; then `e(X)` if `d(X)`. The last holds no null, so it is a new
full rule, `e(X) :- birth(X), d(X)`: a shortcut past the bag, which is in turn applied inside the bags above.

Nothing is missed, by induction on the chase: an atom that is derived below a bag, over the bag's terms, comes by a
shortcut. It ends, since there are finitely many atoms over the terms of one bag.
"""

from collections.abc import Iterable, Iterator
from functools import cache
from heapq import heappop, heappush
from typing import NamedTuple

from omq.rewriting.budget import Budget
from owl2rules.logic.rules import Atom, Rule, Signature, Substitution, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.hidden import Hidden
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER

_NULL = HELPER["null-"][:-1]
_STEPS_OF_AN_ATOM = 4


@cache
def _place(number: int) -> Variable:
    """The term at this place of a birth atom, in every condition."""
    return Variable(f"X{number + 1}")


def is_null(term: Term) -> bool:
    return term.startswith(_NULL)


def holds_null(atom: Atom) -> bool:
    return any(term.startswith(_NULL) for term in atom.terms)


class Condition(NamedTuple):
    """Some bags of one rule: those whose frontier fits the birth atom, and has the premises."""

    birth: Atom
    premises: tuple[Atom, ...] = ()

    def joined(
        self, other: "Condition", pairs: Iterable[tuple[Term, Term]] = ()
    ) -> "tuple[Condition, Substitution] | None":
        """Both conditions, where the pairs are equal too; and the unifier. A null is new, so never in the frontier."""
        unifier = unify([*zip(self.birth.terms, other.birth.terms, strict=True), *pairs])
        if unifier is None or holds_null(birth := self.birth.substitute(unifier)):
            return None
        names: dict[Term, Term] = {t: _place(birth.terms.index(t)) for t in birth.terms if type(t) is Variable}
        unifier = names | {term: names.get(image, image) for term, image in unifier.items()}
        premises = sorted({atom.substitute(unifier) for atom in self.premises + other.premises})
        return Condition(birth.substitute(names), tuple(premises)), unifier

    def onto(self, other: "Condition") -> Substitution | None:
        """The other's terms for ours, if we cover all its bags."""
        names: dict[Term, Term] = {}
        for term, image in zip(self.birth.terms, other.birth.terms, strict=True):
            if (names.setdefault(term, image) if type(term) is Variable else term) != image:
                return None
        return names if all(atom.substitute(names) in other.premises for atom in self.premises) else None


class Fact(NamedTuple):
    """The atom holds in each bag that meets the condition."""

    condition: Condition
    atom: Atom

    def subsumes(self, other: "Fact") -> bool:
        names = self.condition.onto(other.condition)
        return names is not None and self.atom.substitute(names) == other.atom


class Bag(NamedTuple):
    """An existential rule, over the places of its birth atom and its nulls."""

    birth: Atom
    rule: Rule
    facts: dict[Signature, list[Fact]]


class Saturation:
    """`constants` are those that a rule's head can put into any bag."""

    def __init__(self, constants: Iterable[Term], budget: Budget) -> None:
        self.bags: dict[IRI, Bag] = {}
        self._constants, self._budget = list(constants), budget
        self._readers: dict[Signature, list[tuple[Rule, Atom]]] = {}
        self._holders: dict[Signature, dict[IRI, None]] = {}
        self._seen: set[Fact] = set()
        self._queue: list[tuple[int, int, Fact]] = []

    def add_bag(self, rule: Rule) -> Rule:
        """Take in an existential rule, and return the full rule that derives its birth atom."""
        born = Atom(HELPER[f"birth-{len(self.bags) + 1}"], rule.frontier)
        names: dict[Term, Term] = {v: Hidden.RULE_COPY.variable(v.name) for v in variables_of(rule.body)}
        names.update((variable, _place(number)) for number, variable in enumerate(rule.frontier))
        names.update((variable, HELPER[f"null-{number}"]) for number, variable in enumerate(rule.existentials, 1))
        bag = self.bags[born.predicate] = Bag(born.substitute(names), _renamed(rule, names), {})
        for atom in bag.rule.head:
            self._conclude(Fact(Condition(bag.birth), atom))
        return Rule(rule.body, (born,), rule.origin)

    def add_rule(self, rule: Rule) -> None:
        """Take in a full rule with one head atom. Where it matches a null, so does its guard, if it has one."""
        variables = variables_of(rule.body)
        rule = _renamed(rule, {variable: Hidden.RULE_COPY.variable(n) for n, variable in enumerate(variables)})
        for atom in rule.body:
            self._readers.setdefault(atom.signature, []).append((rule, atom))
        guards = [atom for atom in rule.body if len(variables_of([atom])) == len(variables)]
        for atom in guards[:1] or rule.body:
            for name in self._holders.get(atom.signature, ()):
                for fact in self.bags[name].facts[atom.signature]:
                    self._apply(rule, atom, fact)

    def run(self) -> list[Bag]:
        """Derive all that follows, and return the bags that got new facts. Fewest premises first, as those subsume."""
        changed = {}
        while self._queue:
            fact = heappop(self._queue)[-1]
            bag, signature = self.bags[fact.condition.birth.predicate], fact.atom.signature
            known = bag.facts.get(signature, [])
            self._budget.work(1 + len(known))
            if any(other.subsumes(fact) for other in known):
                continue
            bag.facts[signature] = [*(other for other in known if not fact.subsumes(other)), fact]
            if holds_null(fact.atom):
                changed[bag.birth] = bag
                self._holders.setdefault(signature, {})[bag.birth.predicate] = None
                for rule, atom in self._readers.get(signature, ()):
                    self._apply(rule, atom, fact)
            else:
                self.add_rule(self._shortcut(fact))
        return list(changed.values())

    def shortcuts(self) -> Iterator[Rule]:
        for bag in self.bags.values():
            yield from (self._shortcut(f) for facts in bag.facts.values() for f in facts if not holds_null(f.atom))

    def _shortcut(self, fact: Fact) -> Rule:
        birth, premises = fact.condition
        return Rule((birth, *premises), (fact.atom,), self.bags[birth.predicate].rule.origin)

    def _apply(self, rule: Rule, atom: Atom, fact: Fact) -> None:
        if holds_null(fact.atom):
            self._resolve(Fact(Condition(fact.condition.birth, rule.body), rule.head[0]), atom, fact)

    def _resolve(self, goal: Fact, premise: Atom, fact: Fact) -> None:
        """Meet one of the goal's premises with a fact of the bag."""
        birth, premises = goal.condition
        self._budget.work(_STEPS_OF_AN_ATOM * (len(premises) + len(fact.condition.premises)))
        rest = Condition(birth, tuple([other for other in premises if other != premise]))
        if joined := rest.joined(fact.condition, zip(fact.atom.terms, premise.terms, strict=True)):
            self._complete(Fact(joined[0], goal.atom.substitute(joined[1])))

    def _complete(self, goal: Fact) -> None:
        """Go on until the premises speak only of the frontier. A rule with no guard may have variables left to try."""
        birth, premises = goal.condition
        bag = self.bags[birth.predicate]
        if inner := next(filter(holds_null, premises), None):
            for fact in bag.facts.get(inner.signature, ()):
                self._resolve(goal, inner, fact)
        elif free := next((variable for variable in variables_of(premises) if variable not in birth.terms), None):
            nulls = (term for atom in bag.rule.head for term in atom.terms if is_null(term))
            for term in dict.fromkeys((*birth.terms, *nulls, *self._constants)):
                self._budget.work(_STEPS_OF_AN_ATOM * len(premises))
                if joined := goal.condition.joined(Condition(birth), [(term, free)]):
                    self._complete(Fact(joined[0], goal.atom.substitute(joined[1])))
        else:
            self._conclude(goal)

    def _conclude(self, fact: Fact) -> None:
        """What the existential rule's own body says of the frontier goes without saying."""
        (birth, premises), atom = fact
        bag = self.bags[birth.predicate]
        names = dict(zip(bag.birth.terms, birth.terms, strict=True))
        given = {birth, *(other.substitute(names) for other in bag.rule.body)}
        fact = Fact(Condition(birth, tuple([other for other in premises if other not in given])), atom)
        if atom not in given and atom not in premises and fact not in self._seen:
            self._seen.add(fact)
            heappush(self._queue, (len(fact.condition.premises), len(self._seen), fact))


def _renamed(rule: Rule, names: Substitution) -> Rule:
    body, head = (tuple([atom.substitute(names) for atom in atoms]) for atoms in (rule.body, rule.head))
    return Rule(body, head, rule.origin)
