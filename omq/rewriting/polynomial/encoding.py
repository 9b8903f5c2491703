"""How atoms of the chase are written as rows, and the small tables that the program looks names up in.

No row names a null or a value of the data. A term is named relative to one atom: `at3` is that atom's third term,
a constant of the rules is itself, `new` is a null that the atom does not have, and `none` is padding.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from omq.rewriting.budget import Budget
from owl2rules.logic.rules import CQ, Atom, Rule, Signature
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER

Row: TypeAlias = tuple[Term, ...]

NEW, NONE = HELPER.new, HELPER.none
X, Y = Variable("X"), Variable("Y")


def atom(name: str, *parts: Term | Iterable[Term]) -> Atom:
    """An atom of the program, whose terms are given singly or in runs."""
    return Atom(HELPER[name], tuple(term for part in parts for term in ((part,) if isinstance(part, str) else part)))


def variables(name: str, count: int) -> Row:
    return tuple(Variable(f"{name}{number}") for number in range(1, count + 1))


class Encoding:
    """The rows of one program, and its rules so far.

    A *shape* is a predicate and, if the program is `typed`, the first position of each term: `p(a,b,a)` has the shape
    `p, at1, at2, at1`. Atoms of one shape have the same consequences, up to renaming.
    """

    def __init__(self, query: CQ, rules: Sequence[Rule], budget: Budget) -> None:
        self.rules: list[Rule] = []
        self._budget = budget
        atoms = [found for rule in rules for found in rule.body + rule.head]
        self.signatures = list(dict.fromkeys(found.signature for found in (*query.atoms, *atoms)))
        self.width = max((arity for _, arity in self.signatures), default=0)
        self.positions: Row = tuple(HELPER[f"at{number}"] for number in range(1, self.width + 1))
        self.constants: Row = tuple({t: None for found in atoms for t in found.terms if not isinstance(t, Variable)})
        self.invents = any(rule.existentials for rule in rules)
        self.typed = any(_tests_terms(rule.body[0]) or (self.invents and _repeats(rule.head[0])) for rule in rules)
        self._arities = Counter(name for name, _ in self.signatures)
        self._add_tables()

    def add(self, head: Atom, *body: Atom) -> None:
        self._budget.spend()
        self.rules.append(Rule(body, (head,)))

    def tag(self, signature: Signature) -> IRI:
        """A predicate as a term. One with several arities needs several."""
        name, _ = signature
        return name if self._arities[name] == 1 else HELPER[f"predicate{self.signatures.index(signature)}"]

    def pad(self, terms: Sequence[Term]) -> Row:
        return (*terms, *[NONE] * (self.width - len(terms)))

    def shape(self, signature: Signature, terms: Sequence[Term]) -> Row:
        return (self.tag(signature), *(self.pad(terms) if self.typed else ()))

    def any_shape(self, name: str) -> Row:
        return (Variable(name), *variables(name, self.width if self.typed else 0))

    def add_lookup(self, name: str, guard: Atom, row: Row) -> None:
        """Define `name(row, N, V)`: in this row the name N stands for V. Only the rows that `guard` has are listed."""
        self.add(rows := atom(f"{name}_row", row), guard)
        for position, term in zip(self.positions, row, strict=True):
            self.add(atom(name, row, position, term), rows)
        self.add(atom(name, row, X, X), rows, atom("fixed", X))

    def _add_tables(self) -> None:
        for position in self.positions:
            self.add(atom("position", position))
        for constant in self.constants:
            self.add(atom("constant", constant))
        self.add(atom("old", X), atom("position", X))
        self.add(atom("old", NONE))
        self.add(atom("fixed", NONE))
        if self.constants:
            self.add(atom("old", X), atom("constant", X))
            self.add(atom("fixed", X), atom("constant", X))
        if self.invents:
            self.add(atom("fixed", NEW))


def _repeats(found: Atom) -> bool:
    return len(set(found.terms)) < len(found.terms)


def _tests_terms(found: Atom) -> bool:
    return _repeats(found) or not all(isinstance(term, Variable) for term in found.terms)
