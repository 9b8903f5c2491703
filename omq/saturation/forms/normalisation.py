"""From rules back to normal forms, whatever syntax they came from.

A body that is a tree becomes a concept of its root, which is the term that the head speaks of; so does a head. A
property's body is a path from its subject to its object, and becomes a chain. Any other rule is left `outside`.
"""

from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from omq.saturation.forms.chains import Chains
from omq.saturation.forms.concepts import ANY, NOTHING, Concepts, Limit, Nominal
from omq.saturation.forms.heads import Heads
from omq.saturation.forms.roles import Chain
from omq.saturation.forms.trees import Forest, NotATree, Tree
from omq.saturation.forms.values import is_test, value_of
from owl2rules.base.components import connected
from owl2rules.base.deadline import Deadline
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Atom, Rule, variables_of
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import HELPER, OWL

_HUB = HELPER["hub"]
"""An individual that all others point at. Through it, what holds somewhere becomes known everywhere."""


class Union(NamedTuple):
    """Where the rule's body holds, one of the cases does. The rule's head has the atoms of them all."""

    rule: Rule
    cases: tuple[tuple[Atom, ...], ...]


class NormalForms:
    def __init__(
        self,
        rules: Iterable[Rule],
        unions: Iterable[Union],
        data_properties: Container[IRI],
        deadline: Deadline,
        *,
        disconnected: bool,
    ) -> None:
        """With `disconnected`, a body may have parts that no property joins to the rest."""
        self.concepts = Concepts()
        self.roles = self.concepts.roles
        self.chains = Chains(self.concepts)
        self.outside: dict[Rule, None] = {}
        self.heads = Heads(self.concepts, data_properties)
        self._disconnected = disconnected
        self._need_simple: list[tuple[Rule, Iterable[int]]] = []
        self._ranges: list[tuple[int, int]] = []
        self._waiting: list[tuple[Rule, int, partial[list[int]]]] = []
        """Each head, with its rule and the concept of its body."""
        for number, rule in enumerate(rules):
            if not number % 1024:
                deadline.check()
            self._add(rule)
        for rule, members in unions:
            self._add_union(rule, members)
        self._finish(deadline)

    def _add(self, rule: Rule) -> None:
        concepts = self.concepts
        concepts.rule = rule
        match rule.body, rule.head:
            case [(narrow, [Variable() as term])], [(wide, [same])] if term == same and not is_test(narrow):
                concepts.told[concepts.named(narrow)].append(concepts.named(wide))
                return
        try:
            if not all(atom.terms for atom in rule.body):
                raise NotATree
            if not rule.head:
                self._conclude(rule, next(iter(variables_of(rule.body)), rule.body[0].terms[0]), NOTHING)
            for piece in pieces(rule):
                self._add_piece(rule, piece)
        except NotATree:
            self.outside[rule] = None

    def _add_piece(self, rule: Rule, piece: Sequence[Atom]) -> None:
        in_body = {term: None for atom in rule.body for term in atom.terms}
        shared = [term for term in variables_of(piece) if term in in_body]
        named = [term for atom in piece for term in atom.terms if not isinstance(term, Variable) and term in in_body]
        predicate, terms = piece[0]
        if predicate == OWL.topObjectProperty:
            return
        if len(shared) == 2 and len(piece) == 1 and len(terms) == 2:
            if predicate == OWL.sameAs:
                self._add_limit(rule, *terms)
            else:
                self._add_path(rule, self.roles.number(predicate), *terms)
            return
        if len(shared) > 1:
            raise NotATree
        root = next(iter([*shared, *named, *variables_of(rule.body), *in_body]))
        if len(terms) == 1 and len(piece) == 1 and terms[0] == root:
            self._conclude(rule, root, self.concepts.named(predicate))
        else:
            self._waiting.append((rule, self._condition(rule, root), self.heads.later(piece, root)))

    def _conclude(self, rule: Rule, root: Term, concept: int) -> None:
        match rule.body:
            case [(name, [Variable() as start, Variable() as end])] if start != end and name != OWL.topObjectProperty:
                self._ranges.append((self.roles.number(name) ^ (root == start), concept))
            case _:
                self.concepts.told[self._condition(rule, root)].append(concept)

    def _condition(self, rule: Rule, root: Term) -> int:
        return self._tested(self._body(rule, root))

    def _body(self, rule: Rule, root: Term) -> Tree:
        """The parts that are not joined to the root hang from it by way of the hub."""
        forest = Forest(rule.body, self.roles)
        tree = forest.take(root)
        for other in forest.others():
            if isinstance(other.term, Variable) or other[1:] != ([OWL.Thing], [], []):
                if not self._disconnected:
                    raise NotATree
                to_hub = frozenset({self.roles.number(_HUB)})
                if _HUB not in self.concepts.numbers:
                    self.concepts.named(_HUB)
                    self._waiting.append((rule, ANY, self.heads.later([Atom(_HUB, (root, _HUB))], root)))
                from_hub = frozenset({min(to_hub) ^ 1})
                tree.branches.append((to_hub, Tree(_HUB, [], [], [(from_hub, other)])))
        return tree

    def _tested(self, tree: Tree) -> int:
        concepts = self.concepts
        self.heads.tests.update(dict.fromkeys(filter(is_test, tree.classes)))
        found = [*map(concepts.named, tree.classes), *map(concepts.loop, tree.loops)]
        found += [concepts.some(self._role(roles), self._tested(child)) for roles, child in tree.branches]
        if tree.loops and concepts.rule:
            self._need_simple.append((concepts.rule, tree.loops))
        if not isinstance(tree.term, Variable):
            found.append(concepts.meant(Nominal(tree.term), value_of(tree.term)))
        return concepts.conjunction(found)

    def _role(self, roles: frozenset[int]) -> int:
        if len(roles) > 1 and self.concepts.rule:
            self._need_simple.append((self.concepts.rule, roles))
        return self.roles.conjunction(roles)

    def _add_path(self, rule: Rule, result: int, start: Term, end: Term) -> None:
        tree = self._body(rule, start)
        if (path := tree.path_to(end)) is None or any(not isinstance(node.term, Variable) for _, node in path):
            raise NotATree
        steps = []
        for node, (roles, following) in zip([tree, *(node for _, node in path)], path, strict=False):
            steps += [*self._stop_at(node.without(following)), self._role(roles)]
        steps += self._stop_at(path[-1][1])
        if len(steps) == 1:
            self.roles.include(steps[0], result)
        else:
            self.roles.written_chains.append(Chain(tuple(steps), result, rule))

    def _stop_at(self, tree: Tree) -> list[int]:
        """A condition on a term of a path is a step that stays where it is: a loop that only such terms have."""
        if (condition := self._tested(tree)) == ANY:
            return []
        role = self.roles.fresh()
        self.concepts.told[condition].append(self.concepts.loop(role))
        return [role]

    def _add_limit(self, rule: Rule, one: Term, other: Term) -> None:
        path = self._body(rule, one).path_to(other)
        if path is None or len(path) != 2 or not isinstance(path[0][1].term, Variable):
            raise NotATree
        tree = self._body(rule, path[0][1].term)
        ends = [(roles, child) for roles, child in tree.branches if child.term in (one, other)]
        (role, qualifier), *others = {(self._role(roles), self._tested(child)) for roles, child in ends}
        if others:
            raise NotATree
        concepts = self.concepts
        parent_counts = concepts.fresh()
        concepts.relative.add(parent_counts)
        if qualifier == ANY:
            concepts.ranges[role ^ 1].append(parent_counts)
        else:
            concepts.restrict(qualifier, role ^ 1, parent_counts)
        subject = self._tested(tree.without(*(child for _, child in ends)))
        concepts.limits[role].append(Limit(subject, role, qualifier, parent_counts, rule))
        self._need_simple.append((rule, [role]))

    def _add_union(self, rule: Rule, members: Sequence[Sequence[Atom]]) -> None:
        self.concepts.rule = rule
        in_body = {term for atom in rule.body for term in atom.terms}
        shared = [term for term in variables_of(rule.head) if term in in_body]
        root = next(iter([*shared, *variables_of(rule.body), *rule.body[0].terms]))
        if len(shared) < 2:
            with suppress(NotATree):  # A union is reported as unused in any case.
                heads = [self.heads.later(member, root) for member in members]
                self._waiting.append((rule, self._condition(rule, root), partial(self.heads.choice, heads)))

    def _finish(self, deadline: Deadline) -> None:
        concepts, roles = self.concepts, self.roles
        for rule, needed in self._need_simple:
            if not roles.composed.isdisjoint(needed):
                self.outside[rule] = None
        self._add_ranges()
        for meaning in list(concepts.meanings):
            if isinstance(meaning, Nominal):
                self.heads.nominal(meaning.term)
        for number, (concepts.rule, condition, head) in enumerate(self._waiting):
            if not number % 1024:
                deadline.check()
            concepts.told[condition] += head()
        self._waiting.clear()
        self.heads.add_exclusions()
        concepts.rule = None

    def _add_ranges(self) -> None:
        """A range need not follow chains whose last steps have that range themselves, as OWL 2 EL requires."""
        concepts, roles = self.concepts, self.roles
        stated: dict[int, list[int]] = {}
        for role, concept in self._ranges:
            stated.setdefault(role, []).append(concept)

        def ranges(role: int) -> Container[int]:
            return reachable((c for wide in roles.above(role) for c in stated.get(wide, ())), concepts.told.__getitem__)

        for role, concept in self._ranges:
            narrow = roles.below(role) if role in roles.composed else ()
            lasts = {into.steps[-1] for each in narrow for into in roles.chains_into.get(each, ())}
            if all(concept in ranges(last) for last in lasts):
                concepts.ranges[role].append(concept)
            else:
                concepts.restrict(ANY, role, concept)


def pieces(rule: Rule) -> Iterator[Sequence[Atom]]:
    """The head, in groups of atoms that existential variables hold together."""
    if len(rule.head) == 1:
        yield rule.head
        return
    invented = set(rule.existentials)
    for group in connected([invented.intersection(atom.terms) for atom in rule.head]):
        yield [rule.head[position] for position in group]
