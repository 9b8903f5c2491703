"""Atoms as a tree, which is what a class expression becomes in a rule."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from omq.saturation.forms.roles import Roles
from owl2rules.logic.rules import Atom
from owl2rules.rdf.terms import IRI, Term, Variable
from owl2rules.rdf.vocabulary import OWL


class NotATree(ValueError):
    pass


class Tree(NamedTuple):
    term: Term
    classes: list[IRI]
    loops: list[int]
    branches: list[tuple[frozenset[int], "Tree"]]

    def nodes(self) -> Iterator["Tree"]:
        yield self
        for _, child in self.branches:
            yield from child.nodes()

    def path_to(self, term: Term) -> list[tuple[frozenset[int], "Tree"]] | None:
        """The branches that lead from the root to the term."""
        if self.term == term:
            return []
        paths = ((branch, branch[1].path_to(term)) for branch in self.branches)
        return next(([branch, *rest] for branch, rest in paths if rest is not None), None)

    def without(self, *children: "Tree") -> "Tree":
        kept = [branch for branch in self.branches if not any(branch[1] is child for child in children)]
        return self._replace(branches=kept)


class Forest:
    """Atoms, from which trees are taken one by one. A constant may recur, as a leaf: it closes no cycle."""

    def __init__(self, atoms: Iterable[Atom], roles: Roles) -> None:
        self._classes: dict[Term, list[IRI]] = {}
        self._edges: dict[Term, dict[Term, set[int]]] = {}
        for predicate, terms in atoms:
            if len(terms) == 1 or predicate == OWL.topObjectProperty:
                for term in terms:
                    self._classes.setdefault(term, []).append(predicate if len(terms) == 1 else OWL.Thing)
                    self._edges.setdefault(term, {})
            elif len(terms) == 2:
                role, (start, end) = roles.number(predicate), terms
                self._edges.setdefault(start, {}).setdefault(end, set()).add(role)
                self._edges.setdefault(end, {}).setdefault(start, set()).add(role ^ 1)
            else:
                raise NotATree("an atom is neither unary nor binary")

    def take(self, root: Term) -> Tree:
        tree = self._grow(root)
        for node in tree.nodes():  # Only now, when no variable that is left can be reached in another way.
            if node.term in self._edges:
                rest = self._grow(node.term)
                node.classes.extend(rest.classes)
                node.loops.extend(rest.loops)
                node.branches.extend(rest.branches)
        return tree

    def others(self) -> Iterator[Tree]:
        """The trees that are left, rooted at constants while there are any."""
        while self._edges:
            yield self.take(min(self._edges, key=lambda term: isinstance(term, Variable)))

    def _grow(self, root: Term) -> Tree:
        edges = self._edges.pop(root, {})
        tree = Tree(root, self._classes.pop(root, []), sorted(edges.pop(root, ())), [])
        for neighbour in edges:
            self._edges.get(neighbour, {}).pop(root, None)
        for neighbour, roles in edges.items():
            if isinstance(neighbour, Variable) and neighbour not in self._edges:
                raise NotATree("the atoms form a cycle")
            child = self._grow(neighbour) if isinstance(neighbour, Variable) else Tree(neighbour, [], [], [])
            tree.branches.append((frozenset(roles), child))
        return tree
