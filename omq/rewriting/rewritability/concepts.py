"""EL-style rules as propositional Horn clauses over the concepts that one individual can have."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from omq.rewriting.rewritability.roles import Role, Roles
from owl2rules.base.graphs import reachable
from owl2rules.logic.homomorphism import Meter
from owl2rules.logic.rules import Atom, Rule
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL

TOP = 0


class OutsideEL(Exception):
    """The rules are not trees over classes and properties, or read one property in both directions."""


class Link(NamedTuple):
    """The concept `∃role.filler`."""

    role: Role
    filler: int


class Clause(NamedTuple):
    body: tuple[int, ...]
    head: int
    sources: tuple[Rule, ...] = ()


class Concepts:
    """Concepts are numbered: names, conjunctions and links. The clauses are complete for all that follows at one node.

    That rests on knowledge crossing each edge in one direction only, apart from domains and ranges.
    """

    def __init__(self, roles: Roles, meter: Meter) -> None:
        self.roles, self.meter = roles, meter
        self.links: dict[int, Link] = {}
        self.tested: dict[int, None] = {}
        """The links that the body of a rule asks for."""
        self.hidden: set[int] = set()
        """The concepts that data cannot state, as they mention a helper predicate."""
        self.producers: dict[int, list[Clause]] = {}
        self._consumers: dict[int, list[Clause]] = {}
        self._numbers: dict[Hashable, int] = {frozenset(): TOP}
        for rule in roles.others:
            self._add_rule(rule)
        self._add_transitivity()
        self._made_true: dict[tuple[Role, int], list[int]] = {}
        for link in self.tested:
            for role in roles.below(self.links[link].role):
                self._made_true.setdefault((role, self.links[link].filler), []).append(link)
        self._check_one_way()
        self._saturate()

    def name(self, name: IRI) -> int:
        return TOP if name == OWL.Thing else self._number(name, name in HELPER)

    def made_true(self, role: Role, concept: int) -> Sequence[int]:
        """The tested links that an edge with this role makes true when its far end has the concept."""
        return self._made_true.get((role, concept), ())

    def on_arrival(self, role: Role) -> Sequence[int]:
        """What holds of the far end of any edge with this role."""
        return self.made_true(role.inverse, TOP)

    def closure(self, given: Iterable[int], holds: Callable[[int], bool] = TOP.__eq__) -> dict[int, Clause | None]:
        """What follows from the given concepts beyond those that `holds` already, each with its clause."""
        found: dict[int, Clause | None] = dict.fromkeys(given)
        pending = list(found)
        for concept in pending:
            for clause in self._consumers.get(concept, ()):
                is_new = clause.head not in found and not holds(clause.head)
                if is_new and all(premise in found or holds(premise) for premise in clause.body):
                    found[clause.head] = clause
                    pending.append(clause.head)
        self.meter(len(found) + sum(len(self._consumers.get(concept, ())) for concept in found) // 2)
        return found

    def _number(self, key: Hashable, hidden: bool) -> int:
        number = self._numbers.setdefault(key, len(self._numbers))
        if hidden:
            self.hidden.add(number)
        return number

    def _link(self, role: Role, filler: int) -> int:
        number = self._number(link := Link(role, filler), filler in self.hidden or role.name in HELPER)
        self.links[number] = link
        return number

    def _conjunction(self, concepts: Iterable[int]) -> int:
        members = frozenset(concepts) - {TOP}
        if len(members) == 1:
            return min(members)
        if members not in self._numbers:
            number = self._number(members, not self.hidden.isdisjoint(members))
            self._add(Clause(tuple(sorted(members)), number))
            for member in members:
                self._add(Clause((number,), member))
        return self._numbers[members]

    def _add(self, clause: Clause) -> None:
        self.producers.setdefault(clause.head, []).append(clause)
        for premise in clause.body:
            self._consumers.setdefault(premise, []).append(clause)

    def _add_rule(self, rule: Rule) -> None:
        if len(frontier := rule.frontier) != 1:
            raise OutsideEL
        body, links = self._roll_up(rule.body, frontier[0])
        self.tested.update(dict.fromkeys(links))
        self._add(Clause((body,), self._roll_up(rule.head, frontier[0])[0], (rule,)))

    def _roll_up(self, atoms: Sequence[Atom], root: Term) -> tuple[int, list[int]]:
        """The concept that says the same of the root as these atoms, and the links in it."""
        labels: dict[Term, list[int]] = {}
        edges: dict[Term, list[tuple[Role, Term]]] = {}
        for predicate, terms in dict.fromkeys(atoms):
            if len(terms) not in (1, 2) or not all(isinstance(term, Variable) for term in terms):
                raise OutsideEL
            for term in terms:
                labels.setdefault(term, [])
            if len(terms) == 1:
                labels[terms[0]].append(self.name(predicate))
            else:
                edges.setdefault(terms[0], []).append((Role(predicate), terms[1]))
                edges.setdefault(terms[1], []).append((Role(predicate).inverse, terms[0]))
        parents: dict[Term, tuple[Role, Term]] = {}
        for node in (order := [root]):
            for role, child in edges.get(node, ()):
                if child != root and child not in parents:
                    parents[child] = role, node
                    order.append(child)
        if len(order) != len(labels) or sum(map(len, edges.values())) != 2 * len(parents):
            raise OutsideEL
        links = []
        for child, (role, parent) in reversed(parents.items()):
            links.append(self._link(role, self._conjunction(labels[child])))
            labels[parent].append(links[-1])
        return self._conjunction(labels[root]), links

    def _add_transitivity(self) -> None:
        """For a transitive role t, `∃t.∃t.C` implies `∃t.C`."""
        for role, filler in [self.links[link] for link in self.tested]:
            for below in self.roles.below(role) if filler != TOP else ():
                if rule := self.roles.transitive.get(below.name):
                    far = self._link(below, near := self._link(below, filler))
                    self.tested |= dict.fromkeys((near, far))
                    self._add(Clause((far,), near, (rule,)))

    def _check_one_way(self) -> None:
        carrying = {role for role, filler in self._made_true if filler != TOP}
        if any(role.inverse in carrying for role in carrying):
            raise OutsideEL

    def _saturate(self) -> None:
        """`∃s.B` implies `∃r.C` when s implies r, and C follows for the far end."""
        known = {(link, link) for link in self.links}
        count = 0
        while count < (count := len(known)):
            for link, (role, filler) in self.links.items():
                far_end = self.closure([TOP, filler, *self.on_arrival(role)])
                for concept in far_end:
                    for implied in self.made_true(role, concept):
                        if (link, implied) not in known:
                            known.add((link, implied))
                            self._add(Clause((link,), implied, sources_of(proof_of(concept, far_end))))


def proof_of(concept: int, closure: dict[int, Clause | None]) -> list[Clause]:
    """The clauses of a closure that this concept rests on, from the concept backwards."""
    needed = reachable([concept], lambda found: clause.body if (clause := closure.get(found)) else ())
    return list(filter(None, map(closure.get, needed)))


def sources_of(clauses: Iterable[Clause]) -> tuple[Rule, ...]:
    return tuple(dict.fromkeys(rule for clause in clauses for rule in clause.sources))
