"""Concepts as numbers, and the tables of the normal forms between them:

    A ⊑ B        A ⊓ B ⊑ C        A ⊑ ∃(r ⊓ s).(B ⊓ C)        A ⊑ ∀r.B        A ⊑ ≤1 r.B

`∃r.A ⊑ B` is kept as `A ⊑ ∀r⁻.B`, so that one table says all that crosses an edge, in either direction.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import NamedTuple, TypeAlias, cast

from omq.saturation.forms.roles import NEIGHBOUR, Roles, inverted
from owl2rules.logic.rules import Rule
from owl2rules.rdf.terms import IRI, Constant
from owl2rules.rdf.vocabulary import OWL

ANY, THING, NOTHING = range(3)
"""`ANY` holds of data values too."""


class Limit(NamedTuple):
    """`subject ⊑ ≤1 role.qualifier`. An individual has `parent_counts` if its parent is that one neighbour."""

    subject: int
    role: int
    qualifier: int
    parent_counts: int
    rule: Rule

    @property
    def concepts(self) -> tuple[int, ...]:
        return self.subject, self.qualifier, self.parent_counts


class Edge:
    """A closed set of roles, with what is known so far of the concepts that cross an edge that has them all."""

    inverse: "Edge"

    def __init__(self, roles: frozenset[int], concepts: "Concepts") -> None:
        self.roles = roles
        self.goals = concepts.roles.beginning_with(roles)
        self.ranges = frozenset(concept for role in roles for concept in concepts.ranges.get(role, ()))
        self.limits = [limit for role in sorted(roles) for limit in concepts.limits.get(role, ())]
        self.senders = {concept for role in self.goals for concept in concepts.restricting.get(role, ())}
        self.sent: dict[int, list[int]] = {}


class Existential(NamedTuple):
    edge: Edge
    filler: frozenset[int]


class Nominal(NamedTuple):
    term: Constant


class Loop(NamedTuple):
    """`∃role.Self`."""

    role: int


class Choice(NamedTuple):
    """A union."""

    members: tuple[int, ...]


class Underway(NamedTuple):
    """A path that began with the `found` roles ends here. Where it grows into a `goal`, `then` holds."""

    goal: int
    found: frozenset[int]
    then: int


Meaning: TypeAlias = Existential | Nominal | Loop | Choice | Underway


class Concepts:
    """Once saturation has begun, only a new concept may be given consequences: finished contexts must stay true."""

    def __init__(self) -> None:
        self.roles = Roles()
        self.told: list[list[int]] = []
        self.partners: list[dict[int, int]] = []
        """`partners[a][b]` is `a ⊓ b`."""
        self.meanings: list[Meaning | None] = []
        self.names: dict[int, IRI] = {}
        self.universals: dict[int, dict[int, list[int]]] = {}
        """`b in universals[a][role]` says `a ⊑ ∀role.b`."""
        self.restricting: defaultdict[int, list[int]] = defaultdict(list)
        """The concepts that have a universal on each role."""
        self.ranges: defaultdict[int, list[int]] = defaultdict(list)
        """The universals of `ANY` to which chains add nothing."""
        self.limits: defaultdict[int, list[Limit]] = defaultdict(list)
        self.relative: set[int] = set()
        """The concepts that speak of an individual's parent, and so are not passed on."""
        self.rule: Rule | None = None
        """The rule in hand, which becomes the source of each new concept."""
        self.sources: list[Rule | None] = []
        self.numbers: dict[Hashable, int] = {}
        self._edges: dict[frozenset[int], Edge] = {}
        self._edges_towards: defaultdict[int, list[Edge]] = defaultdict(list)
        self.fresh()
        self.named(OWL.Thing)
        self.named(OWL.Nothing)

    def fresh(self, meaning: Meaning | None = None) -> int:
        self.told.append([])
        self.partners.append({})
        self.meanings.append(meaning)
        self.sources.append(self.rule)
        return len(self.told) - 1

    def named(self, name: IRI) -> int:
        if (concept := self.numbers.get(name)) is None:
            concept = self.numbers[name] = self.fresh()
            self.names[concept] = name
        return concept

    def meant(self, meaning: Meaning, key: Hashable = None) -> int:
        identity = type(meaning).__name__, meaning if key is None else key
        if (concept := self.numbers.get(identity)) is None:
            concept = self.numbers[identity] = self.fresh(meaning)
        return concept

    def existential(self, roles: Iterable[int], filler: Iterable[int]) -> int:
        return self.meant(Existential(self.edge(roles), frozenset(filler)))

    def loop(self, role: int) -> int:
        return self.meant(Loop(role & ~1))

    def loops(self, edge: Edge) -> list[int]:
        return [self.loop(role) for role in edge.roles if role & ~1 != NEIGHBOUR]

    def as_existential(self, concept: int) -> Existential:
        return cast(Existential, self.meanings[concept])

    def term(self, nominal: int) -> Constant:
        return cast(Nominal, self.meanings[nominal]).term

    def conjunction(self, concepts: Iterable[int]) -> int:
        """A concept that holds wherever all of these do."""
        result, *others = sorted(set(concepts) - {ANY}) or [ANY]
        for other in others:
            if (both := self.partners[result].get(other)) is None:
                both = self.partners[result][other] = self.partners[other][result] = self.fresh()
            result = both
        return result

    def some(self, role: int, filler: int) -> int:
        """A concept that holds wherever `∃role.filler` does."""
        if (concept := self.numbers.get(key := ("some", role, filler))) is None:
            concept = self.numbers[key] = self.fresh()
            self.restrict(filler, role ^ 1, concept)
        return concept

    def only(self, role: int, filler: int) -> int:
        """A concept that implies `∀role.filler`."""
        if (concept := self.numbers.get(key := ("only", role, filler))) is None:
            concept = self.numbers[key] = self.fresh()
            self.restrict(concept, role, filler)
        return concept

    def restrict(self, concept: int, role: int, filler: int) -> None:
        """Add `concept ⊑ ∀role.filler`."""
        by_role = self.universals.setdefault(concept, {})
        if role not in by_role:
            by_role[role] = []
            self.restricting[role].append(concept)
            for edge in self._edges_towards.get(role, ()):
                edge.senders.add(concept)
        by_role[role].append(filler)

    def edge(self, roles: Iterable[int]) -> Edge:
        """The axioms on roles, the ranges and the limits must all be known by now."""
        given = frozenset(roles)
        if given not in self._edges:
            closed = self.roles.close((*given, NEIGHBOUR, NEIGHBOUR ^ 1))
            if closed not in self._edges:
                for each in {closed, inverted(closed)}:
                    self._edges[each] = edge = Edge(each, self)
                    for goal in edge.goals:
                        self._edges_towards[goal].append(edge)
                forth, back = self._edges[closed], self._edges[inverted(closed)]
                forth.inverse, back.inverse = back, forth
            self._edges[given] = self._edges[closed]
        return self._edges[given]
