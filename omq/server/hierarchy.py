"""The entailed hierarchy as a tree, in which each name hangs under its nearest ancestors only."""

from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from typing import NamedTuple

from omq.planning.schema.inquiry import Inquiry
from owl2rules.base.graphs import reachable
from owl2rules.logic.rules import Rule, variables_of
from owl2rules.rdf.terms import IRI
from owl2rules.rdf.vocabulary import OWL


class Node(NamedTuple):
    parents: Sequence[IRI]
    equivalents: Sequence[IRI]


def ancestors(inquiry: Inquiry, name: IRI, arity: int) -> Set[IRI]:
    """With the name itself. What can have no member is below everything, and is put below the bottom one alone."""
    if arity == 1:
        found = inquiry.taxonomy.superclasses(name)
        return {name, OWL.Nothing} if OWL.Nothing in found else found - {OWL.Thing} | {name}
    if name in inquiry.empty_properties:
        return {name, OWL.bottomObjectProperty}
    return {name, *inquiry.superproperties(name)} - {OWL.topObjectProperty}


def stated_ancestors(rules: Iterable[Rule], names: Collection[IRI]) -> dict[IRI, Set[IRI]]:
    """By rules such as `A(X) -> B(X)` alone, which takes no reasoning."""
    parents: dict[IRI, list[IRI]] = {name: [] for name in names}
    for rule in rules:
        if len(rule.body) == 1 and (below := rule.body[0]).predicate in parents:
            is_general = len(variables_of(rule.body)) == len(below.terms)
            wider = (atom.predicate for atom in rule.head if is_general and atom.terms == below.terms)
            parents[below.predicate] += filter(parents.__contains__, wider)
    return {name: set(reachable([name], parents.__getitem__)) for name in names}


def as_list(above: Mapping[IRI, Set[IRI]]) -> list[tuple[object, ...]]:
    """Each name with its parents and its equivalents, as places in the list."""
    whole = {**{name: {name} for name in set[IRI]().union(*above.values())}, **above}
    place = {name: number for number, name in enumerate(whole)}
    return [(name, *([place[other] for other in part] for part in node)) for name, node in nearest(whole).items()]


def nearest(above: Mapping[IRI, Collection[IRI]]) -> dict[IRI, Node]:
    """The transitive reduction of a preorder, given with each name among its own ancestors.

    A nearer ancestor has more ancestors of its own. So, taken in that order, one is a parent unless it is above a
    parent found before. Equivalent names count as many, and are parents together.

    >>> nearest({"a": "a", "b": "abc", "c": "abc", "d": "abcd"})["d"]
    Node(parents=['b', 'c'], equivalents=[])
    """
    depth = {name: len(found) for name, found in above.items()}
    nodes = {}
    for name, found in above.items():
        parents, equivalents, covered = [], [], set[IRI]()
        for other in sorted(found, key=depth.__getitem__, reverse=True):
            if depth[other] == depth[name]:
                equivalents += [other] if other != name else []
            elif other not in covered:
                parents.append(other)
                covered.update(higher for higher in above[other] if depth[higher] < depth[other])
        nodes[name] = Node(sorted(parents), sorted(equivalents))
    return nodes
