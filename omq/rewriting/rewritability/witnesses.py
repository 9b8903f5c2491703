"""Data that shows that a query has no first-order rewriting: a pattern which can be repeated, and is needed each time.

Under `human(X) :- hasChild(X,Y), human(Y)`, start from `human(c0)`, and keep putting `hasChild(ci,cj), human(cj)` in
the place of `human(ci)`. However long the chain, c0 is an answer; cut it anywhere, and it is not. A rewriting would
look at a bounded number of facts, so there is none.

That a cut always loses the answer is proved on finite data. What lies above a cut maps into a chain that runs down
into a cycle, and what lies below it into one that comes up out of a cycle. Answers carry over along such a map. So if
the two lassos together lack the answer, then so does every cut chain.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from omq.rewriting.budget import Budget
from omq.rewriting.chase import chase
from omq.rewriting.guarded import compile_guarded
from owl2rules.logic.homomorphism import match
from owl2rules.logic.rules import CQ, Atom, Rule, variables_of
from owl2rules.logic.unification import unify
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, NAMED, OWL, Namespace

INDIVIDUALS = Namespace("urn:omq:witness:")

_PERIOD = 6
"""The length of a lasso's cycle and of its rope. Where that is too short, several steps taken as one will do."""

_STEPS_OF_AN_ATOM = 15
_SATURATION_STEPS = 300_000
_GOAL = HELPER["goal"]


@dataclass(frozen=True)
class Step:
    """The rules derive `head` from the `facts` and `rest`, which is an instance of `head`."""

    head: Atom
    facts: tuple[Atom, ...]
    rest: Atom

    def alone(self) -> "Witness":
        """With the query for its own head."""
        return Witness(CQ(self.head.terms, (self.head,)), self.head, self)


@dataclass(frozen=True)
class Witness:
    """`start` gives an answer. Its atom `first` is an instance of the step's head, so the step can take its place."""

    start: CQ
    first: Atom
    step: Step

    def data(self, steps: int) -> tuple[list[Atom], tuple[Term, ...]]:
        """Facts with so many steps, and the answer that they give."""
        parts, answer = self._parts(steps, lambda number: number)
        return [fact for part in parts for fact in part], answer

    def cut(self, *, lassos: bool) -> tuple[list[Atom], tuple[Term, ...]]:
        """A short chain with its middle left out; or two lassos, into which every such chain maps."""
        gap = len(self.first.terms) or 1  # After so many steps, no term is shared but those that all steps share.
        side = 2 * _PERIOD + gap if lassos else 2
        steps = 2 * side + gap

        def folded(number: int) -> Hashable:
            distance = number if number < side else steps - number
            return number < side, distance if distance < _PERIOD else _PERIOD + distance % _PERIOD

        parts, answer = self._parts(steps, folded)
        return [fact for part in parts[: side + 1] + parts[-side - 1 :] for fact in part], answer

    def _parts(self, steps: int, label: Callable[[int], Hashable]) -> tuple[list[list[Atom]], tuple[Term, ...]]:
        """The start, each step and the last atom. Steps with the same label bring in the same new terms."""
        terms: dict[Hashable, Term] = {}

        def named(variables: Iterable[Term], place: Hashable) -> dict[Term, Term]:
            return {v: terms.setdefault((v, place), INDIVIDUALS[str(len(terms))]) for v in variables}

        names = named(variables_of(self.start.atoms), None)
        answer = tuple(names.get(term, term) for term in self.start.answer)
        parts = [[atom.substitute(names) for atom in self.start.atoms if atom != self.first]]
        last, step = self.first.substitute(names), self.step
        for number in range(steps):
            names = named(variables_of((*step.facts, step.rest)), label(number))
            names.update(zip(step.head.terms, last.terms, strict=True))
            parts.append([atom.substitute(names) for atom in step.facts])
            last = step.rest.substitute(names)
        return [*parts, [last]], answer


def as_step(query: CQ, rest: Atom) -> Step | None:
    """From a rewriting of an atomic query that needs the same predicate again. None if that cannot go on unchanged."""
    while (moves := match(query.answer, rest.terms)) is None:
        if (narrower := fitted(query, rest, query.answer)) is None:
            return None
        query, rest = narrower
    for variable, image in moves.items():
        # Terms that swap places come back after a few steps, and those steps together are found as one.
        if image != variable and variable in [image := moves.get(image, image) for _ in moves]:
            return None
    return Step(Atom(rest.predicate, query.answer), tuple(atom for atom in query.atoms if atom != rest), rest)


def fitted(query: CQ, atom: Atom, pattern: Sequence[Term]) -> tuple[CQ, Atom] | None:
    """The query and its atom, with just enough terms made equal that the atom is an instance of the pattern."""
    wanted = (atom.terms[pattern.index(term)] if isinstance(term, Variable) else term for term in pattern)
    unifier = unify(zip(atom.terms, wanted, strict=True))
    return None if unifier is None else (query.substitute(unifier), atom.substitute(unifier))


class Judge:
    """Tells on small data whether a query may have an answer. It errs only towards yes, and not for guarded rules."""

    def __init__(self, query: CQ, rules: Sequence[Rule], budget: Budget) -> None:
        named = (Atom(NAMED, (term,)) for term in query.answer)
        self._rules = [*rules, Rule((*query.atoms, *named), (Atom(_GOAL, query.answer),))]
        self._budget = budget

    def upholds(self, witness: Witness, goal: IRI = _GOAL) -> bool:
        """For the query, or else for the facts of `goal`. Most candidates fail on the short chain, which is quicker."""
        return not any(self._may_follow(goal, *witness.cut(lassos=lassos)) for lassos in (False, True))

    def _may_follow(self, goal: IRI, facts: list[Atom], answer: tuple[Term, ...]) -> bool:
        terms = dict.fromkeys((*answer, *self._constants, *(term for fact in facts for term in fact.terms)))
        built_in = (Atom(name, (term,)) for term in terms for name in (NAMED, OWL.Thing))
        atoms = chase([*facts, *built_in], self._datalog, self._budget).atoms
        self._budget.work(_STEPS_OF_AN_ATOM * len(atoms) + 3 * len(self._datalog))
        return Atom(goal, answer) in atoms

    @cached_property
    def _constants(self) -> list[Term]:
        atoms = (atom for rule in self._rules for atom in rule.body + rule.head)
        return list({term: None for atom in atoms for term in atom.terms if not isinstance(term, Variable)})

    @cached_property
    def _datalog(self) -> Sequence[Rule]:
        """If saturation falls short, each rule invents the same individuals every time, which can only add answers."""
        compilation = compile_guarded(
            self._rules, Budget(self._budget.deadline, max_effort=_SATURATION_STEPS), unnamed=()
        )
        if not compilation.uncovered:
            return compilation.datalog
        merged = []
        for number, rule in enumerate(self._rules):
            nulls: dict[Term, Term] = {v: HELPER[f"null-{number}-{v.name}"] for v in rule.existentials}
            head = (*(atom.substitute(nulls) for atom in rule.head), *(Atom(OWL.Thing, (n,)) for n in nulls.values()))
            merged.append(Rule(rule.body, head))
        return merged
