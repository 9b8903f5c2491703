"""Relations, with the rules that define them and the rows found so far."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from owl2rules.rdf.terms import IRI, Term, Variable
from sparql.algebra import Expression, Pattern
from sparql.fixpoint.tables import Batch, Groups, Positions, Table
from sparql.rows import Columns
from sparql.traversal import expression_variables

HOLDS = IRI("urn:omq:holds")
"""The one term of a relation that would have no columns."""

Define = Callable[["Relation"], Iterable["Rule"]]


class Relation:
    """Its rows come from a pattern over the data, or from rules that are made when they are first wanted."""

    def __init__(
        self,
        arity: int,
        rank: float,
        define: Define = lambda _: (),
        *,
        verbatim: Iterable[int] = (),
    ) -> None:
        self.arity, self._define = arity, define
        self.rank = rank
        """New rows are passed on from the lowest rank first, so that a stratum is complete before the next starts."""
        self.verbatim = frozenset(verbatim)
        """The columns that equality leaves alone."""
        self.wide = False
        """Whether it may have far more rows than the data has, as a transitive closure may."""
        self.is_local = False
        """Whether it belongs to one query."""
        self.stored: tuple[Pattern, Columns] | None = None
        self.one_for_each_key = False

        self.table = Table(arity)
        self.pending: Batch = defaultdict(set)
        self.queued = False
        self.readers: list[tuple[Any, int]] = []
        """The joins that read it, and the place of its atom in each."""
        self.listeners: list[list[Groups]] = []

        self.whole = False
        """Whether all of it has been asked for."""
        self.demands: dict[int | None, Relation] = {}
        """The magic sets: the values asked for in a column, or under None, whether all rows are."""
        self.demand_for: tuple[Relation, int | None] | None = None
        self.superseded = False
        """Of a magic set: whether its relation has since been asked for whole."""
        self.untried: list[Rule] | None = None
        """Of a magic set of a class: the rules that have yet to be tried on its values."""
        self.left_over: Relation | None = None
        """Of such a set: the one that takes the values which its own rules do not show to be members."""

        self._rules: list[Rule] | None = None
        self._projections: dict[Positions, Relation] = {}

    @property
    def is_derived_class(self) -> bool:
        return self.arity == 1 and not self.stored

    @property
    def rules(self) -> list["Rule"]:
        if self._rules is None:
            self._rules = [rule.simplified() for rule in self._define(self)]
        return self._rules

    def helper(self, arity: int, define: Define = lambda _: (), *, verbatim: Iterable[int] = ()) -> "Relation":
        """A new relation of the same stratum and lifetime."""
        made = Relation(arity, self.rank, define, verbatim=verbatim)
        made.is_local = self.is_local
        return made

    def projection(self, kept: Positions) -> "Relation":
        """Whoever has some ancestor has a parent: asking only for a column often needs none of a closure's pairs."""

        def define(narrow: Relation) -> Iterator[Rule]:
            for rule in self.rules:
                terms = picked(rule.head)
                if not any(atom.relation is self and picked(atom) == terms for atom in rule.body):
                    yield rule.with_atoms(Atom.of(narrow, terms), rule.body)

        def picked(atom: Atom) -> tuple[Term, ...]:
            return tuple(atom.terms[position] for position in kept)

        if kept not in self._projections:
            verbatim = (place for place, position in enumerate(kept) if position in self.verbatim)
            self._projections[kept] = self.helper(len(kept) or 1, define, verbatim=verbatim)
            self._projections[kept].wide = self.wide and len(kept) > 1
        return self._projections[kept]


class Atom(NamedTuple):
    relation: Relation
    terms: tuple[Term, ...]

    @staticmethod
    def of(relation: Relation, terms: Iterable[Term]) -> "Atom":
        return Atom(relation, tuple(terms) or (HOLDS,))

    @property
    def variables(self) -> list[Variable]:
        return [term for term in self.terms if isinstance(term, Variable)]


@dataclass(frozen=True, slots=True)
class Rule:
    head: Atom
    body: tuple[Atom, ...]
    bindings: tuple[tuple[Variable, Expression], ...] = ()
    conditions: tuple[Expression, ...] = ()
    recursive: bool = False
    """Whether the values that it computes may come back to it."""

    def with_atoms(self, head: Atom, body: Iterable[Atom]) -> "Rule":
        return Rule(head, tuple(body), self.bindings, self.conditions, self.recursive)

    def computed_on(self) -> set[Variable]:
        """The variables of its bindings and conditions."""
        expressions = (*self.conditions, *(part for binding in self.bindings for part in binding))
        return set[Variable]().union(*map(expression_variables, expressions))

    def occurrences(self) -> Counter[Term]:
        return Counter([*(term for atom in (self.head, *self.body) for term in atom.terms), *self.computed_on()])

    def simplified(self) -> "Rule":
        """Each atom asks only for the columns that the rule reads."""
        if all(atom.relation.arity == 1 for atom in self.body):
            return self
        counts, body = self.occurrences(), []
        for atom in self.body:
            kept = tuple(i for i, term in enumerate(atom.terms) if counts[term] > 1 or not isinstance(term, Variable))
            relation = atom.relation
            if len(kept) < relation.arity > 1 and not (relation.stored or relation.whole or relation.one_for_each_key):
                atom = Atom.of(relation.projection(kept), (atom.terms[position] for position in kept))
            body.append(atom)
        return self.with_atoms(self.head, body)
